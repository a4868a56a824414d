/* Taking a group of points through one leap. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_ADVANCE_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_ADVANCE_TEMPLATE_H

#include "engine/kernel/group_template.h"

/* A looping series gives way after this many passes. */
#define MOST_PASSES 256

/* A polynomial in T for each point of a vector, and its derivative by T. */
struct coefficient {
    struct vec_pair value, slope;
};

LANES_INLINE void evaluate_in_t(const struct members *p, int ways, const struct cdouble *terms,
                                int degree, bool derivative, struct coefficient *result)
{
    const struct cdouble highest = degree >= 0 ? terms[degree] : (struct cdouble){0, 0};
    EACH_OF(ways, w)
        result[w] = (struct coefficient){vp_set(highest.re, highest.im), vp_set(0, 0)};
    for (int j = degree - 1; j >= 0; j--) {
        const struct vec_pair term = vp_set(terms[j].re, terms[j].im);
        EACH_OF(ways, w) {
            if (derivative)
                result[w].slope = vp_fma(result[w].slope, p[w].t, result[w].value);
            result[w].value = vp_fma(result[w].value, p[w].t, term);
        }
    }
}

/* The coefficient of U^0 or U^1, and its slope by a pixel. */
LANES_INLINE struct coefficient evaluate_column(const struct leap_table *table,
                                                const struct leap *leap, int i,
                                                const struct members *p, bool derivative)
{
    const struct cdouble *terms = table->terms + leap->first_term;
    struct coefficient column;
    evaluate_in_t(p, 1, terms + (i ? leap->t_degree[0] + 1 : 0), leap->t_degree[i], derivative,
                  &column);
    column.slope = vp_scale(column.slope, v_set(table->pixel));
    return column;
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

/* What (4.1) and (4.2) need of a leap, for one group. */
struct entrance {
    vec in, gain, spread, error[3];
    vec scale; /* from the units of the group's last leap */
    bool has_scale;
};

LANES_INLINE struct entrance entrance_to(const struct leap *leap, const struct group *group)
{
    return (struct entrance){v_set((double)leap->in),
                             v_set(4 * leap->slope * leap->slope),
                             v_set(leap->spread * leap->spread),
                             {v_set(leap->error[0]), v_set(leap->error[1]), v_set(leap->error[2])},
                             v_set(group->last ? power_of_two(group->last->out - leap->in) : 0),
                             group->last != NULL};
}

/* (4.1), squared */
LANES_INLINE vec squared_error(const struct entrance *leap, vec u)
{
    const vec error = v_fma(v_fma(leap->error[2], u, leap->error[1]), u, leap->error[0]);
    return error * error;
}

LANES_INLINE vec scale_of(const struct entrance *leap, const struct members *p)
{
    return leap->has_scale ? leap->scale : v_power_of_two(p->exponent - leap->in);
}

/* Follows the three sizes through a leap (4.2), and returns z in the leap's units. */
LANES_INLINE struct vec_pair enter(const struct entrance *leap, struct members *p, bool derivative)
{
    const vec scale = scale_of(leap, p);
    const struct vec_pair z = vp_scale(p->z, scale);
    if (derivative)
        p->slope = vp_scale(p->slope, scale);
    const vec u = vp_norm(z), growth = u * (scale * scale * leap->gain);
    p->footprint = v_fma(p->footprint, growth, leap->spread);
    p->error = v_fma(p->error, growth, squared_error(leap, u));
    p->contraction *= growth;
    return z;
}

/* The coefficient of each power of U. */
LANES_INLINE void evaluate_columns(const struct leap_run *run, const struct leap *leap,
                                   const struct members p[WAYS], bool derivative,
                                   struct coefficient columns[SERIES_MOST_DEGREE + 1][WAYS])
{
    const struct cdouble *terms = run->table.terms + leap->first_term;
    for (int i = 0; i <= leap->u_degree; i++) {
        evaluate_in_t(p, WAYS, terms, leap->t_degree[i], derivative, columns[i]);
        terms += leap->t_degree[i] + 1;
    }
}

/* Horner's rule in U for a bundle, with the derivatives by U and by T. */
struct horner {
    struct coefficient sum[WAYS];
    struct vec_pair u[WAYS], by_u[WAYS];
};

/* Takes the two highest powers, of which `sum` holds the first. */
LANES_INLINE void horner_start(struct horner *horner, const struct vec_pair z[WAYS],
                               const struct coefficient next[WAYS], bool slope_by_t)
{
    EACH_WAY(w) {
        struct coefficient *const sum = &horner->sum[w];
        horner->u[w] = (struct vec_pair){v_fma(z[w].re, z[w].re, -(z[w].im * z[w].im)),
                                         (z[w].re + z[w].re) * z[w].im};
        horner->by_u[w] = sum->value;
        if (slope_by_t)
            sum->slope = vp_fma(sum->slope, horner->u[w], next[w].slope);
        sum->value = vp_fma(sum->value, horner->u[w], next[w].value);
    }
}

LANES_INLINE void horner_step(struct horner *horner, const struct coefficient next[WAYS],
                              bool derivative, bool slope_by_t)
{
    EACH_WAY(w) {
        struct coefficient *const sum = &horner->sum[w];
        if (derivative)
            horner->by_u[w] = vp_fma(horner->by_u[w], horner->u[w], sum->value);
        if (slope_by_t)
            sum->slope = vp_fma(sum->slope, horner->u[w], next[w].slope);
        sum->value = vp_fma(sum->value, horner->u[w], next[w].value);
    }
}

LANES_INLINE struct vec_pair slope_after(const struct leap_run *run, const struct horner *horner,
                                         int w, struct vec_pair z, struct vec_pair slope, bool in_t)
{
    const struct vec_pair by_z = vp_mul(horner->by_u[w], vp_add(z, z));
    return in_t ? vp_fma(by_z, slope, vp_scale(horner->sum[w].slope, v_set(run->table.pixel)))
                : vp_mul(by_z, slope);
}

/* How much the true derivative changes the growth that (4.2) estimates. */
LANES_INLINE vec growth_correction(const struct leap *leap, const struct horner *horner, int w)
{
    return vp_norm(horner->by_u[w]) * (1 / (leap->slope * leap->slope));
}

LANES_INLINE void take_result(const struct leap_run *run, const struct leap *leap,
                              const struct horner *horner, const struct vec_pair z[WAYS],
                              struct members p[WAYS], bool in_t, enum point_extras extras)
{
    EACH_WAY(w) {
        if (extras == EXTRAS_SIGNS)
            p[w].signs = signs_after(leap, p[w].signs, z[w]);
        if (extras)
            p[w].slope = slope_after(run, horner, w, z[w], p[w].slope, in_t);
        p[w].z = horner->sum[w].value;
    }
    if (extras && run->rules.strict && leap->u_degree > 1) {
        EACH_WAY(w) {
            const vec correction = growth_correction(leap, horner, w);
            p[w].footprint *= correction;
            p[w].error *= correction;
            p[w].contraction *= correction;
        }
    }
}

/* Most leaps have no term in T. Their derivative has a loop of its own, since the registers cannot
 * hold both. */
LANES_INLINE void evaluate_without_t(const struct cdouble *terms, int degree,
                                     const struct members p[WAYS], const struct vec_pair z[WAYS],
                                     bool derivative, struct horner *horner)
{
    struct coefficient next[WAYS];
    evaluate_in_t(p, WAYS, &terms[degree], 0, false, horner->sum);
    evaluate_in_t(p, WAYS, &terms[degree - 1], 0, false, next);
    horner_start(horner, z, next, false);
    for (int i = degree - 2; i >= 0; i--) {
        evaluate_in_t(p, WAYS, &terms[i], 0, false, next);
        horner_step(horner, next, false, false);
    }
    if (!derivative)
        return;
    vec power = v_set(degree);
    EACH_WAY(w)
        horner->by_u[w] = vp_scale(vp_set(terms[degree].re, terms[degree].im), power);
    for (int i = degree - 1; i > 0; i--) {
        power -= 1;
        const struct vec_pair term = vp_scale(vp_set(terms[i].re, terms[i].im), power);
        EACH_WAY(w)
            horner->by_u[w] = vp_fma(horner->by_u[w], horner->u[w], term);
    }
}

/* The powers of U whose coefficients do not depend on T come first, in a loop of their own. */
LANES_INLINE void evaluate_with_t(const struct leap *leap, const struct cdouble *terms,
                                  const struct members p[WAYS], const struct vec_pair z[WAYS],
                                  bool derivative, struct horner *horner)
{
    struct coefficient next[WAYS];
    int i = leap->u_degree;
    terms += leap->term_count;
    EACH_OF(2, k) {
        terms -= leap->t_degree[i] + 1;
        evaluate_in_t(p, WAYS, terms, leap->t_degree[i--], derivative, k ? next : horner->sum);
    }
    horner_start(horner, z, next, derivative);
    for (; i >= leap->t_columns; i--) {
        evaluate_in_t(p, WAYS, --terms, 0, false, next);
        horner_step(horner, next, derivative, false);
    }
    for (; i >= 0; i--) {
        terms -= leap->t_degree[i] + 1;
        evaluate_in_t(p, WAYS, terms, leap->t_degree[i], derivative, next);
        horner_step(horner, next, derivative, derivative);
    }
}

/* The group enters in one stage, and the polynomial is another. */
LANES_INLINE void advance_once(struct leap_run *restrict run, const struct leap *restrict leap,
                               struct group *restrict group, bool in_t, enum point_extras extras)
{
    const struct cdouble *const terms = run->table.terms + leap->first_term;
    const int degree = leap->u_degree;
    EACH_BUNDLE(group, first) {
        struct members *const p = &group->members[first];
        struct horner horner;
        struct vec_pair z[WAYS];
        EACH_WAY(w)
            vp_copy(&z[w], &p[w].z);
        if (in_t)
            evaluate_with_t(leap, terms, p, z, extras, &horner);
        else
            evaluate_without_t(terms, degree, p, z, extras, &horner);
        take_result(run, leap, &horner, z, p, in_t, extras);
    }
}

LANES_INLINE void enter_all(struct entrance entrance, struct group *restrict group, bool has_scale,
                            bool derivative)
{
    entrance.has_scale = has_scale;
    EACH_BUNDLE(group, first) {
        EACH_WAY(w) {
            struct members *const p = &group->members[first + (size_t)w];
            const struct vec_pair z = enter(&entrance, p, derivative);
            vp_copy(&p->z, &z);
        }
    }
}

LANES_INLINE void enter_group(const struct leap_run *run, const struct leap *leap,
                              struct group *restrict group)
{
    const struct entrance entrance = entrance_to(leap, group);
    if (run->extras && group->last)
        enter_all(entrance, group, true, true);
    else if (run->extras)
        enter_all(entrance, group, false, true);
    else if (group->last)
        enter_all(entrance, group, true, false);
    else
        enter_all(entrance, group, false, false);
}

LANES_FUNCTION void advance(struct leap_run *run, const struct leap *leap, struct group *group)
{
    enter_group(run, leap, group);
    if (leap->t_columns > 0)
        FOR_EXTRAS(run, advance_once(run, leap, group, true, extras));
    else
        FOR_EXTRAS(run, advance_once(run, leap, group, false, extras));
    run->effort.work += group->vectors * LANES * leap_work(leap);
    note_leap(run, leap, group, NULL);
}

LANES_INLINE void evaluate_in_u(const struct leap *leap, struct coefficient columns[][WAYS],
                                const struct vec_pair z[WAYS], bool derivative,
                                struct horner *horner)
{
    EACH_WAY(w)
        horner->sum[w] = columns[leap->u_degree][w];
    horner_start(horner, z, columns[leap->u_degree - 1], derivative);
    for (int i = leap->u_degree - 2; i >= 0; i--)
        horner_step(horner, columns[i], derivative, derivative);
}

/* Repeats a looping series for the lanes of a bundle that stay in its range, until no more than
 * `thin` do. Counts each lane's passes after the first in `more`, and returns the bundle's. */
LANES_INLINE int repeat_series(const struct leap_run *restrict run,
                               const struct leap *restrict leap, const struct entrance *entrance,
                               struct members p[WAYS], int thin, vec more[WAYS],
                               enum point_extras extras)
{
    struct coefficient columns[SERIES_MOST_DEGREE + 1][WAYS];
    struct horner horner;
    struct vec_pair z[WAYS];
    EACH_WAY(w)
        z[w] = enter(entrance, &p[w], extras);
    evaluate_columns(run, leap, p, extras, columns);
    evaluate_in_u(leap, columns, z, extras, &horner);
    take_result(run, leap, &horner, z, p, true, extras);

    const vec low = v_set(power_of_two(leap->loop_bottom - 2 * leap->in));
    const vec high = v_set(power_of_two(leap->top - 2 * leap->in));
    const vec zero = v_set(0), one = v_set(1);
    vec u[WAYS];
    mask running[WAYS];
    EACH_WAY(w) {
        more[w] = zero;
        running[w] = v_less(zero, one);
    }
    int pass = 1;
    for (; pass < MOST_PASSES; pass++) {
        uint32_t bits = 0;
        EACH_WAY(w) {
            z[w] = p[w].z;
            u[w] = vp_norm(z[w]);
            running[w] = v_within(running[w], u[w], low, high);
            bits |= m_bits(running[w]) << w * LANES;
        }
        if (__builtin_popcount(bits) <= thin)
            break;
        evaluate_in_u(leap, columns, z, extras, &horner);
        EACH_WAY(w) {
            vec growth = u[w] * entrance->gain;
            if (extras && run->rules.strict)
                growth *= growth_correction(leap, &horner, w);
            growth = v_select(running[w], growth, one);
            const vec taken = v_select(running[w], one, zero);
            p[w].footprint = v_fma(p[w].footprint, growth, taken * entrance->spread);
            p[w].error = v_fma(p[w].error, growth,
                               v_select(running[w], squared_error(entrance, u[w]), zero));
            p[w].contraction *= growth;
            more[w] += taken;
            if (extras == EXTRAS_SIGNS)
                p[w].signs = vp_select(running[w], signs_after(leap, p[w].signs, z[w]), p[w].signs);
            if (extras)
                p[w].slope = vp_select(
                    running[w], slope_after(run, &horner, w, z[w], p[w].slope, true), p[w].slope);
            p[w].z = vp_select(running[w], horner.sum[w].value, z[w]);
        }
    }
    EACH_WAY(w) {
        p[w].n = v_fma(more[w], v_set(leap->length), p[w].n);
        p[w].steps += more[w];
    }
    return pass;
}

/* A bundle gives way when it has thinned out, if its queue can fill the lanes again. */
LANES_FUNCTION void advance_in_loop(struct leap_run *run, const struct leap *leap,
                                    struct group *group)
{
    const struct entrance entrance = entrance_to(leap, group);
    const int thin = group->count > BUNDLE ? BUNDLE / 2 : 0;
    vec more[GROUP_VECTORS];
    EACH_BUNDLE(group, first) {
        int passes = 0;
        FOR_EXTRAS(run, passes = repeat_series(run, leap, &entrance, &group->members[first], thin,
                                               &more[first], extras));
        run->effort.work += BUNDLE * (leap_work(leap) + passes * (3 + leap->u_degree));
    }
    note_leap(run, leap, group, more);
}

#endif
