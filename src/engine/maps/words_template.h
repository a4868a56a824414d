/* The words of a line, on lanes. Include a lanes_*.h first.
 *
 * The lanes of a group all take the same word, so one dispatch serves many points and is always
 * predicted. That is why a new map needs no new code. */
#ifndef HADAL_ENGINE_MAPS_WORDS_TEMPLATE_H
#define HADAL_ENGINE_MAPS_WORDS_TEMPLATE_H

#include "engine/maps/table.h"

/* z, and if asked for its derivatives by u and v. */
struct moving {
    struct vec_pair z[WAYS], by[2][WAYS];
};

#define EACH_COLUMN(c)                                                                             \
    UNROLLED                                                                                       \
    for (int(c) = 0; (c) < 2 * derivative; (c)++)

/* Part by part, so that the compiler keeps a local copy in registers. */
LANES_INLINE void copy_moving(struct moving *to, const struct moving *from, bool derivative)
{
    EACH_WAY(w) {
        to->z[w] = (struct vec_pair){from->z[w].re, from->z[w].im};
        EACH_COLUMN(c)
            to->by[c][w] = (struct vec_pair){from->by[c][w].re, from->by[c][w].im};
    }
}

/* x, negated where `sign` is negative */
LANES_INLINE vec v_flip(vec x, vec sign)
{
    return v_from_bits(v_to_bits(x) ^ (v_to_bits(sign) & UINT64_C(1) << 63));
}

LANES_INLINE double v_lane(const vec *x, uint32_t lane)
{
    double value;
    memcpy(&value, (const char *)x + lane * sizeof value, sizeof value);
    return value;
}

LANES_INLINE struct cdouble vp_lane(const struct vec_pair *a, uint32_t lane)
{
    return (struct cdouble){v_lane(&a->re, lane), v_lane(&a->im, lane)};
}

LANES_INLINE struct vec_pair vp_of(struct cdouble a)
{
    return vp_set(a.re, a.im);
}

LANES_INLINE struct vec_pair vp_square(struct vec_pair a)
{
    return (struct vec_pair){v_fma(a.re, a.re, -(a.im * a.im)), (a.re + a.re) * a.im};
}

LANES_INLINE vec *part_of(struct vec_pair *a, bool real)
{
    return real ? &a->re : &a->im;
}

LANES_INLINE void take_abs(struct moving *m, bool real, bool derivative)
{
    EACH_WAY(w) {
        EACH_COLUMN(c)
            *part_of(&m->by[c][w], real) =
                v_flip(*part_of(&m->by[c][w], real), *part_of(&m->z[w], real));
        *part_of(&m->z[w], real) = v_abs(*part_of(&m->z[w], real));
    }
}

LANES_INLINE void take_neg(struct moving *m, bool real, bool derivative)
{
    EACH_WAY(w) {
        EACH_COLUMN(c)
            *part_of(&m->by[c][w], real) = -*part_of(&m->by[c][w], real);
        *part_of(&m->z[w], real) = -*part_of(&m->z[w], real);
    }
}

LANES_INLINE void take_times(struct moving *m, struct vec_pair factor, bool derivative)
{
    EACH_WAY(w) {
        EACH_COLUMN(c)
            m->by[c][w] = vp_mul(m->by[c][w], factor);
        m->z[w] = vp_mul(m->z[w], factor);
    }
}

LANES_INLINE void take_power(struct moving *m, uint32_t power, bool derivative)
{
    for (; power % 2 == 0; power /= 2) {
        EACH_WAY(w) {
            EACH_COLUMN(c)
                m->by[c][w] = vp_mul(m->by[c][w], vp_add(m->z[w], m->z[w]));
            m->z[w] = vp_square(m->z[w]);
        }
    }
    if (power == 1)
        return;
    struct vec_pair lower[WAYS]; /* z^(power - 1) */
    EACH_WAY(w)
        lower[w] = vp_square(m->z[w]);
    for (uint32_t reached = 3; reached < power; reached += 2) {
        EACH_WAY(w)
            lower[w] = vp_mul(lower[w], vp_square(m->z[w]));
    }
    EACH_WAY(w) {
        EACH_COLUMN(c)
            m->by[c][w] = vp_mul(m->by[c][w], vp_scale(lower[w], v_set(power)));
        m->z[w] = vp_mul(m->z[w], lower[w]);
    }
}

