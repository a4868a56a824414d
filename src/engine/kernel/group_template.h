/* A group of points that take their leaps together, and its way out of and into queues. Each stage
 * is a loop over all of its vectors, whose rounds the CPU can overlap. Include a lanes_*.h first.
 */
#ifndef HADAL_ENGINE_KERNEL_GROUP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_GROUP_TEMPLATE_H

#include "engine/kernel/leap_state.h"
#include "engine/kernel/partition_template.h"

/* A bundle is the vectors that a long chain of arithmetic takes side by side. */
enum {
    BUNDLE = LANES * WAYS,
    GROUP_VECTORS = LEAP_GROUP / LANES
};

_Static_assert(LEAP_GROUP % BUNDLE == 0, "a group is whole bundles");

/* Stands for the queue of a group whose points do not all go to the same one. */
#define MANY_QUEUES UINT32_MAX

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

/* One vector of a group's points. */
struct members {
    struct vec_pair z;
    vec exponent, n, footprint, error, contraction, steps;
    struct vec_pair t, slope, signs;
};

/* One value for each point of a group. */
union group_values {
    vec all[GROUP_VECTORS];
    double each[LEAP_GROUP];
};

struct group {
    struct members members[GROUP_VECTORS];
    union group_values norms;    /* room for sorting, which reads past the last vector */
    uint16_t points[LEAP_GROUP]; /* idle lanes, to the end of a bundle, repeat the last */
    uint32_t count, vectors;     /* of those bundles */
    bool has_t;

    /* What all the points have in common since they met, which their own fields leave out. */
    const struct leap *last; /* it gives their exponent; NULL before the first */
    double n, steps;
};

