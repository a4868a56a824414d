/* A point's end: escaped, undecided or rejected. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_FINISH_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_FINISH_TEMPLATE_H

#include "engine/kernel/escape_template.h"
#include "engine/kernel/group_template.h"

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

LANES_INLINE void write_plane(float *plane, const uint16_t *points, vec values)
{
    const union lanes lanes = {values};
    EACH_LANE(l)
        plane[points[l]] = (float)lanes.lane[l];
}

/* Lanes past the group's count repeat a point, and only write its sample again. */
LANES_FUNCTION void finish(struct leap_run *run, const struct group *group)
{
    const enum point_extras extras = run->extras;
    const struct kernel_rules *rules = &run->rules;
    const struct samples *samples = &run->batch.samples;
    const vec limit = v_set(rules->limit), zero = v_set(0);
    union lanes iterations[WAYS];
    EACH_WAY(w)
        iterations[w].all = zero;
    EACH_USED_WAY(group, w)
    {
        const struct escape escape =
            describe_escape(rules, group->z[w], group->exponent[w], group->n[w], group->slope[w],
                            extras && rules->distances);
        const vec scale = v_power_of_two(group->exponent[w]);
        const vec norm = vp_norm(group->z[w]) * scale * scale;
        const mask escaped = v_less(v_set(rules->escape), norm);
        const mask counted = escaped & v_less(escape.count.all, limit + 1);
        const mask rejected =
            untrusted(run, group, w, escaped, v_less(v_set(KERNEL_LEAVING), norm));
        const vec count = v_select(counted, escape.count.all, v_set(SAMPLE_UNDECIDED));
        const union lanes counts = {v_select(rejected, v_set(SAMPLE_REJECTED), count)};
        iterations[w].all = v_select(rejected, zero, v_select(counted, count, limit));
        run->rejected +=
            (size_t)__builtin_popcount(m_bits(rejected) & lanes_in_use(group->count, w));

        const uint16_t *points = &group->points[(size_t)w * LANES];
        EACH_LANE(l)
            samples->counts[points[l]] = (int64_t)counts.lane[l];
        write_plane(samples->planes[PLANE_FRACTION], points,
                    v_select(counted, escape.fraction.all, zero));
        if (samples->channels & CHANNEL_ANGLE)
            write_plane(samples->planes[PLANE_ANGLE], points,
                        v_select(counted, escape.angle.all, zero));
        if (samples->channels & CHANNEL_DISTANCE) {
            write_plane(samples->planes[PLANE_DISTANCE_U], points,
                        v_select(counted, escape.distance_u.all, zero));
            write_plane(samples->planes[PLANE_DISTANCE_V], points,
                        v_select(counted, escape.distance_v.all, zero));
        }
    }
    if (extras == EXTRAS_SIGNS)
        store_ends(run, group);
    run->tally.iterations += sum_of_members(group, iterations);
    run->answered += group->count;
}

#endif