LANES_INLINE void take_word(struct moving *m, const struct formula_word *word, bool derivative)
{
    if (word->op == FORMULA_POWER)
        take_power(m, word->power, derivative);
    else if (word->op == FORMULA_ABSX)
        take_abs(m, true, derivative);
    else if (word->op == FORMULA_ABSY)
        take_abs(m, false, derivative);
    else if (word->op == FORMULA_NEGY)
        take_neg(m, false, derivative);
    else if (word->op == FORMULA_NEGX)
        take_neg(m, true, derivative);
    else
        take_times(m, vp_set(word->re, word->im), derivative);
}

LANES_INLINE void take_line(struct moving *m, const struct formula_line *line, bool derivative)
{
    const struct formula_word *word = line->words, *const end = word + line->count;
    do
        take_word(m, word, derivative);
    while (++word < end);
}

/* A line at a reference point, which the lanes hold a delta from. */
struct perturbed {
    struct cdouble z;           /* the reference */
    int64_t units, delta_units; /* of each, as powers of two */
    const struct floatexp *folds;
    vec *gain; /* NULL, or is multiplied by the squared derivatives, relative to the reference's */
};

/* |X + x| - |X| by cases, never by subtraction (8.5). */
LANES_INLINE void perturb_abs(struct moving *m, struct perturbed *at, bool real, bool derivative)
{
    double *const part = real ? &at->z.re : &at->z.im;
    const struct floatexp argument = at->folds ? *at->folds++ : floatexp_make(*part, at->units);
    const vec sign = v_set(argument.mantissa < 0 ? -1 : 1);
    const double size = fabs(wide_in_units(argument, at->delta_units));
    const vec bound = v_set(size < 0x1p1000 ? size : 0x1p1000);
    *part = fabs(*part);
    EACH_WAY(w) {
        const vec x = v_flip(*part_of(&m->z[w], real), sign);
        EACH_COLUMN(c)
            *part_of(&m->by[c][w], real) = v_flip(*part_of(&m->by[c][w], real), (x + bound) * sign);
        *part_of(&m->z[w], real) = v_max(x, -(bound + bound) - x);
    }
}

/* With z = Z + delta, z^p - Z^p = delta (z^(p - 1) + z^(p - 2) Z + ... + Z^(p - 1)). */
LANES_INLINE void perturb_power(struct moving *m, struct perturbed *at, uint32_t power,
                                bool derivative)
{
    const vec ratio = v_set(power_of_two(at->delta_units - at->units));
    struct cdouble raised = at->z;
    struct vec_pair z[WAYS], sum[WAYS], lower[WAYS];
    EACH_WAY(w) {
        lower[w] = z[w] = (struct vec_pair){v_fma(m->z[w].re, ratio, v_set(raised.re)),
                                            v_fma(m->z[w].im, ratio, v_set(raised.im))};
        sum[w] = vp_add(z[w], vp_of(raised));
    }
    for (uint32_t reached = 2; reached < power; reached++) {
        raised = cdouble_mul(raised, at->z);
        EACH_WAY(w) {
            sum[w] = vp_fma(sum[w], z[w], vp_of(raised));
            lower[w] = vp_mul(lower[w], z[w]);
        }
    }
    EACH_WAY(w) {
        EACH_COLUMN(c)
            m->by[c][w] = vp_mul(m->by[c][w], vp_scale(lower[w], v_set(power)));
        m->z[w] = vp_mul(m->z[w], sum[w]);
    }
    if (at->gain) {
        EACH_WAY(w)
            at->gain[w] *= vp_norm(lower[w]) * (1 / cdouble_norm(raised));
    }
    at->z = cdouble_mul(raised, at->z);
    at->delta_units += (power - 1) * at->units;
    at->units *= power;
}

/* The deltas go from units of 2^units to those of exact_step_result. */
LANES_INLINE void perturb_line(struct moving *m, const struct reference_point *point, int64_t units,
                               vec gain[WAYS], bool derivative)
{
    const struct formula_line *line = point->line;
    struct perturbed at = {cdouble_from_floatexp(point->z, exact_step_units(point)),
                           exact_step_units(point), units, point->folds, NULL};
    at.gain = gain;
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER) {
            perturb_power(m, &at, word->power, derivative);
        } else if (word->op == FORMULA_ABSX) {
            perturb_abs(m, &at, true, derivative);
        } else if (word->op == FORMULA_ABSY) {
            perturb_abs(m, &at, false, derivative);
        } else if (word->op == FORMULA_TIMES) {
            take_times(m, vp_set(word->re, word->im), derivative);
            at.z = cdouble_mul(at.z, (struct cdouble){word->re, word->im});
        } else if (word->op == FORMULA_NEGX) {
            take_neg(m, true, derivative);
            at.z.re = -at.z.re;
        } else {
            take_neg(m, false, derivative);
            at.z.im = -at.z.im;
        }
    }
}

#endif