#define EACH_VECTOR(group, i) for (size_t(i) = 0, i##_end = (group)->vectors; (i) < i##_end; (i)++)
#define EACH_BUNDLE(group, i)                                                                      \
    for (size_t(i) = 0, i##_end = (group)->vectors; (i) < i##_end; (i) += WAYS)

/* For a group whose first `count` points are listed. */
LANES_INLINE void form_group(struct group *group, uint32_t count)
{
    group->count = count;
    group->vectors = (count + BUNDLE - 1) / BUNDLE * WAYS;
    for (uint32_t i = count; i < group->vectors * LANES; i++)
        group->points[i] = group->points[count - 1];
    group->has_t = false;
    group->last = NULL;
    group->n = group->steps = 0;
}

/* Where the four doubles at `first` lie for some points, in an array of items of `size` bytes. */
LANES_INLINE void locate(const uint16_t points[LANES], double *first, size_t size,
                         double *places[LANES])
{
    EACH_LANE(l)
        places[l] = (double *)(void *)((char *)first + size * points[l]);
}

#define LOCATE(array, field) locate(points, &(array)->field, sizeof *(array), at)

LANES_INLINE struct vec_pair t_of_points(const struct leap_run *run, const uint16_t points[LANES])
{
    const double(*matrix)[2] = run->rules.matrix;
    union lanes u, v;
    EACH_LANE(l) {
        u.lane[l] = run->batch.positions[points[l]].u;
        v.lane[l] = run->batch.positions[points[l]].v;
    }
    const struct vec_pair offset = {u.all * matrix[0][0] + v.all * matrix[0][1] + run->centre.re,
                                    u.all * matrix[1][0] + v.all * matrix[1][1] + run->centre.im};
    return vp_scale(offset, v_set(run->table.pixel));
}

/* Most leaps have no term in T, so it is found only for those that do. */
LANES_FUNCTION void find_t(const struct leap_run *restrict run, struct group *restrict group)
{
    EACH_VECTOR(group, i)
        group->members[i].t = t_of_points(run, &group->points[i * LANES]);
    group->has_t = true;
}

LANES_FUNCTION void load_group(const struct leap_run *restrict run, struct group *restrict group)
{
    struct leap_scratch *const scratch = run->scratch;
    double *at[LANES];
    EACH_VECTOR(group, i) {
        struct members *const p = &group->members[i];
        const uint16_t *const points = &group->points[i * LANES];
        LOCATE(scratch->states, x);
        v_load_fours(at, &p->z.re, &p->z.im, &p->exponent, &p->n);
        LOCATE(scratch->states, footprint);
        v_load_fours(at, &p->footprint, &p->error, &p->contraction, &p->steps);
        LOCATE(scratch->extras, dx);
        if (run->extras)
            v_load_fours(at, &p->slope.re, &p->slope.im, &p->signs.re, &p->signs.im);
    }
}

/* Gives the points what they have in common. */
LANES_INLINE void settle_group(struct group *group)
{
    if (!group->last)
        return;
    const vec exponent = v_set((double)group->last->out);
    const vec n = v_set(group->n), steps = v_set(group->steps);
    EACH_VECTOR(group, i) {
        group->members[i].exponent = exponent;
        group->members[i].n += n;
        group->members[i].steps += steps;
    }
    group->last = NULL;
    group->n = group->steps = 0;
}

LANES_INLINE uint32_t queue_for(const struct leap_run *run, const struct leap *leap, double norm)
{
    return run->direct ? 0 : leap_for_norm(&run->table, norm, leap->out);
}

LANES_INLINE double escape_after(const struct leap_run *run, const struct leap *leap)
{
    return run->rules.escape * power_of_two(-2 * leap->out);
}

/* The one queue that serves all the points after their last leap, or else MANY_QUEUES. */
LANES_FUNCTION uint32_t next_queue(struct leap_run *restrict run, const struct group *group)
{
    vec least = v_set(INFINITY), most = v_set(0), most_n = v_set(0);
    EACH_BUNDLE(group, i) {
        EACH_WAY(w) {
            const struct members *const p = &group->members[i + (size_t)w];
            const vec norm = vp_norm(p->z);
            least = v_min(norm, least);
            most = v_max(norm, most);
            most_n = v_max(p->n, most_n);
        }
    }
    const double escape = escape_after(run, group->last), low = v_least(least), high = v_most(most);
    if (low > escape)
        return (uint32_t)run->table.count;
    const uint32_t first = queue_for(run, group->last, high),
                   last = queue_for(run, group->last, low);
    run->queues.deepest = MAX(run->queues.deepest, last);
    const bool go_on = high <= escape && v_most(most_n) + group->n < run->rules.limit;
    return go_on && last <= first + run->table.leaps[first].stands_in ? first : MANY_QUEUES;
}

/* Stands for the |z|^2 of a point that has finished. Any other is less. */
#define FINISHED_NORM 0x1p1000

/* Stores the points' states, and notes the norms that they are to be sorted by. */
LANES_INLINE void store_group(const struct leap_run *restrict run, struct group *restrict group)
{
    struct leap_scratch *const scratch = run->scratch;
    const vec escape = v_set(escape_after(run, group->last)), last_n = v_set(run->rules.limit - 1);
    const vec exponent = v_set((double)group->last->out);
    const vec more_n = v_set(group->n), more_steps = v_set(group->steps);
    for (uint32_t i = group->count; i < group->vectors * LANES; i++)
        group->points[i] = ENGINE_BATCH;
    double *at[LANES];
    EACH_VECTOR(group, i) {
        const struct members *const p = &group->members[i];
        const vec norm = vp_norm(p->z), n = p->n + more_n;
        group->norms.all[i] =
            v_select(v_less(escape, norm) | v_less(last_n, n), v_set(FINISHED_NORM),
                     v_min(norm + LEAP_LEAST_NORM, v_set(FINISHED_NORM / 2)));
        const uint16_t *const points = &group->points[i * LANES];
        LOCATE(scratch->states, x);
        v_store_fours(at, p->z.re, p->z.im, exponent, n);
        LOCATE(scratch->states, footprint);
        v_store_fours(at, p->footprint, p->error, p->contraction, p->steps + more_steps);
        LOCATE(scratch->extras, dx);
        if (run->extras)
            v_store_fours(at, p->slope.re, p->slope.im, p->signs.re, p->signs.im);
    }
}

/* A key is the leading bits of a norm, and then the point's number. Any norm can be told from its
 * leading bits to within its octave. */
LANES_INLINE uint32_t key_of(double norm)
{
    uint64_t bits;
    memcpy(&bits, &norm, sizeof bits);
    return (uint32_t)(bits >> 48) << 16;
}

LANES_INLINE uint32_t queue_of_key(const struct leap_run *run, const struct leap *leap,
                                   uint32_t key)
{
    return key >= key_of(FINISHED_NORM)
               ? (uint32_t)run->table.count
               : queue_for(run, leap, power_of_two((int64_t)(key >> 20) - 1023));
}

/* Adds the points that belong in the queue of the first one to it. Returns how many others there
 * are, which move to the front. */
LANES_INLINE size_t pick_out(struct leap_run *restrict run, const struct leap *leap,
                             uint32_t *restrict keys, size_t count)
{
    const struct leap_table *const table = &run->table;
    const uint32_t queue = queue_of_key(run, leap, keys[0]);
    double low = 0, high = FINISHED_NORM;
    if (queue == table->count) {
        low = FINISHED_NORM;
        high = INFINITY;
    } else if (!run->direct) {
        if (queue != table->by_octave[0])
            high = MIN(power_of_two(table->leaps[queue - 1].bottom - 2 * leap->out), high);
        if (queue != table->by_octave[table->octaves - 1])
            low = power_of_two(table->leaps[queue].bottom - 2 * leap->out);
    }
    const size_t picked = partition_keys(keys, count, key_of(low), key_of(high),
                                         leap_queue_room(&run->queues, queue));
    leap_enqueue(&run->queues, queue, picked);
    return count - picked;
}

/* Sends each point to its own queue. It follows next_queue, which has seen how deep they go.
 *
 * Most go to a few queues, and are picked out for one of those at a time. That is quicker than a
 * point at a time, where each waits for the last to move the end of its queue. */
LANES_FUNCTION void disband(struct leap_run *restrict run, struct group *restrict group)
{
    uint32_t keys[LEAP_GROUP];
    store_group(run, group);
    for (size_t i = 0; i < LEAP_GROUP; i++)
        keys[i] = key_of(group->norms.each[i]) | group->points[i];
    for (size_t left = group->count; left > 0;)
        left = pick_out(run, group->last, keys, left);
}

/* Of the points themselves. It clears the values of the idle lanes. */
LANES_INLINE double sum_of_members(const struct group *group, vec values[GROUP_VECTORS])
{
    for (uint32_t i = group->count; i < group->vectors * LANES; i++)
        ((double *)values)[i] = 0;
    vec sums[WAYS] = {0};
    EACH_BUNDLE(group, i) {
        EACH_WAY(w) /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): whole bundles */
            sums[w] += values[i + (size_t)w];
    }
    for (int w = 1; w < WAYS; w++)
        sums[0] += sums[w];
    return v_sum(sums[0]);
}

/* Notes a leap that all the points have taken, with `more` passes after the first unless that is
 * NULL. Each pass ends in a rebase, unless the leap is the plain step. */
LANES_INLINE void note_leap(struct leap_run *run, const struct leap *leap, struct group *group,
                            vec more[GROUP_VECTORS])
{
    group->last = leap;
    group->n += leap->length;
    group->steps += 1;
    uint32_t *const rebases = leap->length > 1 ? run->batch.rebases : NULL;
    for (uint32_t i = 0; rebases && i < group->count; i++) {
        const double passes = 1 + (more ? (union lanes){more[i / LANES]}.lane[i % LANES] : 0);
        uint32_t *own = &rebases[group->points[i]];
        *own = (uint32_t)fmin(*own + passes, UINT32_MAX);
    }
    const double sum = group->count + (more ? sum_of_members(group, more) : 0);
    run->tally.rebases += leap->length > 1 ? sum : 0;
    run->effort.steps += sum;
    run->effort.iterations += leap == &run->table.start ? 0 : sum * leap->length;
}

#endif
