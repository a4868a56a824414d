/* The leap kernel: points queue for their next leap, and take it in groups that fill the lanes.
 * Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_LEAP_TEMPLATE_H

#include "engine/kernel/cycle_template.h"
#include "engine/kernel/loop_template.h"

/* Points start this many at a time, so that those with short orbits stay in the nearest cache. */
#define STARTED_TOGETHER 1152

/* A group whose points agree goes on for about this much work before others have a turn. */
#define TURN_WORK (400 * GROUP)

/* Takes the next pending points through the leap from z = 0. */
LANES_INLINE void start_group(struct leap_run *run, struct group *group)
{
    const enum point_extras extras = run->extras;
    const struct leap *leap = &run->table.start;
    const uint16_t *points = &run->pending->points[run->started];
    group->count = (uint32_t)MIN(run->pending->count - run->started, (size_t)GROUP);
    run->started += group->count;
    const double(*matrix)[2] = run->rules.matrix;
    EACH_USED_WAY(group, w)
    {
        union lanes u, v;
        EACH_LANE(l) {
            const uint32_t i = (uint32_t)(w * LANES + l);
            const uint16_t point = group->points[i] = points[i < group->count ? i : 0];
            u.lane[l] = run->batch.positions[point].u;
            v.lane[l] = run->batch.positions[point].v;
            run->batch.samples.counts[point] = SAMPLE_LIVE;
        }
        const struct vec_pair offset = {
            u.all * matrix[0][0] + v.all * matrix[0][1] + run->centre.re,
            u.all * matrix[1][0] + v.all * matrix[1][1] + run->centre.im};
        group->t[w] = vp_scale(offset, v_set(run->table.pixel));
    }
    struct coefficient z;
    evaluate_column(run, leap, 0, group, &z);
    EACH_USED_WAY(group, w)
    {
        group->z[w] = z.value[w];
        if (extras)
            group->slope[w] = z.slope[w];
        if (extras == EXTRAS_SIGNS)
            group->signs[w] = signs_after(leap, vp_set(0, 0), vp_set(0, 0));
        group->exponent[w] = v_set((double)leap->out);
        group->n[w] = v_set(leap->length);
        group->footprint[w] = group->contraction[w] = v_set(leap->spread * leap->spread);
        group->error[w] = v_set(leap->error[0] * leap->error[0]);
        group->steps[w] = v_set(1);
    }
    store_places(run, group);
    count_passes(run, leap, group, NULL);
}

LANES_FUNCTION bool visit(struct leap_run *run, const struct leap *leap, struct group *group)
{
    bool stays = false;
    FOR_EXTRAS(run, stays = visit_loop(run, leap, group, extras));
    return stays;
}

/* Takes a group through a leap, and on for as long as its points agree on the next one. No leap
 * stands for the finish. A fresh group has taken the start already. Returns whether the group
 * stayed in that first leap, which is a quadratic loop, for a whole visit. */
LANES_FUNCTION bool take_leaps(struct leap_run *run, const struct leap *leap, struct group *group)
{
    const struct leap *const start = &run->table.start, *const end =
                                                            run->table.leaps + run->table.count;
    bool has_t = leap == start || run->extras;
    const double turn_end = run->effort.work + TURN_WORK;
    for (bool first = true; leap != end; first = false) {
        if (!has_t && leap->t_columns > 0) {
            load_places(run, group);
            has_t = true;
        }
        bool stays = false;
        if (leap_is_quadratic_loop(leap))
            stays = visit(run, leap, group);
        else if (leap != start)
            advance(run, leap, group);
        uint32_t queues[GROUP];
        if (!route(run, leap, group, queues) || stays || run->effort.work > turn_end) {
            store_group(run, group);
            enqueue(run, group, queues);
            return stays && first;
        }
        leap = &run->table.leaps[queues[0]];
    }
    finish(run, group);
    return false;
}

/* Once two groups in a row have stayed in a loop, the whole queue goes round it together. */
LANES_FUNCTION void empty_queue(struct leap_run *run, uint32_t queue, struct group *group)
{
    struct leap_scratch *scratch = run->scratch;
    const struct leap *leap = &run->table.leaps[queue];
    uint16_t list = scratch->heads[queue];
    scratch->heads[queue] = QUEUE_END;
    for (int stays = 0; list != QUEUE_END;) {
        list = dequeue(run, list, group);
        load_group(run, group, false);
        stays = take_leaps(run, leap, group) ? stays + 1 : 0;
        if (stays == 2 || (stays == 1 && list == QUEUE_END)) {
            const uint16_t returned = scratch->heads[queue];
            scratch->heads[queue] = QUEUE_END;
            run_loop(run, leap, list, returned, group);
            return;
        }
    }
}

/* Each sweep starts some points, and empties the queues from the smallest z to the largest, which
 * is the way that most points go. */
LANES_FUNCTION bool run_batch(struct leap_run *run)
{
    const size_t count = run->pending->count;
    const uint32_t leaps = (uint32_t)run->table.count;
    uint16_t *const heads = run->scratch->heads;
    struct group group = {0};
    while (run->answered < count && run->effort.work < run->most_work &&
           !kernel_stopped(&run->rules)) {
        /* A long wait shows that the orbits are long, and then more points fill more lanes. */
        const bool due = leap_review_is_due(run);
        if (due && run->started == count)
            leap_review(run, (struct cycle_prover){prove_by_cycle, GROUP});
        const size_t last = due ? count : MIN(run->started + STARTED_TOGETHER, count);
        while (run->started < last) {
            start_group(run, &group);
            take_leaps(run, &run->table.start, &group);
        }
        for (uint32_t queue = leaps; queue-- > 0;)
            if (heads[queue] != QUEUE_END)
                empty_queue(run, queue, &group);
        empty_queue(run, leaps, &group);
    }
    return !kernel_stopped(&run->rules);
}

#endif
