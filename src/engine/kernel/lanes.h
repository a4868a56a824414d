/* Arithmetic on lanes, built on what each lanes_*.h defines:
 *
 *   vec, vec_bits, mask    LANES doubles, integers and truths, with C's operators
 *   WAYS                   how many independent vectors hide the latency of one
 *   v_min, v_max           give their second argument if the first is NaN
 *   v_less                 is false for NaN
 *   v_load_fours           turns four adjacent doubles for each lane into four vectors; with
 *                          two lanes or one, the plain loops below serve */
#ifndef HADAL_ENGINE_KERNEL_LANES_H
#define HADAL_ENGINE_KERNEL_LANES_H

#include <string.h>

/* Adding this puts a whole number, from 0 to 2^52, into a double's low bits. */
#define WHOLE 0x1p52

union lanes {
    vec all;
    vec_bits bits;
    double lane[LANES];
    uint64_t lane_bits[LANES];
};

#if LANES <= 2
LANES_INLINE void v_load_fours(double *const from[LANES], vec *a, vec *b, vec *c, vec *d)
{
    union lanes to[4];
    UNROLLED
    for (int k = 0; k < 4 * LANES; k++)
        to[k % 4].lane[k / 4] = from[k / 4][k % 4];
    *a = to[0].all;
    *b = to[1].all;
    *c = to[2].all;
    *d = to[3].all;
}

LANES_INLINE void v_store_fours(double *const to[LANES], vec a, vec b, vec c, vec d)
{
    const union lanes from[] = {{a}, {b}, {c}, {d}};
    UNROLLED
    for (int k = 0; k < 4 * LANES; k++)
        to[k / 4][k % 4] = from[k % 4].lane[k / 4];
}
#endif

/* Those of `among` with low < x < high. */
LANES_INLINE mask v_within(mask among, vec x, vec low, vec high)
{
    return among & v_less(low, x) & v_less(x, high);
}

LANES_INLINE vec_bits v_to_bits(vec x)
{
    return (union lanes){.all = x}.bits;
}

LANES_INLINE vec v_from_bits(vec_bits bits)
{
    return (union lanes){.bits = bits}.all;
}

LANES_INLINE vec v_load(const double *from)
{
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}

LANES_INLINE void v_store(double *to, vec x)
{
    memcpy(to, &x, sizeof x);
}

/* The bits of the lanes of way `w` that lie among the first `count` points. */
LANES_INLINE uint32_t lanes_in_use(size_t count, int w)
{
    const size_t first = (size_t)w * LANES, left = count > first ? count - first : 0;
    return (1U << (left < LANES ? left : LANES)) - 1;
}

LANES_INLINE vec v_abs(vec x)
{
    return v_from_bits(v_to_bits(x) & (UINT64_MAX >> 1));
}

LANES_INLINE double v_sum(vec x)
{
    const union lanes all = {x};
    double sum = 0;
    EACH_LANE(l)
        sum += all.lane[l];
    return sum;
}

LANES_INLINE double v_least(vec x)
{
    const union lanes all = {x};
    double least = all.lane[0];
    EACH_LANE(l)
        least = all.lane[l] < least ? all.lane[l] : least;
    return least;
}

LANES_INLINE double v_most(vec x)
{
    return -v_least(-x);
}

/* Adds 1 in the lanes of the mask. */
LANES_INLINE vec_bits m_count(vec_bits counts, mask m)
{
#if LANES == 2 || LANES == 4
    return counts - (vec_bits)m;
#else
    return v_to_bits(v_select(m, v_from_bits(counts + 1), v_from_bits(counts)));
#endif
}

/* To the nearest whole number, for |x| < 2^51. */
LANES_INLINE vec v_round(vec x)
{
    return (x + 1.5 * WHOLE) - 1.5 * WHOLE;
}

/* floor(log2 x), for x > 0 */
LANES_INLINE vec v_exponent(vec x)
{
    return v_from_bits(v_to_bits(x) >> 52 | v_to_bits(v_set(WHOLE))) - (WHOLE + 1023);
}

/* 2^exponent, for a whole exponent under 1024; 0 below the normal doubles. */
LANES_INLINE vec v_power_of_two(vec exponent)
{
    return v_from_bits(v_to_bits(v_max(exponent, v_set(-1023)) + (WHOLE + 1023)) << 52);
}

struct vec_pair {
    vec re, im;
};

LANES_INLINE struct vec_pair vp_set(double re, double im)
{
    return (struct vec_pair){v_set(re), v_set(im)};
}

/* GCC copies a whole struct to or from memory in narrow pieces, which wide loads then wait for. */
LANES_INLINE void vp_copy(struct vec_pair *to, const struct vec_pair *from)
{
    to->re = from->re;
    to->im = from->im;
}

LANES_INLINE struct vec_pair vp_add(struct vec_pair a, struct vec_pair b)
{
    return (struct vec_pair){a.re + b.re, a.im + b.im};
}

LANES_INLINE struct vec_pair vp_sub(struct vec_pair a, struct vec_pair b)
{
    return (struct vec_pair){a.re - b.re, a.im - b.im};
}

LANES_INLINE struct vec_pair vp_scale(struct vec_pair a, vec factor)
{
    return (struct vec_pair){a.re * factor, a.im * factor};
}

LANES_INLINE vec vp_norm(struct vec_pair a)
{
    return v_fma(a.re, a.re, a.im * a.im);
}

LANES_INLINE struct vec_pair vp_mul(struct vec_pair a, struct vec_pair b)
{
    return (struct vec_pair){v_fma(a.re, b.re, -(a.im * b.im)), v_fma(a.re, b.im, a.im * b.re)};
}

/* a b + c */
LANES_INLINE struct vec_pair vp_fma(struct vec_pair a, struct vec_pair b, struct vec_pair c)
{
    return (struct vec_pair){v_fma(a.re, b.re, v_fma(-a.im, b.im, c.re)),
                             v_fma(a.re, b.im, v_fma(a.im, b.re, c.im))};
}

LANES_INLINE struct vec_pair vp_inverse(struct vec_pair a)
{
    return vp_scale((struct vec_pair){a.re, -a.im}, 1 / vp_norm(a));
}

LANES_INLINE struct vec_pair vp_select(mask m, struct vec_pair yes, struct vec_pair no)
{
    return (struct vec_pair){v_select(m, yes.re, no.re), v_select(m, yes.im, no.im)};
}

#endif
