/* Taking a group of points through one leap. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_ADVANCE_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_ADVANCE_TEMPLATE_H

#include "engine/kernel/group_template.h"

/* A looping leap is repeated in rounds of this many steps, and gives way after so many rounds. */
#define ROUND_STEPS 4
#define MOST_ROUNDS 16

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

/* Changes the units of z to the leap's, and follows the three sizes through it (4.2). */
LANES_INLINE void enter(const struct leap *leap, struct group *group, bool derivative)
{
    EACH_WAY(w) {
        const vec scale = v_power_of_two(group->exponent[w] - (double)leap->in);
        group->z[w] = vp_scale(group->z[w], scale);
        if (derivative)
            group->slope[w] = vp_scale(group->slope[w], scale);
        const vec u = vp_norm(group->z[w]);
        const vec growth = u * (scale * scale) * (4 * leap->slope * leap->slope);
        const vec error =
            v_fma(v_fma(v_set(leap->error[2]), u, v_set(leap->error[1])), u, v_set(leap->error[0]));
        group->footprint[w] =
            v_fma(group->footprint[w], growth, v_set(leap->spread * leap->spread));
        group->error[w] = v_fma(group->error[w], growth, error * error);
        group->contraction[w] *= growth;
        group->exponent[w] = v_set((double)leap->out);
        group->n[w] += leap->length;
        group->earlier_steps[w] = group->steps[w];
        group->steps[w] += 1;
    }
}

LANES_INLINE void advance_by_series(const struct leap_run *run, const struct leap *leap,
                                    struct group *group, bool derivative)
{
    const struct cdouble *terms = run->table.terms + leap->first_term;
    for (int i = 0; i < leap->u_degree; i++)
        terms += leap->t_degree[i] + 1;
    struct coefficient sum, next;
    struct vec_pair u[WAYS], by_u[WAYS];
    evaluate_in_t(group, terms, leap->t_degree[leap->u_degree], derivative, &sum);
    EACH_WAY(w) {
        u[w] = vp_mul(group->z[w], group->z[w]);
        by_u[w] = vp_set(0, 0);
    }
    for (int i = leap->u_degree - 1; i >= 0; i--) {
        terms -= leap->t_degree[i] + 1;
        evaluate_in_t(group, terms, leap->t_degree[i], derivative, &next);
        EACH_WAY(w) {
            if (derivative) {
                by_u[w] = vp_fma(by_u[w], u[w], sum.value[w]);
                sum.slope[w] = vp_fma(sum.slope[w], u[w], next.slope[w]);
            }
            sum.value[w] = vp_fma(sum.value[w], u[w], next.value[w]);
        }
    }
    EACH_WAY(w) {
        if (derivative)
            group->slope[w] =
                vp_fma(vp_mul(by_u[w], group->z[w]), vp_scale(group->slope[w], v_set(2)),
                       vp_scale(sum.slope[w], v_set(run->table.pixel)));
        group->z[w] = sum.value[w];
    }
    if (derivative && run->rules.strict && leap->u_degree > 1) {
        EACH_WAY(w) {
            const vec correction = vp_norm(by_u[w]) * (1 / (leap->slope * leap->slope));
            group->footprint[w] *= correction;
            group->error[w] *= correction;
            group->contraction[w] *= correction;
        }
    }
}

/* With w = a z, the leap z <- a z^2 + b is w <- w^2 + c (3.7), and sizes follow (6.1). */
struct loop {
    struct vec_pair w[WAYS], ahead[WAYS], c[WAYS], slope[WAYS], c_slope[WAYS];
    vec low[WAYS], high[WAYS]; /* the range of |w|^2 */
    vec growth[WAYS];          /* of a squared size since the first step */
    vec added[WAYS];           /* the same, summed over one that every step adds */
    vec steps[WAYS];
    mask running[WAYS];
};

/* Every lane takes the first step, and later ones count while it stays in range. A lane that has
 * left runs on, unheeded, so that the next step need not wait for the test. */
