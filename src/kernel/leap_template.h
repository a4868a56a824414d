/* The leap kernel: points queue for their next leap, and take it in groups that fill the lanes.
 * Include a lanes_*.h first. */
#ifndef HADAL_KERNEL_LEAP_TEMPLATE_H
#define HADAL_KERNEL_LEAP_TEMPLATE_H

#include "kernel/advance_template.h"
#include "kernel/escape_template.h"
#include "kernel/inside.h"

#include <float.h>
#include <stddef.h>

/* A proof that a point is inside may be tried each time its steps double, from this many on. */
#define STEPS_BEFORE_PROOF 64

/* The evidence needed falls as the steps grow, until here a mere lack of growth will do. */
#define STEPS_OF_SUSPICION 2048.0

/* From here none is needed: a series' growth is only estimated, and round a cycle that compounds.
 */
#define STEPS_OF_PATIENCE 4096

/* A leap in a proof takes about as long as this many in a lane. */
#define PROOF_COST 48

LANES_INLINE void locate(const struct leap_run *run, const struct group *group, int way,
                         size_t field, double *places[LANES])
{
    EACH_LANE(l) {
        char *record = (char *)&run->scratch->records[group->members.points[way * LANES + l]];
        places[l] = (double *)(void *)(record + field);
    }
}

LANES_INLINE void load_group(const struct leap_run *run, struct group *group)
{
    double *from[LANES];
    EACH_WAY(w) {
        locate(run, group, w, offsetof(struct record, x), from);
        v_load_fours(from, &group->z[w].re, &group->z[w].im, &group->exponent[w], &group->n[w]);
        locate(run, group, w, offsetof(struct record, footprint), from);
        v_load_fours(from, &group->footprint[w], &group->error[w], &group->memory[w],
                     &group->steps[w]);
        locate(run, group, w, offsetof(struct record, tx), from);
        v_load_fours(from, &group->t[w].re, &group->t[w].im, &group->slope[w].re,
                     &group->slope[w].im);
    }
}

LANES_INLINE void store_group(const struct leap_run *run, const struct group *group, bool with_t)
{
    double *to[LANES];
    EACH_WAY(w) {
        locate(run, group, w, offsetof(struct record, x), to);
        v_store_fours(to, group->z[w].re, group->z[w].im, group->exponent[w], group->n[w]);
        locate(run, group, w, offsetof(struct record, footprint), to);
        v_store_fours(to, group->footprint[w], group->error[w], group->memory[w], group->steps[w]);
        locate(run, group, w, offsetof(struct record, tx), to);
        if (with_t)
            v_store_fours(to, group->t[w].re, group->t[w].im, group->slope[w].re,
                          group->slope[w].im);
    }
}

/* An orbit that is inside contracts, or near a cusp or neck lingers: its footprint stays near what
 * one leap adds. A footprint that has underflowed counts as both. */
