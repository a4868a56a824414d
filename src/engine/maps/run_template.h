/* The vector kernel for any map: points queue for their next leap, and take it in groups that fill
 * the lanes. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_MAPS_RUN_TEMPLATE_H
#define HADAL_ENGINE_MAPS_RUN_TEMPLATE_H

#include "base/macros.h"
#include "engine/maps/finish_template.h"

/* Adds what a leap did to the points' trails. */
LANES_TARGET static void leave_marks(struct trail *trail, const struct map_leap *leap,
                                     const struct map_group *group, const struct history *history)
{
    const bool once = leap->kind == MAP_LEAP_ONCE;
    const struct map_leap *series = leap->kind == MAP_LEAP_LOOP ? leap : NULL;
    for (uint32_t i = 0; i < group->count; i++) {
        const uint32_t w = i / LANES, l = i % LANES, point = group->members.points[i];
        const double before = v_lane(&group->earlier_steps[w], l);
        const int32_t steps =
            once ? leap->exact_steps - 1 : (int32_t)(v_lane(&group->lanes.steps[w], l) - before);
        for (int32_t step = MAX(steps - (int32_t)trail->depth, 0); step < steps; step++)
            trail_mark(trail, point,
                       (struct mark){vp_lane(&history->z[step % ITERATES_MOST][w], l), series});
        /* Rebasing alone gives no new iterate, unless that is a Julia set's first. */
        if (once && (leap->length > 0 || before == 0))
            trail_mark(trail, point, (struct mark){vp_lane(&group->lanes.moving.z[w], l), leap});
    }
}

LANES_INLINE void advance(struct map_run *run, const struct map_leap *leap, struct map_group *group,
                          enum slopes slopes)
{
    struct history room, *history = slopes != SLOPES_NONE && run->trail ? &room : NULL;
    EACH_WAY(w)
        group->earlier_steps[w] = group->lanes.steps[w];
    if (leap->kind == MAP_LEAP_PLAIN)
        advance_by_loop(&run->table, leap, &group->lanes, true, slopes, false, history);
    else if (leap->kind == MAP_LEAP_LOOP)
        advance_by_loop(&run->table, leap, &group->lanes, false, slopes, run->rules.strict,
                        history);
    else
        advance_once(&run->table, leap, &group->lanes, slopes, run->rules.strict, history);
    if (history)
        leave_marks(run->trail, leap, group, history);
    if (leap->rebases && leap->kind != MAP_LEAP_PLAIN) {
        run->tally.rebases += group->count;
        for (uint32_t i = 0; run->batch.rebases && i < group->count; i++)
            run->batch.rebases[group->members.points[i]]++;
    }
}

/* Takes a group through its leap, and on for as long as its points agree on the next one. Says
 * whether they have all finished. */
LANES_INLINE bool travel(struct map_run *run, struct map_group *group, bool derivative)
{
    uint32_t queues[GROUP] = {group->members.id};
    for (bool agree = true; agree && queues[0] <= run->table.count;) {
        if (queues[0] == run->table.count)
            return true;
        if (kernel_stopped(&run->rules))
            return false;
        const struct map_leap *leap = &run->table.leaps[queues[0]];
        advance(run, leap, group, derivative ? SLOPES_BY_POSITION : SLOPES_NONE);
        agree = route(run, leap, group, queues);
    }
    store_group(run, group, derivative);
    enqueue(run, group->members.points, queues, group->count);
    return false;
}

/* Takes the pending points from `first` on, with a delta of 0. */
LANES_INLINE void start_group(const struct map_run *run, size_t first, struct map_group *group)
{
    const size_t left = run->pending->count - first;
    group->count = left < GROUP ? (uint32_t)left : GROUP;
    group->members.id = run->table.start;
    for (uint32_t i = 0; i < GROUP; i++)
        group->members.points[i] = run->pending->points[first + (i < left ? i : 0)];
    struct lanes_group *g = &group->lanes;
    EACH_WAY(w) {
        g->moving.z[w] = g->moving.by[0][w] = g->moving.by[1][w] = vp_set(0, 0);
        g->n[w] = g->footprint[w] = g->error[w] = g->contraction[w] = g->steps[w] = v_set(0);
        g->exponent[w] = v_set((double)run->table.leaps[run->table.start].in);
    }
}

LANES_INLINE bool run_batch(struct map_run *run, bool derivative)
{
    struct map_group group;
    for (size_t started = 0; !kernel_stopped(&run->rules);) {
        const bool fresh = run->ready == 0 && started < run->pending->count;
        if (fresh) {
            start_group(run, started, &group);
            started += group.count;
        } else if (run->ready > 0) {
            group.members = run->scratch->ready[--run->ready];
            group.count = GROUP;
        } else if (take_unfilled(run, &group)) {
            for (uint32_t i = group.count; i < GROUP; i++)
                group.members.points[i] = group.members.points[0];
        } else {
            return true;
        }

        if (group.members.id > run->table.count) {
            try_proofs(run, &group);
            continue;
        }
        if (!fresh)
            load_group(run, &group, derivative);
        load_positions(run, &group);
        if (travel(run, &group, derivative))
            finish(run, &group, derivative);
    }
    return false;
}

/* The derivative costs time, so the kernel is built with and without it. */
LANES_TARGET static bool run_either(struct map_run *run)
{
    return run->rules.distances || run->rules.strict || run->trail ? run_batch(run, true)
                                                                   : run_batch(run, false);
}

#endif
