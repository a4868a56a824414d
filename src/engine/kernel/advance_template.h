/* Taking a group of points through one leap. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_ADVANCE_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_ADVANCE_TEMPLATE_H

#include "engine/kernel/group_template.h"

/* A looping series gives way after this many passes. */
#define MOST_PASSES 256

/* A polynomial in T for each point, and its derivative by T. */
struct coefficient {
    struct vec_pair value[WAYS], slope[WAYS];
};

LANES_INLINE void evaluate_in_t(const struct group *group, const struct cdouble *terms, int degree,
                                bool derivative, struct coefficient *result)
{
    const struct cdouble highest = degree >= 0 ? terms[degree] : (struct cdouble){0, 0};
    EACH_WAY(w) {
        result->value[w] = vp_set(highest.re, highest.im);
        result->slope[w] = vp_set(0, 0);
    }
    for (int j = degree - 1; j >= 0; j--) {
        const struct vec_pair term = vp_set(terms[j].re, terms[j].im);
        EACH_WAY(w) {
            if (derivative)
                result->slope[w] = vp_fma(result->slope[w], group->t[w], result->value[w]);
            result->value[w] = vp_fma(result->value[w], group->t[w], term);
        }
    }
}

LANES_INLINE vec v_append_sign(vec signs, vec x)
{
    return v_from_bits(v_to_bits(signs) << 1 | v_to_bits(x) >> 63);
}

/* The signs after a leap from z. */
LANES_INLINE struct vec_pair signs_after(const struct leap *leap, struct vec_pair signs,
                                         struct vec_pair z)
{
    const vec_bits re = v_to_bits(v_append_sign(signs.re, z.re)) << leap->signs_shift;
    const vec_bits im = v_to_bits(v_append_sign(signs.im, z.im)) << leap->signs_shift;
    return (struct vec_pair){v_from_bits(re | leap->signs.re), v_from_bits(im | leap->signs.im)};
}

/* (4.1), squared */
LANES_INLINE vec squared_error(const struct leap *leap, vec u)
{
    const vec error =
        v_fma(v_fma(v_set(leap->error[2]), u, v_set(leap->error[1])), u, v_set(leap->error[0]));
    return error * error;
}

/* Changes the units of z to the leap's, and follows the three sizes through it (4.2). */
LANES_INLINE void enter(const struct leap *restrict leap, struct group *group,
                        enum point_extras extras)
{
    const vec in = v_set((double)leap->in), out = v_set((double)leap->out);
    const vec gain = v_set(4 * leap->slope * leap->slope),
              spread = v_set(leap->spread * leap->spread);
    EACH_USED_WAY(group, w)
    {
        const vec scale = v_power_of_two(group->exponent[w] - in);
        group->z[w] = vp_scale(group->z[w], scale);
        if (extras)
            group->slope[w] = vp_scale(group->slope[w], scale);
        if (extras == EXTRAS_SIGNS)
            group->signs[w] = signs_after(leap, group->signs[w], group->z[w]);
        const vec u = vp_norm(group->z[w]);
        const vec growth = u * (scale * scale) * gain;
        group->footprint[w] = v_fma(group->footprint[w], growth, spread);
        group->error[w] = v_fma(group->error[w], growth, squared_error(leap, u));
        group->contraction[w] *= growth;
        group->exponent[w] = out;
        group->n[w] += leap->length;
        group->steps[w] += 1;
    }
}

/* The coefficient of each power of U. */
LANES_INLINE void evaluate_columns(const struct leap_run *run, const struct leap *leap,
                                   const struct group *group, bool derivative,
                                   struct coefficient columns[SERIES_MOST_DEGREE + 1])
{
    const struct cdouble *terms = run->table.terms + leap->first_term;
    for (int i = 0; i <= leap->u_degree; i++) {
        evaluate_in_t(group, terms, leap->t_degree[i], derivative, &columns[i]);
        terms += leap->t_degree[i] + 1;
    }
}

/* Horner's rule in U, with the derivatives by U and by T. */
struct horner {
    struct coefficient sum;
    struct vec_pair u[WAYS], by_u[WAYS];
};

