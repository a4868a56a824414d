/* From an escaped z to a sample. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_ESCAPE_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_ESCAPE_TEMPLATE_H

#include "engine/kernel/kernel.h"

/* Good to 1e-9, by the series for atanh. */
LANES_INLINE vec v_log2(vec x)
{
    const vec exponent = v_exponent(x * M_SQRT2), mantissa = x * v_power_of_two(-exponent);
    const vec s = (mantissa - 1) / (mantissa + 1), square = s * s;
    vec sum = v_set(1.0 / 9);
    UNROLLED
    for (int odd = 7; odd > 0; odd -= 2)
        sum = v_fma(sum, square, v_set(1.0 / odd));
    return v_fma(sum * s, v_set(2 / M_LN2), exponent);
}

/* The angle of z in turns, from -1/2 to 1/2 and good to 1e-8, by the series for atan. */
LANES_INLINE vec v_turns(struct vec_pair z)
{
    const vec zero = v_set(0), x = v_abs(z.re), y = v_abs(z.im);
    const vec low = v_min(x, y), high = v_max(x, y);
    const mask steep = v_less(high * (M_SQRT2 - 1), low);
    const vec t = v_select(steep, low - high, low) / v_select(steep, low + high, high);
    vec sum = v_set(1.0 / 15);
    UNROLLED
    for (int odd = 13; odd > 0; odd -= 2)
        sum = v_fma(sum, -(t * t), v_set(1.0 / odd));
    vec turns = v_fma(sum * t, v_set(0.5 / M_PI), v_select(steep, v_set(0.125), zero));
    turns = v_select(v_less(x, y), 0.25 - turns, turns);
    turns = v_select(v_less(z.re, zero), 0.5 - turns, turns);
    return v_select(v_less(z.im, zero), -turns, turns);
}

/* With g the gradient of ln ln |z| over the image, the distance vector is g / |g|^2. */
LANES_INLINE struct vec_pair estimate_distance(const struct kernel_rules *rules, struct vec_pair z,
                                               struct vec_pair slope, vec log2_norm)
{
    const struct vec_pair plane = vp_scale(vp_mul(z, (struct vec_pair){slope.re, -slope.im}),
                                           (2 / M_LN2) / (vp_norm(z) * log2_norm));
    struct vec_pair g = {plane.re * rules->matrix[0][0] + plane.im * rules->matrix[1][0],
                         plane.re * rules->matrix[0][1] + plane.im * rules->matrix[1][1]};
    /* A float must hold the result. A slope that overflowed is NaN, and means "very near". */
    const vec norm = vp_norm(g), far = v_set(1e-60);
    g = vp_select(v_less(norm, v_set(1e60)), g, vp_set(1e30, 0));
    g = vp_select(v_less(norm, far), vp_set(1e-30, 0), g);
    return vp_scale(g, 1 / vp_norm(g));
}

/* Of z * 2^exponent. */
LANES_INLINE vec log2_of_norm(struct vec_pair z, vec exponent)
{
    return v_log2(vp_norm(z)) + (exponent + exponent);
}

/* Past 2^64 a step only squares z, so the `more` steps that a larger escape radius still needs are
 * counted, not taken. */
LANES_INLINE vec escape_fraction(const struct kernel_rules *rules, vec log2_norm, vec *more)
{
    const vec zero = v_set(0), rest = 1 - v_log2(log2_norm * (1 / rules->log2_escape));
    *more = rules->log2_escape > 128 ? v_max(v_round(rest - 0.5), zero) : zero;
    return v_min(v_max(rest - *more, zero), v_set(1));
}

LANES_INLINE vec escape_angle(struct vec_pair z, vec more)
{
    const vec turns = v_turns(z) * v_power_of_two(more), part = turns - v_round(turns);
    return v_min(v_select(v_less(part, v_set(0)), part + 1, part), v_set(1 - 0x1p-24));
}

#endif
