/* Sorting points by what they do next. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_QUEUE_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_QUEUE_TEMPLATE_H

#include "engine/kernel/group_template.h"

#include <float.h>

/* A proof that a point is inside may be tried each time its steps double, from this many on. */
#define STEPS_BEFORE_PROOF 64

/* The evidence needed falls as the steps grow, until here a mere lack of growth will do. */
#define STEPS_OF_SUSPICION 2048.0

/* From here none is needed, as the error in a series' estimated growth compounds round a cycle. */
#define STEPS_OF_PATIENCE 4096

/* An orbit that is inside contracts, or near a cusp or neck lingers: its footprint stays near what
 * one leap adds. A footprint that has underflowed counts as both. */
LANES_INLINE mask worth_a_proof(const struct leap *leap, const struct group *group, int w)
{
    const vec footprint = group->footprint[w], milestone = v_floor_to_power(group->steps[w]);
    const vec doubt = v_min(milestone * (1 / STEPS_OF_SUSPICION), v_set(0.5));
    const mask contracts =
        v_less(group->contraction[w], v_fma(footprint, doubt * doubt * doubt, v_set(DBL_MIN)));
    const mask lingers = v_less(footprint, v_set(leap->spread * leap->spread * 0x1p24)) &
                         v_less(v_set(STEPS_OF_SUSPICION - 1), milestone);
    return (contracts | lingers | v_less(v_set(STEPS_OF_PATIENCE - 1), milestone)) &
           v_less(v_max(group->earlier_steps[w], v_set(STEPS_BEFORE_PROOF - 1)), milestone);
}

/* Finds each point's next queue, after a leap. Says whether they all have the same. */
LANES_INLINE bool route(const struct leap_run *run, const struct leap *leap,
                        const struct group *group, uint32_t queues[GROUP])
{
    const vec escape = v_set(run->rules.escape * power_of_two(-2 * leap->out));
    const vec finished = v_set((double)run->table.octaves);
    union lanes entries[WAYS];
    EACH_WAY(w) {
        const vec norm = vp_norm(group->z[w]);
        vec entry = (double)(-1 - 2 * leap->out) - v_exponent(norm + LEAP_LEAST_NORM);
        entry = v_min(v_max(entry, v_set(0)), finished - 1);
        entry = v_select(worth_a_proof(leap, group, w), finished + 1, entry);
        entry = v_select(v_less(escape, norm) | v_less(v_set(run->rules.limit - 1), group->n[w]),
                         finished, entry);
        entries[w].all = entry + WHOLE;
    }
    uint32_t differences = 0;
    EACH_WAY(w) {
        EACH_LANE(l) {
            const uint32_t queue = run->table.by_octave[(uint32_t)entries[w].lane_bits[l]];
            queues[w * LANES + l] = queue;
            differences |= queue ^ queues[0];
        }
    }
    return differences == 0;
}

LANES_INLINE void enqueue(struct leap_run *run, const uint16_t *points, const uint32_t *queues,
                          uint32_t count)
{
    struct queue *const all = run->scratch->queues;
    uint8_t *const lengths = run->lengths;
    const size_t leaps = run->table.count;
    size_t deepest = run->deepest;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t queue = queues[i], length = lengths[queue];
        all[queue].points[length] = points[i];
        lengths[queue] = (uint8_t)((length + 1) % GROUP);
        if (length == GROUP - 1)
            run->scratch->ready[run->ready++] = (struct full_queue){all[queue], queue};
        const size_t depth = queue < leaps ? queue : 0;
        deepest = depth > deepest ? depth : deepest;
    }
    run->deepest = deepest;
}

/* When no queue is full, the deepest goes first: its points then join the shallower queues. */
LANES_INLINE bool take_unfilled(struct leap_run *run, struct group *group, size_t *queue)
{
    uint8_t *lengths = run->lengths;
    size_t found = run->deepest;
    while (found > 0 && lengths[found] == 0)
        found--;
    run->deepest = found;
    if (lengths[found] == 0)
        found = run->table.count + (lengths[run->table.count + 1] > 0);
    group->members = run->scratch->queues[found];
    group->count = lengths[found];
    lengths[found] = 0;
    for (uint32_t i = group->count; i < GROUP; i++)
        group->members.points[i] = group->members.points[0];
    *queue = found;
    return group->count > 0;
}

#endif