LANES_INLINE void horner_start(struct horner *horner, const struct vec_pair z[WAYS])
{
    EACH_WAY(w) {
        horner->u[w] = (struct vec_pair){v_fma(z[w].re, z[w].re, -(z[w].im * z[w].im)),
                                         (z[w].re + z[w].re) * z[w].im};
        horner->by_u[w] = vp_set(0, 0);
    }
}

LANES_INLINE void horner_step(struct horner *horner, const struct coefficient *next,
                              bool derivative, bool slope_by_t)
{
    struct coefficient *sum = &horner->sum;
    EACH_WAY(w) {
        if (derivative)
            horner->by_u[w] = vp_fma(horner->by_u[w], horner->u[w], sum->value[w]);
        if (derivative && slope_by_t)
            sum->slope[w] = vp_fma(sum->slope[w], horner->u[w], next->slope[w]);
        sum->value[w] = vp_fma(sum->value[w], horner->u[w], next->value[w]);
    }
}

LANES_INLINE struct vec_pair slope_after(const struct leap_run *run, const struct horner *horner,
                                         const struct group *group, int w)
{
    return vp_fma(vp_mul(horner->by_u[w], group->z[w]), vp_scale(group->slope[w], v_set(2)),
                  vp_scale(horner->sum.slope[w], v_set(run->table.pixel)));
}

/* How much the true derivative changes the growth that (4.2) estimates. */
LANES_INLINE vec growth_correction(const struct leap *leap, const struct horner *horner, int w)
{
    return vp_norm(horner->by_u[w]) * (1 / (leap->slope * leap->slope));
}

LANES_INLINE void take_result(const struct leap_run *run, const struct leap *leap,
                              const struct horner *horner, struct group *group, bool derivative)
{
    EACH_WAY(w) {
        if (derivative)
            group->slope[w] = slope_after(run, horner, group, w);
        group->z[w] = horner->sum.value[w];
    }
    if (derivative && run->rules.strict && leap->u_degree > 1) {
        EACH_WAY(w) {
            const vec correction = growth_correction(leap, horner, w);
            group->footprint[w] *= correction;
            group->error[w] *= correction;
            group->contraction[w] *= correction;
        }
    }
}

/* The powers of U whose coefficients do not depend on T come first, in a loop of their own. */
LANES_INLINE void advance_once(struct leap_run *run, const struct leap *leap, struct group *group,
                               bool derivative)
{
    const struct cdouble *terms = run->table.terms + leap->first_term + leap->term_count;
    struct horner horner;
    struct coefficient next;
    int i = leap->u_degree;
    terms -= leap->t_degree[i] + 1;
    evaluate_in_t(group, terms, leap->t_degree[i], derivative, &horner.sum);
    horner_start(&horner, group->z);
    for (i--; i >= leap->t_columns; i--) {
        evaluate_in_t(group, --terms, 0, false, &next);
        horner_step(&horner, &next, derivative, false);
    }
    for (; i >= 0; i--) {
        terms -= leap->t_degree[i] + 1;
        evaluate_in_t(group, terms, leap->t_degree[i], derivative, &next);
        horner_step(&horner, &next, derivative, true);
    }
    take_result(run, leap, &horner, group, derivative);
    run->effort.work += GROUP * leap_work(leap);
    count_passes(run, leap, group, NULL);
}

LANES_INLINE void evaluate_in_u(const struct leap *leap, const struct coefficient *columns,
                                const struct vec_pair z[WAYS], bool derivative,
                                struct horner *horner)
{
    EACH_WAY(w) {
        horner->sum.value[w] = columns[leap->u_degree].value[w];
        if (derivative)
            horner->sum.slope[w] = columns[leap->u_degree].slope[w];
    }
    horner_start(horner, z);
    for (int i = leap->u_degree - 1; i >= 0; i--)
        horner_step(horner, &columns[i], derivative, true);
}

/* Repeats a looping series for the lanes that stay in its range. A group gives way when it has
 * thinned out, since its queue can fill the lanes again. */
