/* Sorting points by what they do next, and their way to and from lanes. Include a lanes_*.h first.
 */
#ifndef HADAL_ENGINE_MAPS_SORT_TEMPLATE_H
#define HADAL_ENGINE_MAPS_SORT_TEMPLATE_H

#include "engine/maps/advance_template.h"
#include "engine/maps/run.h"

#include <float.h>
#include <stddef.h>

/* A |delta|^2 this far below its units is as good as 0, and a leap for less could not scale it. */
#define LEAST_NORM 0x1p-800

/* Beside |z|^2 or its units, a squared error past this no longer grows as a derivative says. */
#define LARGE_ERROR 0x1p-30

/* A footprint is held here in a chaotic orbit, so that it can fall again if the orbit settles. */
#define CHAOTIC_FOOTPRINT 0x1p600

/* A proof that a point is inside may be tried each time its steps double, from this many on. The
 * evidence needed falls as the steps grow, until a mere lack of growth will do. */
#define STEPS_BEFORE_PROOF 32
#define STEPS_OF_SUSPICION 2048.0

enum {
    GROUP = LANES * WAYS
};

/* Lanes past `count` repeat the first point. */
struct map_group {
    struct lanes_group lanes;
    vec earlier_steps[WAYS]; /* before the latest leap */
    struct map_queue members;
    uint32_t count;
};

/* Where the lanes' own items of an array are. */
LANES_INLINE void locate(void *first, size_t size, const struct map_group *group, int way,
                         double *places[LANES])
{
    EACH_LANE(l)
        places[l] =
            (double *)(void *)((char *)first + size * group->members.points[way * LANES + l]);
}

LANES_INLINE void load_positions(const struct map_run *run, struct map_group *group)
{
    double *from[LANES];
    vec unused;
    EACH_WAY(w) {
        locate(run->scratch->positions, sizeof(struct position), group, w, from);
        v_load_fours(from, &group->lanes.u[w], &group->lanes.v[w], &unused, &unused);
    }
}

LANES_INLINE void load_group(const struct map_run *run, struct map_group *group, bool derivative)
{
    struct map_scratch *scratch = run->scratch;
    struct lanes_group *g = &group->lanes;
    struct moving *m = &g->moving;
    double *from[LANES];
    EACH_WAY(w) {
        locate(&scratch->points[0].x, sizeof *scratch->points, group, w, from);
        v_load_fours(from, &m->z[w].re, &m->z[w].im, &g->exponent[w], &g->n[w]);
        locate(&scratch->points[0].footprint, sizeof *scratch->points, group, w, from);
        v_load_fours(from, &g->footprint[w], &g->error[w], &g->contraction[w], &g->steps[w]);
        locate(scratch->slopes, sizeof *scratch->slopes, group, w, from);
        if (derivative)
            v_load_fours(from, &m->by[0][w].re, &m->by[0][w].im, &m->by[1][w].re, &m->by[1][w].im);
    }
}

LANES_INLINE void store_group(const struct map_run *run, const struct map_group *group,
                              bool derivative)
{
    struct map_scratch *scratch = run->scratch;
    const struct lanes_group *g = &group->lanes;
    const struct moving *m = &g->moving;
    double *to[LANES];
    EACH_WAY(w) {
        locate(&scratch->points[0].x, sizeof *scratch->points, group, w, to);
        v_store_fours(to, m->z[w].re, m->z[w].im, g->exponent[w], g->n[w]);
        locate(&scratch->points[0].footprint, sizeof *scratch->points, group, w, to);
        v_store_fours(to, g->footprint[w], g->error[w], g->contraction[w], g->steps[w]);
        locate(scratch->slopes, sizeof *scratch->slopes, group, w, to);
        if (derivative)
            v_store_fours(to, m->by[0][w].re, m->by[0][w].im, m->by[1][w].re, m->by[1][w].im);
    }
}

/* n mod L: the line that comes next. */
LANES_INLINE vec phase_of(const struct map_run *run, vec n)
{
    const double lines = run->table.domain->formula.count;
    const vec rest = n - v_round(n * (1 / lines)) * lines;
    return v_select(v_less(rest, v_set(0)), rest + lines, rest);
}

/* Contraction shows against a size that every step adds to. In a Julia set the footprint is none.
 */
LANES_INLINE vec yardstick(const struct map_run *run, const struct lanes_group *g, int w)
{
    return run->table.domain->julia ? g->error[w] : g->footprint[w];
}

/* The estimate knows nothing of sums that cancel. A derivative that has overflowed is NaN. */
LANES_INLINE vec true_footprint(const struct map_run *run, const struct lanes_group *g, int w)
{
    if (!run->rules.strict)
        return g->footprint[w];
    return v_min(0.5 * (vp_norm(g->moving.by[0][w]) + vp_norm(g->moving.by[1][w])),
                 v_set(INFINITY));
}

/* A large error is harmless only inside a larger footprint. Returns the lanes where it is not, and
 * gives them an infinite one. */
LANES_INLINE mask settle_large_errors(const struct map_run *run, struct lanes_group *g, int w,
                                      mask small)
{
    const mask lost =
        v_less(v_max(true_footprint(run, g, w), g->footprint[w]) * run->rules.displacement,
               v_select(small, v_set(0), g->error[w]));
    const mask tame = v_less(g->footprint[w], v_set(CHAOTIC_FOOTPRINT));
    g->footprint[w] = v_min(g->footprint[w], v_set(CHAOTIC_FOOTPRINT));
    g->error[w] = v_select(tame, g->error[w], v_set(CHAOTIC_FOOTPRINT * 0x1p-200));
    g->contraction[w] = v_select(tame, g->contraction[w], yardstick(run, g, w));
    g->error[w] = v_select(lost, v_set(INFINITY), g->error[w]);
    return lost;
}

