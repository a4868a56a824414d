/* A point's end: escaped, undecided, inside or rejected. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_MAPS_FINISH_TEMPLATE_H
#define HADAL_ENGINE_MAPS_FINISH_TEMPLATE_H

#include "engine/kernel/escape_template.h"
#include "engine/maps/cycle.h"
#include "engine/maps/escape.h"
#include "engine/maps/sort_template.h"

/* A leap in a proof takes about as long as this many in a lane. */
#define PROOF_COST 32

LANES_INLINE mask untrusted(const struct map_run *run, const struct lanes_group *g, uint32_t w,
                            mask escaped)
{
    const vec norm = vp_norm(g->moving.z[w]), error = g->error[w];
    vec footprint = true_footprint(run, g, (int)w);
    footprint = v_select(escaped, footprint, v_max(footprint, g->footprint[w]));
    const vec harmless = v_max(norm, v_set(1)) * (run->table.grazes ? 0 : KERNEL_HARMLESS_ERROR);
    const mask displaced =
        v_less(footprint * run->rules.displacement, error) & v_less(harmless, error);
    /* The count is in doubt though the point may be far enough from the set for it to matter. */
    const double log_radius = run->rules.log2_escape * (M_LN2 / 2);
    const vec resolution = v_set(run->finest ? INFINITY : run->rules.resolution);
    return displaced | (escaped & v_less(norm, error) &
                        v_less(footprint * resolution, norm * (log_radius * log_radius * 2)));
}

/* Of the line that made z_n. */
LANES_INLINE vec inverse_log2_degree(const struct map_run *run, vec n)
{
    const struct domain *domain = run->table.domain;
    union lanes inverse = {v_set(domain->inverse_log2_degree[0])};
    if (domain->formula.count > 1) {
        const union lanes phase = {phase_of(run, n - 1) + WHOLE};
        EACH_LANE(l)
            inverse.lane[l] = domain->inverse_log2_degree[(uint32_t)phase.lane_bits[l]];
    }
    return inverse.all;
}

/* For an escape radius past what doubles can step to. */
LANES_TARGET static struct sample finish_far(const struct map_run *run,
                                             const struct map_group *group, uint32_t w, uint32_t l)
{
    const struct lanes_group *g = &group->lanes;
    const int64_t exponent = (int64_t)v_lane(&g->exponent[w], l);
    struct leaving leaving = {.z = cdouble_to_floatexp(vp_lane(&g->moving.z[w], l), exponent),
                              .slope = linear_zero(),
                              .constant = run->table.leaps[0].reference->constant,
                              .n = (int64_t)v_lane(&g->n[w], l),
                              .trail = run->trail,
                              .point = group->members.points[w * LANES + l]};
    if (run->rules.distances)
        leaving.slope =
            (struct linear){cdouble_to_floatexp(vp_lane(&g->moving.by[0][w], l), exponent),
                            cdouble_to_floatexp(vp_lane(&g->moving.by[1][w], l), exponent)};
    return map_escape(run->table.domain, &run->rules, leaving);
}

