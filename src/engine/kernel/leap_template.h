/* The leap kernel: points queue for their next leap, and take it in groups that fill the lanes.
 * Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_LEAP_TEMPLATE_H

#include "engine/kernel/cycle_template.h"
#include "engine/kernel/loop_template.h"

/* Points start this many at a time, so that those with short orbits stay in the nearest cache. */
#define STARTED_TOGETHER ((size_t)6 * LEAP_GROUP)

/* A group whose points agree goes on for about this much work a point before others have a turn. */
#define TURN_WORK 400

LANES_INLINE void take_start(const struct leap_run *restrict run, struct group *restrict group,
                             enum point_extras extras)
{
    const struct leap *leap = &run->table.start;
    EACH_VECTOR(group, i) {
        struct members *const p = &group->members[i];
        const struct coefficient z = evaluate_column(&run->table, leap, 0, p, extras);
        p->z = z.value;
        if (extras) {
            p->slope = z.slope;
            p->signs = signs_after(leap, vp_set(0, 0), vp_set(0, 0));
        }
        p->n = p->steps = v_set(0);
        p->footprint = p->contraction = v_set(leap->spread * leap->spread);
        p->error = v_set(leap->error[0] * leap->error[0]);
    }
}

/* Takes the next pending points through the leap from z = 0. */
LANES_FUNCTION void start_group(struct leap_run *run, struct group *group)
{
    const uint32_t count = (uint32_t)MIN(run->pending->count - run->started, (size_t)LEAP_GROUP);
    memcpy(group->points, &run->pending->points[run->started], count * sizeof *group->points);
    run->started += count;
    form_group(group, count);
    find_t(run, group);
    if (run->extras)
        take_start(run, group, EXTRAS_DERIVATIVE);
    else
        take_start(run, group, EXTRAS_NONE);
    note_leap(run, &run->table.start, group, NULL);
}

/* Takes a group through the leap of a queue, and on for as long as its points agree on the next
 * one. Returns whether the group stayed in that first leap, which is a quadratic loop, for a whole
 * visit. */
LANES_FUNCTION bool take_leaps(struct leap_run *run, uint32_t queue, struct group *group)
{
    const double turn_end = run->effort.work + TURN_WORK * group->vectors * LANES;
    for (bool first = true; queue != run->table.count; first = false) {
        if (queue == MANY_QUEUES || run->effort.work > turn_end) {
            disband(run, group);
            return false;
        }
        const struct leap *const leap = &run->table.leaps[queue];
        if (leap->t_columns > 0 && !group->has_t)
            find_t(run, group);
        bool stays = false;
        if (leap_is_quadratic_loop(leap))
            stays = visit(run, leap, group);
        else if (leap->loops)
            advance_in_loop(run, leap, group);
        else
            advance(run, leap, group);
        queue = next_queue(run, group);
        if (stays) {
            disband(run, group);
            return first;
        }
    }
    finish(run, group);
    return false;
}

/* Takes the full groups of a queue, or `all`. Once a group has stayed in a loop, the whole queue
 * goes round it together. */
LANES_FUNCTION void empty_queue(struct leap_run *run, uint32_t queue, bool all, struct group *group)
{
    for (struct leap_queue list = leap_queues_take(&run->queues, queue, all); list.block != 0;) {
        form_group(group, leap_dequeue(&run->queues, &list, group->points));
        load_group(run, group);
        if (take_leaps(run, queue, group)) {
            const struct leap_queue lists[] = {list, leap_queues_take(&run->queues, queue, true)};
            run_loop(run, &run->table.leaps[queue], lists, group);
            return;
        }
    }
}

/* Each sweep starts some points, and empties the queues from the smallest z to the largest, which
 * is the way that most points go. A group that is not full waits for those yet to start. */
LANES_FUNCTION bool run_batch(struct leap_run *run)
{
    const size_t count = run->pending->count;
    struct leap_queues *const queues = &run->queues;
    struct group group = {0};
    while (run->answered < count && run->effort.work < run->most_work &&
           !kernel_stopped(&run->rules)) {
        /* A long wait shows that the orbits are long, and then more points fill more lanes. */
        const bool due = leap_review_is_due(run);
        if (due && run->started == count) {
            empty_queue(run, (uint32_t)run->table.count, true, &group);
            leap_review(run, (struct cycle_prover){prove_by_cycle, BUNDLE});
        }
        const size_t last = due ? count : MIN(run->started + STARTED_TOGETHER, count);
        const size_t in_sweep = last - run->answered;
        while (run->started < last) {
            start_group(run, &group);
            take_leaps(run, next_queue(run, &group), &group);
        }
        const bool all = run->started == count;
        while (queues->deepest > 0 && queues->each[queues->deepest].block == 0)
            queues->deepest--;
        for (uint32_t queue = queues->deepest + 1; queue-- > 0;)
            if (queues->each[queue].block != 0)
                empty_queue(run, queue, all, &group);
        empty_queue(run, (uint32_t)run->table.count, all, &group);
        if (!all && 4 * (run->started - run->answered) < 3 * in_sweep)
            run->stalled_at = run->effort.work;
    }
    return !kernel_stopped(&run->rules);
}

#endif