LANES_INLINE void step_loop(struct loop *loop, bool first, bool derivative)
{
    EACH_WAY(w) {
        const struct vec_pair z = loop->ahead[w];
        const vec im_squared = z.im * z.im, twice_re = z.re + z.re;
        loop->ahead[w] = (struct vec_pair){v_fma(z.re, z.re, loop->c[w].re - im_squared),
                                           v_fma(twice_re, z.im, loop->c[w].im)};
        if (!first) {
            const vec norm = v_fma(z.re, z.re, im_squared), growth = norm * 4;
            const mask running = v_within(loop->running[w], norm, loop->low[w], loop->high[w]);
            loop->running[w] = running;
            loop->growth[w] = v_select(running, loop->growth[w] * growth, loop->growth[w]);
            loop->added[w] =
                v_select(running, v_fma(loop->added[w], growth, v_set(1)), loop->added[w]);
            loop->steps[w] = v_select(running, loop->steps[w] + 1, loop->steps[w]);
        }
        if (derivative)
            loop->slope[w] = vp_select(
                loop->running[w],
                vp_fma((struct vec_pair){twice_re, z.im + z.im}, loop->slope[w], loop->c_slope[w]),
                loop->slope[w]);
        loop->w[w] = vp_select(loop->running[w], loop->ahead[w], loop->w[w]);
    }
}

/* A full group gives way when it has thinned out, since its queue can fill the lanes again. */
LANES_INLINE void repeat_loop(struct loop *loop, uint32_t count, bool derivative)
{
    const int rounds = count == GROUP ? MOST_ROUNDS : 8 * MOST_ROUNDS;
    const int thin = count == GROUP ? GROUP / 2 : 0;
    step_loop(loop, true, derivative);
    for (int round = 0; round < rounds; round++) {
        UNROLLED
        for (int step = 0; step < ROUND_STEPS; step++)
            step_loop(loop, false, derivative);
        uint32_t running = 0;
        EACH_WAY(w)
            running |= m_bits(loop->running[w]) << w * LANES;
        if (__builtin_popcount(running) <= thin)
            break;
    }
}

LANES_INLINE void advance_by_loop(const struct leap_run *run, const struct leap *leap,
                                  struct group *group, bool derivative)
{
    const struct cdouble *terms = run->table.terms + leap->first_term;
    const vec pixel = v_set(run->table.pixel);
    struct coefficient a, b;
    evaluate_in_t(group, terms, leap->t_degree[0], derivative, &b);
    evaluate_in_t(group, terms + leap->t_degree[0] + 1, leap->t_degree[1], derivative, &a);
    const double low = power_of_two(leap->bottom - 2 * leap->in);
    const double high =
        leap == run->table.leaps ? run->rules.escape : power_of_two(leap->top - 2 * leap->in);
    struct loop loop;
    EACH_WAY(w) {
        loop.w[w] = loop.ahead[w] = vp_mul(a.value[w], group->z[w]);
        loop.c[w] = vp_mul(a.value[w], b.value[w]);
        if (derivative) {
            a.slope[w] = vp_scale(a.slope[w], pixel);
            loop.slope[w] = vp_fma(a.value[w], group->slope[w], vp_mul(a.slope[w], group->z[w]));
            loop.c_slope[w] =
                vp_fma(a.value[w], vp_scale(b.slope[w], pixel), vp_mul(a.slope[w], b.value[w]));
        }
        loop.low[w] = vp_norm(a.value[w]) * low;
        loop.high[w] = vp_norm(a.value[w]) * high;
        loop.growth[w] = v_set(1);
        loop.added[w] = loop.steps[w] = v_set(0);
        loop.running[w] = v_less(v_set(0), v_set(1));
    }
    repeat_loop(&loop, group->count, derivative);
    EACH_WAY(w) {
        const struct vec_pair inverse = vp_inverse(a.value[w]);
        group->z[w] = vp_mul(loop.w[w], inverse);
        if (derivative)
            group->slope[w] = vp_mul(
                vp_fma(vp_scale(a.slope[w], v_set(-1)), group->z[w], loop.slope[w]), inverse);
        group->footprint[w] = v_fma(group->footprint[w], loop.growth[w],
                                    loop.added[w] * (leap->spread * leap->spread));
        group->error[w] = v_fma(group->error[w], loop.growth[w],
                                loop.added[w] * (leap->loop_error * leap->loop_error));
        group->contraction[w] *= loop.growth[w];
        group->n[w] = v_fma(loop.steps[w], v_set(leap->length), group->n[w]);
        group->steps[w] += loop.steps[w];
    }
}

LANES_INLINE void advance(const struct leap_run *run, const struct leap *leap, struct group *group,
                          bool derivative)
{
    enter(leap, group, derivative);
    if (leap->loops)
        advance_by_loop(run, leap, group, derivative);
    else
        advance_by_series(run, leap, group, derivative);
}

#endif
