/* A point's end: escaped, undecided or rejected. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_FINISH_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_FINISH_TEMPLATE_H

#include "engine/kernel/escape_template.h"
#include "engine/kernel/group_template.h"

/* (4.3) and (4.4) */
LANES_INLINE mask untrusted(const struct leap_run *run, const struct members *p, mask escaped,
                            mask leaving)
{
    const vec norm = vp_norm(p->z), error = p->error;
    vec footprint = p->footprint;
    if (run->rules.strict)
        footprint = v_select(escaped, v_min(vp_norm(p->slope), footprint), footprint);
    const mask displaced =
        v_less(footprint * run->rules.displacement,
               error * v_max(p->steps, v_set(KERNEL_LEAST_SAFETY))) &
        v_less(v_select(escaped | leaving, norm * KERNEL_HARMLESS_ERROR, v_set(-1)), error);
    /* The count is in doubt though the point may be far enough from the set for it to matter. */
    const vec resolution = v_set(run->finest ? INFINITY : run->rules.resolution);
    const mask miscounted =
        escaped & v_less(norm * 0x1p-2, error) & v_less(footprint * resolution, norm * 0x1p8);
    /* The first leap alone is safe: no point can have escaped on its way. */
    return (displaced | miscounted) & v_less(v_set(1), p->steps);
}

LANES_INLINE void write_plane(float *plane, const struct group *group,
                              const union group_values *values)
{
    for (size_t i = 0, count = group->count; i < count; i++)
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the vectors hold the count */
        plane[group->points[i]] = (float)values->each[i];
}

/* What the stages of a finish hand on. Short stages overlap better than one long one. */
struct ending {
    vec log2_norm[GROUP_VECTORS], more[GROUP_VECTORS];
    mask counted[GROUP_VECTORS];
};

LANES_INLINE void write_counts(struct leap_run *restrict run, const struct group *restrict group,
                               struct ending *restrict ending)
{
    const struct kernel_rules *rules = &run->rules;
    const vec limit = v_set(rules->limit), zero = v_set(0);
    union group_values counts, fractions;
    vec iterations[GROUP_VECTORS];
    EACH_VECTOR(group, i)
        ending->log2_norm[i] = log2_of_norm(group->members[i].z, group->members[i].exponent);
    EACH_VECTOR(group, i)
        fractions.all[i] = escape_fraction(rules, ending->log2_norm[i], &ending->more[i]);
    EACH_VECTOR(group, i) {
        const struct members *const p = &group->members[i];
        const vec scale = v_power_of_two(p->exponent), norm = vp_norm(p->z) * scale * scale;
        const vec n = p->n + ending->more[i];
        const mask escaped = v_less(v_set(rules->escape), norm);
        const mask counted = ending->counted[i] = escaped & v_less(n, limit + 1);
        const mask rejected = untrusted(run, p, escaped, v_less(v_set(KERNEL_LEAVING), norm));
        counts.all[i] = iterations[i] = n;
        if (m_bits(counted) == (1U << LANES) - 1 && m_bits(rejected) == 0)
            continue;
        counts.all[i] = v_select(rejected, v_set(SAMPLE_REJECTED),
                                 v_select(counted, n, v_set(SAMPLE_UNDECIDED)));
        fractions.all[i] = v_select(counted, fractions.all[i], zero);
        iterations[i] = v_select(rejected, zero, v_select(counted, n, limit));
        run->rejected +=
            (size_t)__builtin_popcount(m_bits(rejected) & lanes_in_use(group->count, (int)i));
    }
    int64_t *const out = run->batch.samples.counts;
    for (size_t i = 0, count = group->count; i < count; i++)
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): as above */
        out[group->points[i]] = (int64_t)counts.each[i];
    write_plane(run->batch.samples.planes[PLANE_FRACTION], group, &fractions);
    run->tally.iterations += sum_of_members(group, iterations);
}

LANES_INLINE void write_angles(const struct leap_run *run, const struct group *group,
                               const struct ending *ending)
{
    union group_values angles;
    EACH_VECTOR(group, i)
        angles.all[i] = v_select(ending->counted[i],
                                 escape_angle(group->members[i].z, ending->more[i]), v_set(0));
    write_plane(run->batch.samples.planes[PLANE_ANGLE], group, &angles);
}

LANES_INLINE void write_distances(const struct leap_run *run, const struct group *group,
                                  const struct ending *ending)
{
    union group_values u, v;
    EACH_VECTOR(group, i) {
        const struct members *const p = &group->members[i];
        const struct vec_pair distance =
            estimate_distance(&run->rules, p->z, p->slope, ending->log2_norm[i]);
        u.all[i] = v_select(ending->counted[i], distance.re, v_set(0));
        v.all[i] = v_select(ending->counted[i], distance.im, v_set(0));
    }
    write_plane(run->batch.samples.planes[PLANE_DISTANCE_U], group, &u);
    write_plane(run->batch.samples.planes[PLANE_DISTANCE_V], group, &v);
}

LANES_INLINE void write_ends(const struct leap_run *run, struct group *group)
{
    double *at[LANES];
    for (uint32_t i = group->count; i < group->vectors * LANES; i++)
        group->points[i] = (uint16_t)run->batch.count;
    EACH_VECTOR(group, i) {
        const struct members *const p = &group->members[i];
        const uint16_t *const points = &group->points[i * LANES];
        const struct vec_pair z = vp_scale(p->z, v_power_of_two(p->exponent));
        LOCATE(run->ends, z.re);
        v_store_fours(at, z.re, z.im, p->signs.re, p->signs.im);
    }
}

LANES_FUNCTION void finish(struct leap_run *restrict run, struct group *restrict group)
{
    struct ending ending;
    settle_group(group);
    write_counts(run, group, &ending);
    if (run->batch.samples.channels & CHANNEL_ANGLE)
        write_angles(run, group, &ending);
    if (run->batch.samples.channels & CHANNEL_DISTANCE)
        write_distances(run, group, &ending);
    if (run->extras == EXTRAS_SIGNS)
        write_ends(run, group);
    run->answered += group->count;
}

#endif
