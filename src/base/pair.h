/* Complex doubles, without the checks for infinities that C's own complex type pays for. */
#ifndef HADAL_BASE_PAIR_H
#define HADAL_BASE_PAIR_H

#include "base/wide.h"

struct pair {
    double re, im;
};

static inline struct pair pair_add(struct pair a, struct pair b)
{
    return (struct pair){a.re + b.re, a.im + b.im};
}

static inline struct pair pair_mul(struct pair a, struct pair b)
{
    return (struct pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline struct pair pair_scale(struct pair a, double factor)
{
    return (struct pair){a.re * factor, a.im * factor};
}

static inline double pair_norm(struct pair a)
{
    return a.re * a.re + a.im * a.im;
}

static inline struct pair pair_div(struct pair a, struct pair b)
{
    return pair_scale(pair_mul(a, (struct pair){b.re, -b.im}), 1 / pair_norm(b));
}

/* Between |a| and 1.42 |a|. */
static inline double pair_size(struct pair a)
{
    return fabs(a.re) + fabs(a.im);
}

/* Whether a few more products of it are safe from overflow and underflow. False for NaN. */
static inline bool pair_is_moderate(struct pair a)
{
    const double size = pair_size(a);
    return size > 0x1p-100 && size < 0x1p100;
}

/* a in units of 2^exponent */
static inline struct pair pair_from_wide(struct wide_complex a, int64_t exponent)
{
    return pair_scale((struct pair){a.re, a.im}, power_of_two(a.exponent - exponent));
}

static inline struct wide_complex pair_to_wide(struct pair a, int64_t exponent)
{
    return wc_make(a.re, a.im, exponent);
}

#endif