LANES_INLINE void finish_way(struct map_run *run, const struct map_group *group, uint32_t w,
                             bool derivative)
{
    const struct kernel_rules *rules = &run->rules;
    const struct lanes_group *g = &group->lanes;
    const struct moving *m = &g->moving;
    const vec norm = vp_norm(m->z[w]), scale = v_power_of_two(g->exponent[w]);
    const vec log2_norm = v_log2(norm) + (g->exponent[w] + g->exponent[w]);
    const vec rest =
        1 - v_log2(log2_norm * (1 / rules->log2_escape)) * inverse_log2_degree(run, g->n[w]);
    const union lanes fraction = {v_min(v_max(rest, v_set(0)), v_set(1))};
    const mask escaped = v_less(v_set(run->table.escape), norm * scale * scale);
    const uint32_t counted = m_bits(escaped & v_less(g->n[w], v_set(rules->limit + 1)));
    const uint32_t rejected = m_bits(untrusted(run, g, w, escaped));
    const uint32_t chaotic = m_bits(v_less(v_set(0x1p100), g->footprint[w]));
    const union lanes n = {g->n[w]}, steps = {g->steps[w]}, logs = {log2_norm};
    const bool far =
        run->table.escape < run->table.domain->escape_radius * run->table.domain->escape_radius;
    union lanes angle = {v_set(0)};
    if (derivative && rules->distances) {
        const vec turns = v_turns(m->z[w]);
        angle.all = v_min(v_select(v_less(turns, v_set(0)), turns + 1, turns), v_set(1 - 0x1p-24));
    }
    double iterations = 0, all_steps = 0;
    for (uint32_t l = 0; l < LANES && w * LANES + l < group->count; l++) {
        struct sample sample = {.count = SAMPLE_UNDECIDED};
        if (rejected >> l & 1) {
            sample.count = SAMPLE_REJECTED;
            run->rejected++;
        } else if (!(counted >> l & 1)) {
            run->tally.chaotic += chaotic >> l & 1;
            iterations += rules->limit;
        } else {
            sample = (struct sample){(int64_t)n.lane[l], (float)fraction.lane[l],
                                     (float)angle.lane[l], 0, 0};
            if (far)
                sample = finish_far(run, group, w, l);
            else if (derivative && rules->distances)
                map_distance(&sample, vp_lane(&m->z[w], l), vp_lane(&m->by[0][w], l),
                             vp_lane(&m->by[1][w], l), logs.lane[l]);
            iterations += n.lane[l];
        }
        samples_set(&run->batch.samples, group->members.points[w * LANES + l], sample);
        all_steps += steps.lane[l];
    }
    run->tally.iterations += iterations;
    run->tally.steps += all_steps;
}

LANES_INLINE void finish(struct map_run *run, const struct map_group *group, bool derivative)
{
    for (uint32_t w = 0; w * LANES < group->count; w++)
        finish_way(run, group, w, derivative);
}

/* A point that fails its proof goes on from where it was. A proof may cost a share of what the
 * point has so far, or more if it is all but sure to succeed. */
LANES_TARGET static void try_proofs(struct map_run *run, const struct map_group *group)
{
    const struct domain *domain = run->table.domain;
    for (uint32_t i = 0; i < group->count; i++) {
        const uint16_t index = group->members.points[i];
        struct map_point *point = &run->scratch->points[index];
        const double size = domain->julia ? point->error : point->footprint;
        const bool sure =
            point->contraction <= size * 0x1p-60 || run->table.caught ||
            ((run->rules.thorough || run->batch.samples.channels & CHANNELS_OF_CYCLE) &&
             point->n >= run->rules.limit);
        const bool displaced = point->error > point->footprint * run->rules.displacement;
        const struct cycle_candidate candidate = {
            .z = {point->x, point->y},
            .exponent = (int64_t)point->exponent,
            .root = (uint32_t)((int64_t)point->n % domain->formula.count),
            .position = run->scratch->positions[index],
            .doubt = displaced ? sqrt(point->error) : 0,
            .budget = 6 + (int64_t)(point->steps * (sure ? 2 : 0.5 / PROOF_COST))};
        const int64_t period = map_prove_inside(&run->table, &run->rules, &candidate);
        if (period > 0) {
            if (run->batch.samples.channels & CHANNELS_OF_CYCLE)
                map_describe_cycle(&run->table, &run->rules, &candidate, period,
                                   &run->batch.samples, index);
            samples_set(&run->batch.samples, index, (struct sample){.count = SAMPLE_INSIDE});
            run->tally.iterations += run->rules.limit;
            run->tally.steps += point->steps;
            continue;
        }
        point->contraction = size;
        const int64_t octave =
            exponent_of(cdouble_norm(candidate.z) + LEAST_NORM) + 2 * candidate.exponent;
        const uint32_t queue = point->n < run->rules.limit
                                   ? map_leap_for(&run->table, candidate.root, octave)
                                   : (uint32_t)run->table.count;
        enqueue(run, &index, &queue, 1);
    }
}

#endif
