/* Complex doubles, without the checks for infinities that C's own complex type pays for. */
#ifndef HADAL_BASE_CDOUBLE_H
#define HADAL_BASE_CDOUBLE_H

#include "base/floatexp.h"

struct cdouble {
    double re, im;
};

static inline struct cdouble cdouble_add(struct cdouble a, struct cdouble b)
{
    return (struct cdouble){a.re + b.re, a.im + b.im};
}

static inline struct cdouble cdouble_mul(struct cdouble a, struct cdouble b)
{
    return (struct cdouble){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline struct cdouble cdouble_scale(struct cdouble a, double factor)
{
    return (struct cdouble){a.re * factor, a.im * factor};
}

static inline double cdouble_norm(struct cdouble a)
{
    return a.re * a.re + a.im * a.im;
}

static inline struct cdouble cdouble_div(struct cdouble a, struct cdouble b)
{
    return cdouble_scale(cdouble_mul(a, (struct cdouble){b.re, -b.im}), 1 / cdouble_norm(b));
}

/* Between |a| and 1.42 |a|. */
static inline double cdouble_size(struct cdouble a)
{
    return fabs(a.re) + fabs(a.im);
}

/* Whether a few more products of it are safe from overflow and underflow. False for NaN. */
static inline bool cdouble_is_moderate(struct cdouble a)
{
    const double size = cdouble_size(a);
    return size > 0x1p-100 && size < 0x1p100;
}

/* a in units of 2^exponent */
static inline struct cdouble cdouble_from_floatexp(struct cfloatexp a, int64_t exponent)
{
    return cdouble_scale((struct cdouble){a.re, a.im}, power_of_two(a.exponent - exponent));
}

static inline struct cfloatexp cdouble_to_floatexp(struct cdouble a, int64_t exponent)
{
    return cfloatexp_make(a.re, a.im, exponent);
}

#endif
