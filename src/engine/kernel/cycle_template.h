/* Proving points inside with a cycle that a neighbour has found: the same leaps in the same order,
 * from the neighbour's point of it. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_CYCLE_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_CYCLE_TEMPLATE_H

#include "engine/kernel/advance_template.h"

#define SHARED_NEWTON_STEPS 8

/* Discs, and the derivative of the map that brought them here. A radius is NaN once its disc has
 * left a leap's range. */
struct discs {
    struct vec_pair z[WAYS], slope[WAYS];
    vec radius[WAYS];
};

LANES_INLINE void rescale_discs(struct discs *discs, int64_t octaves)
{
    const vec scale = v_set(power_of_two(octaves));
    EACH_WAY(w) {
        discs->z[w] = vp_scale(discs->z[w], scale);
        discs->slope[w] = vp_scale(discs->slope[w], scale);
        discs->radius[w] *= scale;
    }
}

/* (5.2) */
LANES_INLINE vec radius_after(const struct leap *leap, double high, struct vec_pair z,
                              struct vec_pair by_u, vec radius)
{
    const vec norm = vp_norm(z), u_radius = (2 * v_sqrt(norm) + radius) * radius;
    const vec reach = norm + u_radius;
    const vec stretch = v_sqrt(vp_norm(by_u)) + leap->curvature * u_radius;
    const vec error = leap->error[0] + (leap->error[1] + leap->error[2] * reach) * reach;
    return v_select(v_less(reach, v_set(high)), v_fma(stretch, u_radius, error), v_set(NAN));
}

/* Follows either the radii or the derivative. */
LANES_INLINE void go_round_cycle(const struct leap_run *run, const struct members p[WAYS],
                                 struct discs *discs, bool radii)
{
    const struct cycle *cycle = &run->scratch->cycle;
    int64_t exponent = cycle->exponent;
    for (size_t k = 0; k < cycle->stage_count && !kernel_stopped(&run->rules); k++) {
        const struct leap *leap = &run->table.leaps[cycle->stages[k].leap];
        const double high = interior_reach(&run->table, leap);
        struct coefficient columns[SERIES_MOST_DEGREE + 1][WAYS];
        evaluate_columns(run, leap, p, false, columns);
        for (uint32_t pass = 0; pass < cycle->stages[k].passes; pass++) {
            if (exponent != leap->in)
                rescale_discs(discs, exponent - leap->in);
            exponent = leap->out;
            struct horner horner;
            EACH_WAY(w)
                horner.sum[w].value = columns[leap->u_degree][w].value;
            horner_start(&horner, discs->z, columns[leap->u_degree - 1], false);
            for (int i = leap->u_degree - 2; i >= 0; i--)
                horner_step(&horner, columns[i], true, false);
            EACH_WAY(w) {
                const struct vec_pair z = discs->z[w];
                if (radii)
                    discs->radius[w] =
                        radius_after(leap, high, z, horner.by_u[w], discs->radius[w]);
                else
                    discs->slope[w] = vp_mul(vp_mul(horner.by_u[w], vp_add(z, z)), discs->slope[w]);
                discs->z[w] = horner.sum[w].value;
            }
        }
    }
    rescale_discs(discs, exponent - cycle->exponent);
}

/* One step of (5.1) for the lanes in `open`, which loses those that are near enough or astray.
 * Those that are near get the radius (5.3). */
LANES_INLINE void refine_cycles(const struct leap_run *run, const struct members p[WAYS], int step,
                                struct discs *start, mask open[WAYS])
{
    const struct cycle *cycle = &run->scratch->cycle;
    struct discs image = *start;
    go_round_cycle(run, p, &image, false);
    EACH_WAY(w) {
        const struct vec_pair gap = vp_sub(image.z[w], start->z[w]);
        const vec miss = v_sqrt(vp_norm(gap)), spare = 1 - v_sqrt(vp_norm(image.slope[w]));
        const vec allowed =
            spare * spare * v_sqrt(vp_norm(start->z[w])) * (1.0 / 64) + cycle->error;
        const mask near = open[w] & v_less(v_set(0), spare) & v_less(miss, allowed);
        start->radius[w] = v_select(
            near, 2 * (miss + 2 * cycle->error) / spare + INTERIOR_LEAST_RADIUS, start->radius[w]);
        /* The multiplier at a poor guess may be well over 1. */
        const vec leeway = v_set(step < 2 ? -8 : 0) - 2 * miss / v_sqrt(vp_norm(start->z[w]));
        open[w] = open[w] & v_less(v_select(near, v_set(INFINITY), leeway), spare) &
                  v_less(v_set(-8), spare);
        const struct vec_pair move = vp_mul(gap, vp_inverse(vp_sub(vp_set(1, 0), image.slope[w])));
        start->z[w] = vp_select(open[w], vp_add(start->z[w], move), start->z[w]);
    }
}

LANES_TARGET static uint32_t prove_by_cycle(const struct leap_run *run, const uint16_t *points,
                                            uint32_t count, struct cdouble *z, double *passes)
{
    const struct cycle *cycle = &run->scratch->cycle;
    uint16_t padded[BUNDLE];
    struct members p[WAYS];
    for (uint32_t i = 0; i < BUNDLE; i++)
        padded[i] = points[i < count ? i : 0];
    EACH_WAY(w)
        p[w].t = t_of_points(run, &padded[(size_t)w * LANES]);
    struct discs start;
    mask open[WAYS];
    EACH_WAY(w) {
        start.z[w] = vp_set(cycle->z.re, cycle->z.im);
        start.slope[w] = vp_set(1, 0);
        start.radius[w] = v_set(0);
        open[w] = v_less(v_set(0), v_set(1));
    }
    uint32_t bits = 1, near = 0;
    for (int step = 0; step < SHARED_NEWTON_STEPS && bits; step++, ++*passes) {
        refine_cycles(run, p, step, &start, open);
        bits = 0;
        EACH_WAY(w) {
            bits |= m_bits(open[w]);
            near |= m_bits(v_less(v_set(0), start.radius[w]));
        }
    }
    if (!near)
        return 0;
    struct discs image = start;
    go_round_cycle(run, p, &image, true);
    *passes += 2;
    bits = 0;
    EACH_WAY(w) {
        const vec reach = v_sqrt(vp_norm(vp_sub(image.z[w], start.z[w]))) + image.radius[w];
        bits |= (m_bits(v_less(reach, start.radius[w])) & lanes_in_use(count, w)) << w * LANES;
        const union lanes re = {start.z[w].re}, im = {start.z[w].im};
        EACH_LANE(l)
            z[w * LANES + l] = (struct cdouble){re.lane[l], im.lane[l]};
    }
    return kernel_stopped(&run->rules) ? 0 : bits;
}

#endif