/* The largest power of two up to x, for x > 0 */
LANES_INLINE vec v_floor_to_power(vec x)
{
    return v_from_bits(v_to_bits(x) & (UINT64_C(0x7FF) << 52));
}

LANES_INLINE mask worth_a_proof(const struct map_run *run, struct map_group *group, int w,
                                mask at_limit)
{
    struct lanes_group *g = &group->lanes;
    const vec milestone = v_floor_to_power(g->steps[w]), size = yardstick(run, g, w);
    const vec doubt = v_min(milestone * (1 / STEPS_OF_SUSPICION), v_set(0.5));
    const mask contracts = v_less(g->contraction[w], v_fma(size, doubt * doubt, v_set(DBL_MIN)));
    const mask due =
        v_less(v_max(group->earlier_steps[w], v_set(STEPS_BEFORE_PROOF - 1)), milestone);
    const mask worth =
        run->table.caught ? (contracts & due) | at_limit : contracts & (due | at_limit);
    /* The first leaps may shrink a point that then escapes. */
    g->contraction[w] =
        v_select(v_less(g->steps[w], v_set(STEPS_BEFORE_PROOF / 2.0)), size, g->contraction[w]);
    return worth;
}

/* A proof starts at a root. One that falls due elsewhere waits, or a cycle could miss them all. */
LANES_INLINE void put_off_proof(struct map_group *group, int w)
{
    const vec steps = group->lanes.steps[w], earlier = group->earlier_steps[w];
    const mask due = v_less(v_max(earlier, v_set(STEPS_BEFORE_PROOF - 1)), v_floor_to_power(steps));
    group->lanes.steps[w] = v_select(due, earlier, steps);
}

/* Where in `by_octave` the lanes find their next leaps. */
LANES_INLINE vec entry_for(const struct map_run *run, const struct map_leap *leap, vec norm, vec n)
{
    const struct station *station = &run->table.stations[leap->next];
    union lanes top = {v_set((double)station->top)}, first = {v_set((double)station->first)};
    union lanes count = {v_set((double)station->count)};
    if (leap->kind == MAP_LEAP_PLAIN && run->table.domain->formula.count > 1) {
        const union lanes phase = {phase_of(run, n) + WHOLE};
        EACH_LANE(l) {
            station = &run->table.stations[(uint32_t)phase.lane_bits[l]];
            top.lane[l] = (double)station->top;
            first.lane[l] = (double)station->first;
            count.lane[l] = (double)station->count;
        }
    }
    const vec index = top.all - (double)(1 + 2 * leap->out) - v_exponent(norm + LEAST_NORM);
    return first.all + v_min(v_max(index, v_set(0)), count.all - 1);
}

/* Finds each point's next queue, after a leap. Says whether they all have the same. */
LANES_INLINE bool route(const struct map_run *run, const struct map_leap *leap,
                        struct map_group *group, uint32_t queues[GROUP])
{
    struct lanes_group *g = &group->lanes;
    /* A delta that may have escaped is rebased by the next leap, which takes no step. */
    const vec escape =
        v_set(leap->rebases ? run->table.escape * power_of_two(-2 * leap->out) : INFINITY);
    const vec finished = v_set((double)run->table.octaves);
    union lanes entries[WAYS];
    EACH_WAY(w) {
        const vec norm = vp_norm(g->moving.z[w]);
        const mask at_limit = v_less(v_set(run->rules.limit - leap->rebases), g->n[w]);
        const mask small = v_less(g->error[w], v_max(norm, v_set(1)) * LARGE_ERROR);
        mask ended = v_less(escape, norm);
        if (m_bits(small) != (1u << LANES) - 1)
            ended |= settle_large_errors(run, g, w, small);
        vec entry = v_select(at_limit, finished, entry_for(run, leap, norm, g->n[w]));
        if (leap->rebases)
            entry = v_select(worth_a_proof(run, group, w, at_limit), finished + 1, entry);
        else
            put_off_proof(group, w);
        entries[w].all = v_select(ended, finished, entry) + WHOLE;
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

LANES_INLINE void enqueue(struct map_run *run, const uint16_t *points, const uint32_t *queues,
                          uint32_t count)
{
    struct map_queue *const all = run->scratch->queues;
    uint8_t *const lengths = run->lengths;
    const size_t leaps = run->table.count;
    size_t deepest = run->deepest;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t queue = queues[i], length = lengths[queue];
        all[queue].points[length] = points[i];
        lengths[queue] = (uint8_t)(length == GROUP - 1 ? 0 : length + 1);
        if (length == GROUP - 1) {
            all[queue].id = queue;
            run->scratch->ready[run->ready++] = all[queue];
        }
        const size_t depth = queue < leaps ? queue : 0;
        deepest = depth > deepest ? depth : deepest;
    }
    run->deepest = deepest;
}

/* When no queue is full, the deepest goes first: its points then join the shallower queues. */
LANES_INLINE bool take_unfilled(struct map_run *run, struct map_group *group)
{
    uint8_t *lengths = run->lengths;
    size_t found = run->deepest;
    while (found > 0 && lengths[found] == 0)
        found--;
    run->deepest = found;
    if (lengths[found] == 0)
        found = run->table.count + (lengths[run->table.count + 1] > 0);
    group->members = run->scratch->queues[found];
    group->members.id = (uint32_t)found;
    group->count = lengths[found];
    lengths[found] = 0;
    return group->count > 0;
}

#endif
