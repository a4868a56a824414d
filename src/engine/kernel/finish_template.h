/* A point's end: escaped, undecided, inside or rejected. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_FINISH_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_FINISH_TEMPLATE_H

#include "engine/kernel/escape_template.h"
#include "engine/kernel/interior.h"
#include "engine/kernel/queue_template.h"

/* A leap in a proof takes about as long as this many in a lane. */
#define PROOF_COST 48

/* (4.3) and (4.4) */
LANES_INLINE mask untrusted(const struct leap_run *run, const struct group *group, int w,
                            mask escaped, mask leaving)
{
    const vec norm = vp_norm(group->z[w]), error = group->error[w];
    vec footprint = group->footprint[w];
    if (run->rules.strict)
        footprint = v_select(escaped, v_min(vp_norm(group->slope[w]), footprint), footprint);
    const mask displaced =
        v_less(footprint * run->rules.displacement,
               error * v_max(group->steps[w], v_set(KERNEL_LEAST_SAFETY))) &
        v_less(v_select(escaped | leaving, norm * KERNEL_HARMLESS_ERROR, v_set(-1)), error);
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
        const mask rejected = untrusted(run, group, (int)w, escaped,
                                        v_less(v_set(KERNEL_LEAVING), norm * scale * scale));
        const union lanes work = {v_select(counted, escape.count.all, limit)};
        const union lanes steps = {group->steps[w]};
        const uint32_t rejected_bits = m_bits(rejected), usual = m_bits(counted) & ~rejected_bits;
        for (uint32_t l = 0; l < LANES && w * LANES + l < group->count; l++) {
            const uint32_t reject = rejected_bits >> l & 1;
            struct sample sample = {.count = reject ? SAMPLE_REJECTED : SAMPLE_UNDECIDED};
            if (usual >> l & 1)
                sample = sample_of_lane(&escape, (int)l);
            samples_set(&run->batch.samples, group->members.points[w * LANES + l], sample);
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
static inline int64_t proof_budget(const struct leap_run *run, const struct point_state *record)
{
    const bool sure = record->contraction <= record->footprint * 0x1p-40;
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
        struct point_state *record = &run->scratch->records[point];
        const struct candidate candidate = {{record->x, record->y},
                                            (int64_t)record->exponent,
                                            {record->tx, record->ty},
                                            proof_budget(run, record),
                                            &run->rules};
        const enum proof proof =
            candidate.budget > 2 ? prove_inside(&run->table, &candidate) : PROOF_NONE;
        if (proof == PROOF_FOUND) {
            samples_set(&run->batch.samples, point, (struct sample){.count = SAMPLE_INSIDE});
            run->tally.iterations += run->rules.limit;
            run->tally.steps += record->steps;
        } else if (proof == PROOF_BLURRED && !run->finest) {
            samples_set(&run->batch.samples, point, (struct sample){.count = SAMPLE_REJECTED});
            run->rejected++;
            run->tally.steps += record->steps;
        } else {
            record->contraction = record->footprint;
            const uint32_t queue = leap_for_z(&run->table, candidate.z, candidate.exponent);
            enqueue(run, &point, &queue, 1);
        }
    }
}

#endif
