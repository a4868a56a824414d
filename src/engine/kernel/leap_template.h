/* The leap kernel: points queue for their next leap, and take it in groups that fill the lanes.
 * Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_LEAP_TEMPLATE_H

#include "engine/kernel/advance_template.h"
#include "engine/kernel/finish_template.h"

/* Each pass through a leap ends in a rebase, unless the leap is the plain step. */
LANES_INLINE void count_rebases(struct leap_run *run, const struct leap *leap,
                                const struct group *group)
{
    uint32_t *const rebases = run->batch.rebases;
    if (!leap->loops && !rebases) {
        run->tally.rebases += group->count;
        return;
    }
    union lanes passes[WAYS];
    EACH_WAY(w)
        passes[w].all = v_max(group->steps[w] - group->earlier_steps[w], v_set(1));
    for (uint32_t i = 0; i < group->count; i++) {
        const double more = passes[i / LANES].lane[i % LANES];
        const uint16_t point = group->members.points[i];
        run->tally.rebases += more;
        if (rebases)
            rebases[point] = (uint32_t)fmin(rebases[point] + more, UINT32_MAX);
    }
}

/* Takes a group through `leap`, and on for as long as its points agree on the next one. A fresh
 * group has taken the start already. */
LANES_INLINE bool take_leaps(struct leap_run *run, const struct leap *leap, struct group *group,
                             bool derivative)
{
    const bool fresh = leap == &run->table.start;
    uint32_t queues[GROUP];
    for (;;) {
        if (leap != &run->table.start)
            advance(run, leap, group, derivative);
        if (leap->length > 1)
            count_rebases(run, leap, group);
        if (!route(run, leap, group, queues) || queues[0] > run->table.count)
            break;
        if (queues[0] == run->table.count) {
            finish(run, group, derivative);
            return true;
        }
        if (kernel_stopped(&run->rules))
            return false;
        leap = &run->table.leaps[queues[0]];
    }
    store_group(run, group, fresh || derivative);
    enqueue(run, group->members.points, queues, group->count);
    return true;
}

/* Takes the points from `first` on through the leap from z = 0. */
LANES_INLINE void start_group(const struct leap_run *run, size_t first, struct group *group,
                              bool derivative)
{
    const struct leap *leap = &run->table.start;
    const size_t left = run->pending->count - first;
    group->count = left < GROUP ? (uint32_t)left : GROUP;
    const double(*matrix)[2] = run->rules.matrix;
    EACH_WAY(w) {
        union lanes u, v;
        EACH_LANE(l) {
            const size_t i = (size_t)w * LANES + (size_t)l,
                         point = run->pending->points[first + (i < left ? i : 0)];
            group->members.points[i] = (uint16_t)point;
            u.lane[l] = run->batch.positions[point].u;
            v.lane[l] = run->batch.positions[point].v;
        }
        const struct vec_pair offset = {
            u.all * matrix[0][0] + v.all * matrix[0][1] + run->centre.re,
            u.all * matrix[1][0] + v.all * matrix[1][1] + run->centre.im};
        group->t[w] = vp_scale(offset, v_set(run->table.pixel));
    }
    struct coefficient z;
    evaluate_in_t(group, run->table.terms + leap->first_term, leap->t_degree[0], derivative, &z);
    EACH_WAY(w) {
        group->z[w] = z.value[w];
        group->slope[w] = vp_scale(z.slope[w], v_set(run->table.pixel));
        group->exponent[w] = v_set((double)leap->out);
        group->n[w] = v_set(leap->length);
        group->footprint[w] = group->contraction[w] = v_set(leap->spread * leap->spread);
        group->error[w] = v_set(leap->error[0] * leap->error[0]);
        group->steps[w] = group->earlier_steps[w] = v_set(1);
    }
}

LANES_INLINE bool run_batch(struct leap_run *run, bool derivative)
{
    struct group group;
    for (size_t started = 0; !kernel_stopped(&run->rules);) {
        size_t queue = 0;
        const bool fresh = run->ready == 0 && started < run->pending->count;
        if (fresh) {
            start_group(run, started, &group, derivative);
            started += group.count;
        } else if (run->ready > 0) {
            const struct full_queue *full = &run->scratch->ready[--run->ready];
            group.members = full->queue;
            group.count = GROUP;
            queue = full->leap;
        } else if (!take_unfilled(run, &group, &queue)) {
            return true;
        }

        if (queue > run->table.count) {
            try_proofs(run, &group);
            continue;
        }
        if (!fresh)
            load_group(run, &group);
        if (queue == run->table.count)
            finish(run, &group, derivative);
        else if (!take_leaps(run, fresh ? &run->table.start : &run->table.leaps[queue], &group,
                             derivative))
            break;
    }
    return false;
}

/* The derivative costs time, so the kernel is built with and without it. */
LANES_TARGET static bool run_either(struct leap_run *run)
{
    return run->rules.distances || run->rules.strict ? run_batch(run, true) : run_batch(run, false);
}

#endif