LANES_INLINE mask worth_a_proof(const struct leap *leap, const struct group *group, int w)
{
    const vec footprint = group->footprint[w], milestone = v_floor_to_power(group->steps[w]);
    const vec doubt = v_min(milestone * (1 / STEPS_OF_SUSPICION), v_set(0.5));
    const mask contracts =
        v_less(group->memory[w], v_fma(footprint, doubt * doubt * doubt, v_set(DBL_MIN)));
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
    uint8_t *const lengths = run->scratch->lengths;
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

LANES_INLINE void write_sample(struct leap_run *run, uint16_t point, struct sample sample,
                               double steps)
{
    run->batch.samples[point] = sample;
    if (run->batch.rebases)
        run->batch.rebases[point] = steps < UINT32_MAX ? (uint32_t)steps : UINT32_MAX;
}

LANES_INLINE mask untrusted(const struct leap_run *run, const struct group *group, int w,
                            mask escaped)
{
    const vec norm = vp_norm(group->z[w]), error = group->error[w];
    vec footprint = group->footprint[w];
    if (run->rules.strict)
        footprint = v_select(escaped, v_min(vp_norm(group->slope[w]), footprint), footprint);
    const mask displaced =
        v_less(footprint * run->rules.displacement,
               error * v_max(group->steps[w], v_set(KERNEL_LEAST_SAFETY))) &
        v_less(v_select(escaped, norm * KERNEL_HARMLESS_ERROR, v_set(-1)), error);
    /* The count is in doubt though the point may be far enough from the set for it to matter. */
    const vec resolution = v_set(run->finest ? INFINITY : run->rules.resolution);
    const mask miscounted =
        escaped & v_less(norm * 0x1p-2, error) & v_less(footprint * resolution, norm * 0x1p8);
    /* The first leap alone is safe: no point can have escaped on its way. */
    return (displaced | miscounted) & v_less(v_set(1), group->steps[w]);
}

LANES_INLINE void finish(struct leap_run *run, const struct group *group, bool derivative)
{
    const struct kernel_rules *rules = &run->rules;
    double iterations = 0, all_steps = 0;
    for (uint32_t w = 0; w * LANES < group->count; w++) {
        const vec norm = vp_norm(group->z[w]), limit = v_set(rules->limit);
        struct escape escape = describe_escape(rules, group->z[w], group->exponent[w], group->n[w],
                                               group->slope[w], derivative && rules->distances);
        const vec scale = v_power_of_two(group->exponent[w]);
        const mask escaped = v_less(v_set(rules->escape), norm * scale * scale);
        const mask counted = escaped & v_less(escape.count.all, limit + 1);
        const mask rejected = untrusted(run, group, (int)w, escaped);
        const union lanes work = {v_select(counted, escape.count.all, limit)};
        const union lanes steps = {group->steps[w]};
        const uint32_t rejected_bits = m_bits(rejected), usual = m_bits(counted) & ~rejected_bits;
        for (uint32_t l = 0; l < LANES && w * LANES + l < group->count; l++) {
            const uint32_t reject = rejected_bits >> l & 1;
            struct sample sample = {.count = reject ? SAMPLE_REJECTED : SAMPLE_UNDECIDED};
            if (usual >> l & 1)
                sample = sample_of_lane(&escape, (int)l);
            write_sample(run, group->members.points[w * LANES + l], sample, steps.lane[l]);
            run->rejected += reject;
            iterations += reject ? 0 : work.lane[l];
            all_steps += steps.lane[l];
        }
    }
    run->tally.iterations += iterations;
    run->tally.steps += all_steps;
}

/* A proof may cost what the point has so far, or more if it is all but sure to succeed, yet never
 * much more than going on to the limit would. */
static inline int64_t proof_budget(const struct leap_run *run, const struct record *record)
{
    const bool sure = record->memory <= record->footprint * 0x1p-40;
    const double deserved = 24 + record->steps * (sure ? 4 : 0.5 / PROOF_COST);
    const double steps_left =
        (run->rules.limit - record->n) * record->steps / (record->n - run->table.start.length + 1);
    return (int64_t)fmin(deserved, 2 * steps_left / PROOF_COST);
}

/* A point that fails its proof goes on from where it was. */
LANES_TARGET static void try_proofs(struct leap_run *run, const struct group *group)
{
    for (uint32_t i = 0; i < group->count; i++) {
        const uint16_t point = group->members.points[i];
        struct record *record = &run->scratch->records[point];
        const struct suspect suspect = {{record->x, record->y},
                                        (int64_t)record->exponent,
                                        {record->tx, record->ty},
                                        proof_budget(run, record)};
        const enum proof proof =
            suspect.budget > 2 ? prove_inside(&run->table, &suspect) : PROOF_NONE;
        if (proof == PROOF_FOUND) {
            write_sample(run, point, (struct sample){.count = SAMPLE_INSIDE}, record->steps);
            run->tally.iterations += run->rules.limit;
            run->tally.steps += record->steps;
        } else if (proof == PROOF_BLURRED && !run->finest) {
            write_sample(run, point, (struct sample){.count = SAMPLE_REJECTED}, record->steps);
            run->rejected++;
            run->tally.steps += record->steps;
        } else {
            record->memory = record->footprint;
            const uint32_t queue = leap_for_z(&run->table, suspect.z, suspect.exponent);
            enqueue(run, &point, &queue, 1);
        }
    }
}

/* Takes a group on from `leap` for as long as its points agree on the next one. */
LANES_INLINE bool travel(struct leap_run *run, const struct leap *leap, struct group *group,
                         bool fresh, bool derivative)
{
    uint32_t queues[GROUP];
    for (bool started = !fresh;; started = true) {
        if (started)
            advance(run, leap, group, derivative);
        run->tally.rebases += leap->length > 1 ? group->count : 0;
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
    const size_t left = run->batch.count - first;
    group->count = left < GROUP ? (uint32_t)left : GROUP;
    const double(*matrix)[2] = run->rules.matrix;
    EACH_WAY(w) {
        union lanes u, v;
        EACH_LANE(l) {
            const size_t i = (size_t)(w * LANES + l), point = first + (i < left ? i : 0);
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
        group->footprint[w] = group->memory[w] = v_set(leap->spread * leap->spread);
        group->error[w] = v_set(leap->error[0] * leap->error[0]);
        group->steps[w] = group->earlier_steps[w] = v_set(1);
    }
}

/* When no queue is full, the deepest goes first: its points then join the shallower queues. */
LANES_INLINE bool take_unfilled(struct leap_run *run, struct group *group, size_t *queue)
{
    uint8_t *lengths = run->scratch->lengths;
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

LANES_INLINE bool run_batch(struct leap_run *run, bool derivative)
{
    struct group group;
    for (size_t started = 0; !kernel_stopped(&run->rules);) {
        size_t queue = 0;
        const bool fresh = run->ready == 0 && started < run->batch.count;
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
        else if (!travel(run, fresh ? &run->table.start : &run->table.leaps[queue], &group, fresh,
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
