/* Blocks of passes through a loop w <- w^2 / 2 + c (6.1). Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_BLOCK_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_BLOCK_TEMPLATE_H

#include "engine/kernel/advance_template.h"

/* A block's length is a power of two, from this many passes on. */
#define ROUND_PASSES 4
#define TURN_PASSES 16

/* A visit lasts so many passes at most, or until only one point in so many is left. */
#define VISIT_PASSES 48
#define THIN 3

/* An untested pass is so short that it takes more vectors to hide its latency. */
enum {
    BLOCK_WAYS = LANES == 4 ? 6 : WAYS,
    NARROW_WAYS = 2,
    BLOCK_POINTS = BLOCK_WAYS * LANES
};

/* One vector of points in a loop. The fields that a build of the kernel needs come first. */
union looping {
    struct {
        struct vec_pair w, c;
        vec point;         /* its bits are the point's number */
        vec growth, added; /* G and A of (6.1) */
        struct vec_pair slope, c_slope, signs;
    };
    vec field[LOOP_FIELDS];
};

/* In direct steps a footprint is unknown, and this stands for it. */
#define DIRECT_FOOTPRINT 0x1p600

struct loop {
    const struct leap *leap;
    struct cdouble turn; /* the direction of z / w */
    double low, high;    /* the range of |w|^2 */
};

LANES_INLINE struct loop loop_for(const struct leap_run *run, const struct leap *leap)
{
    const struct cdouble *a = &run->table.terms[leap->first_term + (size_t)leap->t_degree[0] + 1];
    double least_a = leap->slope;
    for (int j = 1; j <= leap->t_degree[1]; j++)
        least_a -= cdouble_size(a[j]);
    const double top =
        leap == run->table.leaps ? run->rules.escape : power_of_two(leap->top - 2 * leap->in);
    const double bottom = run->direct ? 0 : power_of_two(leap->loop_bottom - 2 * leap->in);
    const double gain = least_a > 0 ? 4 * least_a * least_a : 0;
    return (struct loop){leap, {a->re, -a->im}, gain * bottom, gain * top};
}