LANES_INLINE void advance_repeatedly(struct leap_run *run, const struct leap *leap,
                                     struct group *group, enum point_extras extras)
{
    struct coefficient columns[SERIES_MOST_DEGREE + 1];
    struct horner horner;
    evaluate_columns(run, leap, group, extras, columns);
    evaluate_in_u(leap, columns, group->z, extras, &horner);
    take_result(run, leap, &horner, group, extras);

    const vec low = v_set(power_of_two(leap->loop_bottom - 2 * leap->in));
    const vec high = v_set(power_of_two(leap->top - 2 * leap->in));
    const vec zero = v_set(0), one = v_set(1), spread = v_set(leap->spread * leap->spread);
    const int thin = group->count == GROUP ? GROUP / 2 : 0;
    vec passes[WAYS], u[WAYS];
    mask running[WAYS];
    EACH_WAY(w) {
        passes[w] = one;
        running[w] = v_less(v_set(w * LANES), v_set(group->count));
    }
    int pass = 1;
    for (; pass < MOST_PASSES; pass++) {
        uint32_t bits = 0;
        EACH_WAY(w) {
            u[w] = vp_norm(group->z[w]);
            running[w] = v_within(running[w], u[w], low, high);
            bits |= m_bits(running[w]) << w * LANES;
        }
        if (__builtin_popcount(bits) <= thin)
            break;
        evaluate_in_u(leap, columns, group->z, extras, &horner);
        EACH_WAY(w) {
            vec growth = u[w] * (4 * leap->slope * leap->slope);
            if (extras && run->rules.strict)
                growth *= growth_correction(leap, &horner, w);
            growth = v_select(running[w], growth, one);
            const vec taken = v_select(running[w], one, zero);
            group->footprint[w] = v_fma(group->footprint[w], growth, taken * spread);
            group->error[w] = v_fma(group->error[w], growth,
                                    v_select(running[w], squared_error(leap, u[w]), zero));
            group->contraction[w] *= growth;
            passes[w] += taken;
            if (extras == EXTRAS_SIGNS)
                group->signs[w] = vp_select(
                    running[w], signs_after(leap, group->signs[w], group->z[w]), group->signs[w]);
            if (extras)
                group->slope[w] =
                    vp_select(running[w], slope_after(run, &horner, group, w), group->slope[w]);
            group->z[w] = vp_select(running[w], horner.sum.value[w], group->z[w]);
        }
    }
    EACH_WAY(w) {
        group->n[w] = v_fma(passes[w] - 1, v_set(leap->length), group->n[w]);
        group->steps[w] += passes[w] - 1;
    }
    run->effort.work += GROUP * (leap_work(leap) + pass * (3 + leap->u_degree));
    count_passes(run, leap, group, passes);
}

LANES_FUNCTION void advance_in_loop(struct leap_run *run, const struct leap *leap,
                                    struct group *group)
{
    FOR_EXTRAS(run, advance_repeatedly(run, leap, group, extras));
}

LANES_INLINE void advance(struct leap_run *run, const struct leap *leap, struct group *group)
{
    enter(leap, group, run->extras);
    if (leap->loops)
        advance_in_loop(run, leap, group);
    else if (run->extras)
        advance_once(run, leap, group, true);
    else
        advance_once(run, leap, group, false);
}

/* The coefficient of U^0 or U^1, and its slope by a pixel. */
LANES_INLINE void evaluate_column_of(const struct leap_run *run, const struct leap *leap, int i,
                                     const struct group *group, bool derivative,
                                     struct coefficient *column)
{
    const struct cdouble *terms = run->table.terms + leap->first_term;
    evaluate_in_t(group, terms + (i ? leap->t_degree[0] + 1 : 0), leap->t_degree[i], derivative,
                  column);
    EACH_WAY(w)
        column->slope[w] = vp_scale(column->slope[w], v_set(derivative ? run->table.pixel : 0));
}

LANES_FUNCTION void evaluate_column(const struct leap_run *run, const struct leap *leap, int i,
                                    const struct group *group, struct coefficient *restrict column)
{
    if (run->extras)
        evaluate_column_of(run, leap, i, group, true, column);
    else
        evaluate_column_of(run, leap, i, group, false, column);
}

#endif
