/* A group of points in lanes, and its way out of and into queues. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_GROUP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_GROUP_TEMPLATE_H

#include "engine/kernel/leap_state.h"

#include <stddef.h>

enum {
    GROUP = LANES * WAYS
};

/* Runs a call for the extras of the batch, with `extras` as a constant. */
#define FOR_EXTRAS(run, call)                                                                      \
    do {                                                                                           \
        if ((run)->extras == EXTRAS_NONE) {                                                        \
            const enum point_extras extras = EXTRAS_NONE;                                          \
            call;                                                                                  \
        } else if ((run)->extras == EXTRAS_DERIVATIVE) {                                           \
            const enum point_extras extras = EXTRAS_DERIVATIVE;                                    \
            call;                                                                                  \
        } else {                                                                                   \
            const enum point_extras extras = EXTRAS_SIGNS;                                         \
            call;                                                                                  \
        }                                                                                          \
    } while (0)

/* Where nothing stays in registers, the ways that hold no point are left out. */
#define EACH_USED_WAY(group, w) for (int(w) = 0; (w)*LANES < (int)(group)->count; (w)++)

/* A point to a lane. Lanes past `count` repeat the first point, or in unused ways hold anything. */
struct group {
    struct vec_pair z[WAYS], t[WAYS], slope[WAYS], signs[WAYS];
    vec exponent[WAYS], n[WAYS], footprint[WAYS], error[WAYS], contraction[WAYS], steps[WAYS];
    uint16_t points[GROUP];
    uint32_t count;
};

/* Where the four doubles at `first` lie for the lanes of one way, in an array of `size` bytes. */
LANES_INLINE void locate(const struct group *group, int way, double *first, size_t size,
                         double *places[LANES])
{
    EACH_LANE(l)
        places[l] = (double *)(void *)((char *)first + size * group->points[way * LANES + l]);
}

#define LOCATE(array, field) locate(group, w, &(array)->field, sizeof *(array), at)

LANES_INLINE vec_bits v_widen(const uint16_t points[LANES])
{
#if LANES == 1
    return points[0];
#else
    uint16_t narrow __attribute__((vector_size(2 * LANES)));
    memcpy(&narrow, points, sizeof narrow);
    return __builtin_convertvector(narrow, vec_bits);
#endif
}

LANES_INLINE void load_places(const struct leap_run *run, struct group *group)
{
    double *at[LANES];
    EACH_USED_WAY(group, w)
    {
        LOCATE(run->scratch->places, tx);
        v_load_fours(at, &group->t[w].re, &group->t[w].im, &group->slope[w].re,
                     &group->slope[w].im);
    }
}

LANES_INLINE void store_places(const struct leap_run *run, const struct group *group)
{
    double *at[LANES];
    EACH_USED_WAY(group, w)
    {
        LOCATE(run->scratch->places, tx);
        v_store_fours(at, group->t[w].re, group->t[w].im, group->slope[w].re, group->slope[w].im);
    }
}

/* T comes if it is wanted, or with the derivative. */
LANES_INLINE void load_group(const struct leap_run *run, struct group *group, bool with_t)
{
    const enum point_extras extras = run->extras;
    double *at[LANES];
    EACH_USED_WAY(group, w)
    {
        LOCATE(run->scratch->states, x);
        v_load_fours(at, &group->z[w].re, &group->z[w].im, &group->exponent[w], &group->n[w]);
        LOCATE(run->scratch->states, footprint);
        v_load_fours(at, &group->footprint[w], &group->error[w], &group->contraction[w],
                     &group->steps[w]);
        if (extras == EXTRAS_SIGNS) {
            struct vec_pair unused;
            LOCATE(run->ends, z.re);
            v_load_fours(at, &unused.re, &unused.im, &group->signs[w].re, &group->signs[w].im);
        }
    }
    if (with_t || extras)
        load_places(run, group);
}

LANES_INLINE void store_ends(const struct leap_run *run, const struct group *group)
{
    double *at[LANES];
    EACH_USED_WAY(group, w)
    {
        const struct vec_pair z = vp_scale(group->z[w], v_power_of_two(group->exponent[w]));
        LOCATE(run->ends, z.re);
        v_store_fours(at, z.re, z.im, group->signs[w].re, group->signs[w].im);
    }
}