LANES_INLINE uint32_t first_bits(size_t count)
{
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

/* Takes one pass of (6.1), and returns the growth |w|^2 from before it. */
LANES_INLINE vec loop_pass(const struct loop *loop, union looping *p, enum point_extras extras)
{
    const struct vec_pair w = p->w;
    if (extras == EXTRAS_SIGNS)
        p->signs =
            signs_after(loop->leap, p->signs, vp_mul(w, vp_set(loop->turn.re, loop->turn.im)));
    if (extras)
        p->slope = vp_fma(w, p->slope, p->c_slope);
    const vec im_squared = w.im * w.im, norm = v_fma(w.re, w.re, im_squared);
    p->w = (struct vec_pair){v_fma(norm, v_set(0.5), p->c.re - im_squared),
                             v_fma(w.re, w.im, p->c.im)};
    return norm;
}

/* From z, in the units of the leap z <- a z^2 + b, to w = 2 a z after one pass. */
LANES_INLINE union looping first_pass(const struct loop *loop, const struct group *group, int w,
                                      const struct coefficient *a, const struct coefficient *b,
                                      enum point_extras extras)
{
    const struct vec_pair factor = vp_add(a->value[w], a->value[w]);
    union looping p = {
        {vp_mul(factor, group->z[w]), vp_mul(factor, b->value[w]), .growth = v_set(1)}};
    if (extras) {
        const struct vec_pair factor_slope = vp_add(a->slope[w], a->slope[w]);
        p.slope = vp_fma(factor, group->slope[w], vp_mul(factor_slope, group->z[w]));
        p.c_slope = vp_fma(factor, b->slope[w], vp_mul(factor_slope, b->value[w]));
    }
    if (extras == EXTRAS_SIGNS)
        p.signs = group->signs[w];
    loop_pass(loop, &p, extras);
    return p;
}

/* Back to z, for a group that has entered the leap and taken `passes` more than the first. */
LANES_INLINE void after_passes(struct leap_run *run, const struct leap *leap,
                               const union looping p[WAYS], vec passes[WAYS],
                               const struct coefficient *a, struct group *group,
                               enum point_extras extras)
{
    const double spread = leap->spread * leap->spread, error = leap->loop_error * leap->loop_error;
    const bool plain = leap == run->table.leaps, direct = run->direct;
    const vec length = v_set(leap->length);
    EACH_WAY(w) {
        group->z[w] = vp_scale(p[w].w, v_set(0.5));
        if (extras)
            group->slope[w] = vp_scale(p[w].slope, v_set(0.5));
        if (!plain) {
            const struct vec_pair inverse = vp_inverse(a->value[w]);
            group->z[w] = vp_mul(group->z[w], inverse);
            if (extras)
                group->slope[w] =
                    vp_mul(vp_sub(group->slope[w], vp_mul(a->slope[w], group->z[w])), inverse);
        }
        if (extras == EXTRAS_SIGNS)
            group->signs[w] = p[w].signs;
        if (direct) {
            group->error[w] = v_max(group->error[w] / group->footprint[w], v_set(error / spread)) *
                              DIRECT_FOOTPRINT;
            group->footprint[w] = group->contraction[w] = v_set(DIRECT_FOOTPRINT);
        } else {
            group->footprint[w] = v_fma(group->footprint[w], p[w].growth, p[w].added * spread);
            group->error[w] = v_fma(group->error[w], p[w].growth, p[w].added * error);
            group->contraction[w] *= p[w].growth;
        }
        group->n[w] = v_fma(passes[w], length, group->n[w]);
        group->steps[w] += passes[w];
        passes[w] += 1;
    }
    count_passes(run, leap, group, passes);
}

/* Each lane stops where it leaves the range. The block ends early once no more than `thin` of the
 * `wanted` lanes are still within it. Returns a bit for each of those. */
LANES_INLINE uint32_t tested_block(const struct loop *loop, union looping p[WAYS], int length,
                                   uint32_t wanted, int thin, vec passes[WAYS],
                                   enum point_extras extras)
{
    const vec low = v_set(loop->low), high = v_set(loop->high), one = v_set(1);
    vec_bits taken[WAYS];
    EACH_WAY(w)
        taken[w] = v_to_bits(v_set(WHOLE));
    uint32_t bits = wanted;
    int done = 0;
    for (; done < length && __builtin_popcount(bits) > thin; done += ROUND_PASSES) {
        for (int k = 0; k < ROUND_PASSES; k++) {
            EACH_WAY(w) {
                union looping next = p[w];
                const vec norm = loop_pass(loop, &next, extras);
                /* A lane that has stopped stays out of range. */
                const mask runs = v_between(norm, low, high);
                const vec growth = v_select(runs, norm, one);
                p[w].w = vp_select(runs, next.w, p[w].w);
                p[w].growth *= growth;
                p[w].added = v_fma(p[w].added, growth, one);
                taken[w] = m_count(taken[w], runs);
                if (extras)
                    p[w].slope = vp_select(runs, next.slope, p[w].slope);
                if (extras == EXTRAS_SIGNS)
                    p[w].signs = vp_select(runs, next.signs, p[w].signs);
            }
        }
        bits = 0;
        EACH_WAY(w)
            bits |= m_bits(v_between(vp_norm(p[w].w), low, high)) << w * LANES;
        bits &= wanted;
    }
    /* The passes that a lane sat out each added 1 as well. */
    EACH_WAY(w) {
        passes[w] = v_from_bits(taken[w]) - WHOLE;
        p[w].added -= done - passes[w];
    }
    return bits;
}

/* Most stays in a loop are short, and best taken by the group as it is. It gives way when it has
 * thinned out. Returns whether it has not, after all. */
LANES_INLINE bool visit_loop(struct leap_run *run, const struct leap *leap, struct group *group,
                             enum point_extras extras)
{
    const struct loop loop = loop_for(run, leap);
    struct coefficient a, b;
    evaluate_column_of(run, leap, 0, group, extras, &b);
    evaluate_column_of(run, leap, 1, group, extras, &a);
    enter(leap, group, extras ? EXTRAS_DERIVATIVE : EXTRAS_NONE);
    union looping p[WAYS];
    vec passes[WAYS];
    EACH_WAY(w)
        p[w] = first_pass(&loop, group, w, &a, &b, extras);
    const int thin = (int)group->count / THIN;
    const uint32_t stay =
        tested_block(&loop, p, VISIT_PASSES, first_bits(group->count), thin, passes, extras);
    const double before = run->effort.steps;
    after_passes(run, leap, p, passes, &a, group, extras);
    run->effort.work += GROUP * LEAP_QUEUE_WORK + 3 * (run->effort.steps - before);
    return __builtin_popcount(stay) > thin;
}

/* A bit for each lane whose |w| is not too large, nor NaN. */
LANES_INLINE uint32_t not_escaped(const struct loop *loop, const union looping *p, int ways)
{
    uint32_t bits = 0;
    EACH_OF(ways, w)
    bits |= m_bits(v_less(vp_norm(p[w].w), v_set(loop->high))) << w * LANES;
    return bits;
}

/* Tests only at the end, which needs a range that no lane can leave upward and enter again. Returns
 * a bit for each lane that stayed within it. The others hold rubbish.
 *
 * With many ways the orbit and the sizes take turns, since the registers cannot hold both. */
LANES_INLINE uint32_t untested_block(const struct loop *loop, union looping *p, int ways,
                                     int length, enum point_extras extras)
{
    const int turn = length < TURN_PASSES ? length : TURN_PASSES;
    vec least[BLOCK_WAYS], norms[TURN_PASSES][BLOCK_WAYS];
    EACH_OF(ways, w)
    least[w] = v_set(loop->high);
    for (int k = 0; k < length && ways <= NARROW_WAYS; k++) {
        EACH_OF(ways, w)
        {
            const vec norm = loop_pass(loop, &p[w], extras);
            least[w] = v_rough_min(least[w], norm);
            p[w].growth *= norm;
            p[w].added = v_fma(p[w].added, norm, v_set(1));
        }
    }
    for (int done = 0; done < length && ways > NARROW_WAYS; done += turn) {
        for (int k = 0; k < turn; k++) {
            EACH_OF(ways, w)
            norms[k][w] = loop_pass(loop, &p[w], extras);
        }
        for (int k = 0; k < turn; k++) {
            EACH_OF(ways, w)
            {
                const vec growth = norms[k][w];
                p[w].growth *= growth;
                p[w].added = v_fma(p[w].added, growth, v_set(1));
            }
        }
        for (int k = 0; k < turn; k += 2) {
            EACH_OF(ways, w)
            least[w] = v_rough_min(v_rough_min(least[w], norms[k][w]), norms[k + 1][w]);
        }
    }
    uint32_t bits = 0;
    EACH_OF(ways, w)
    bits |= m_bits(v_less(v_set(loop->low), least[w])) << w * LANES;
    return bits & not_escaped(loop, p, ways);
}

/* The same for the plain step, with no sizes and no lower bound. In z = w / 2 a pass needs only
 * three products. */
LANES_INLINE uint32_t direct_block(const struct loop *loop, union looping *p, int ways, int length,
                                   enum point_extras extras)
{
    struct vec_pair z[BLOCK_WAYS], c[BLOCK_WAYS];
    EACH_OF(ways, w)
    {
        z[w] = vp_scale(p[w].w, v_set(0.5));
        c[w] = vp_scale(p[w].c, v_set(0.5));
    }
    for (int k = 0; k < length; k++) {
        EACH_OF(ways, w)
        {
            const struct vec_pair twice = vp_add(z[w], z[w]);
            if (extras == EXTRAS_SIGNS)
                p[w].signs = (struct vec_pair){v_append_sign(p[w].signs.re, z[w].re),
                                               v_append_sign(p[w].signs.im, z[w].im)};
            if (extras)
                p[w].slope = vp_fma(twice, p[w].slope, p[w].c_slope);
            z[w] = (struct vec_pair){v_fma(z[w].re, z[w].re, v_fma(-z[w].im, z[w].im, c[w].re)),
                                     v_fma(twice.re, z[w].im, c[w].im)};
        }
    }
    EACH_OF(ways, w)
    p[w].w = vp_add(z[w], z[w]);
    return not_escaped(loop, p, ways);
}

#endif