LANES_INLINE void store_group(const struct leap_run *run, const struct group *group)
{
    const enum point_extras extras = run->extras;
    double *at[LANES];
    EACH_USED_WAY(group, w)
    {
        LOCATE(run->scratch->states, x);
        v_store_fours(at, group->z[w].re, group->z[w].im, group->exponent[w], group->n[w]);
        LOCATE(run->scratch->states, footprint);
        v_store_fours(at, group->footprint[w], group->error[w], group->contraction[w],
                      group->steps[w]);
    }
    if (extras)
        store_places(run, group);
    if (extras == EXTRAS_SIGNS)
        store_ends(run, group);
}

/* Takes a group's members from a list that is not empty, and returns the rest of it. */
LANES_INLINE uint16_t dequeue(const struct leap_run *run, uint16_t list, struct group *group)
{
    const uint16_t *next = run->scratch->next, first = list;
    uint32_t count = 0;
    for (; count < GROUP && list != QUEUE_END; count++, list = next[list])
        group->points[count] = list;
    for (uint32_t i = count; i % LANES != 0; i++)
        group->points[i] = first;
    group->count = count;
    return list;
}

/* Finds each point's next queue, after a leap. Says whether they all have the same. */
LANES_INLINE bool route(const struct leap_run *run, const struct leap *leap,
                        const struct group *group, uint32_t queues[GROUP])
{
    const vec escape = v_set(run->rules.escape * power_of_two(-2 * leap->out));
    const vec finished = v_set((double)run->table.octaves);
    const vec deepest = v_set(run->direct ? 0 : (double)run->table.octaves - 1);
    const vec first_entry = v_set((double)(-1 - 2 * leap->out)),
              last_n = v_set(run->rules.limit - 1);
    const uint32_t *const by_octave = run->table.by_octave;
    uint32_t any = 0, all = UINT32_MAX;
    EACH_USED_WAY(group, w)
    {
        const vec norm = vp_norm(group->z[w]);
        vec entry = first_entry - v_exponent(norm + LEAP_LEAST_NORM);
        entry = v_min(v_max(entry, v_set(0)), deepest);
        entry = v_select(v_less(escape, norm) | v_less(last_n, group->n[w]), finished, entry);
        const union lanes entries = {entry + WHOLE};
        EACH_LANE(l) {
            const uint32_t queue = queues[w * LANES + l] =
                by_octave[(uint32_t)entries.lane_bits[l]];
            any |= queue;
            all &= queue;
        }
    }
    return any == all;
}

LANES_INLINE void enqueue(const struct leap_run *run, const struct group *group,
                          const uint32_t queues[GROUP])
{
    struct leap_scratch *const scratch = run->scratch;
    for (uint32_t i = 0, count = group->count; i < count; i++)
        leap_enqueue(scratch, group->points[i], queues[i]);
}

LANES_INLINE double sum_of_members(const struct group *group, const union lanes values[WAYS])
{
    double sum = 0;
    if (group->count == GROUP) {
        union lanes total = values[0];
        for (int w = 1; w < WAYS; w++)
            total.all += values[w].all;
        EACH_LANE(l)
            sum += total.lane[l];
    } else {
        for (uint32_t i = 0; i < group->count; i++)
            sum += values[i / LANES].lane[i % LANES];
    }
    return sum;
}

/* Each pass through a leap ends in a rebase, unless the leap is the plain step. `passes` is NULL
 * for one each. */
LANES_INLINE void count_passes(struct leap_run *run, const struct leap *leap,
                               const struct group *group, const vec passes[WAYS])
{
    uint32_t *const rebases = leap->length > 1 ? run->batch.rebases : NULL;
    union lanes each[WAYS];
    if (passes)
        memcpy(each, passes, sizeof each);
    const double sum = passes ? sum_of_members(group, each) : group->count;
    for (uint32_t i = 0; rebases && i < group->count; i++) {
        uint32_t *own = &rebases[group->points[i]];
        *own = (uint32_t)fmin(*own + (passes ? each[i / LANES].lane[i % LANES] : 1), UINT32_MAX);
    }
    run->tally.rebases += leap->length > 1 ? sum : 0;
    run->effort.steps += sum;
    run->effort.iterations += leap == &run->table.start ? 0 : sum * leap->length;
}

#endif
