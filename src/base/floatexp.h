/* Real and complex numbers with a double's precision and an exponent that cannot run out. */
#ifndef HADAL_BASE_FLOATEXP_H
#define HADAL_BASE_FLOATEXP_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* mantissa * 2^exponent, with |mantissa| in [1, 2); zero has the exponent FLOATEXP_ZERO. */
struct floatexp {
    double mantissa;
    int64_t exponent;
};

/* (re + i im) * 2^exponent, with the larger part in [1, 2); zero as above. */
struct cfloatexp {
    double re, im;
    int64_t exponent;
};

/* Below any real exponent, yet safe to add to itself. */
#define FLOATEXP_ZERO (-(INT64_C(1) << 60))

/* floor(log2 |x|) for a normal x; -1023 for zero and subnormals. */
static inline int64_t exponent_of(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (int64_t)(bits >> 52 & 0x7FF) - 1023;
}

/* 2^exponent; zero or infinity outside the normal doubles. */
static inline double power_of_two(int64_t exponent)
{
    const int64_t clamped = exponent < -1023 ? -1023 : exponent > 1024 ? 1024 : exponent;
    const uint64_t bits = (uint64_t)(clamped + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* x * 2^exponent. A subnormal x counts as zero. */
static inline struct floatexp floatexp_make(double x, int64_t exponent)
{
    const int64_t shift = exponent_of(x);
    if (shift == -1023)
        return (struct floatexp){0, FLOATEXP_ZERO};
    return (struct floatexp){x * power_of_two(1 - shift) * 0.5, exponent + shift};
}

static inline double floatexp_to_double(struct floatexp a)
{
    return a.mantissa * power_of_two(a.exponent);
}

static inline double floatexp_log2(struct floatexp a)
{
    return log2(fabs(a.mantissa)) + (double)a.exponent;
}

static inline struct floatexp floatexp_scale(struct floatexp a, double factor)
{
    return floatexp_make(a.mantissa * factor, a.exponent);
}

static inline struct floatexp floatexp_mul(struct floatexp a, struct floatexp b)
{
    return floatexp_make(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

/* b must not be zero. */
static inline struct floatexp floatexp_div(struct floatexp a, struct floatexp b)
{
    return floatexp_make(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

static inline struct floatexp floatexp_add(struct floatexp a, struct floatexp b)
{
    const int64_t top = a.exponent > b.exponent ? a.exponent : b.exponent;
    return floatexp_make(a.mantissa * power_of_two(a.exponent - top) +
                             b.mantissa * power_of_two(b.exponent - top),
                         top);
}

/* |a| < |b| */
static inline bool floatexp_smaller(struct floatexp a, struct floatexp b)
{
    return a.exponent != b.exponent ? a.exponent < b.exponent : fabs(a.mantissa) < fabs(b.mantissa);
}

/* (re + i im) * 2^exponent, for parts below 2^1023. */
static inline struct cfloatexp cfloatexp_make(double re, double im, int64_t exponent)
{
    const int64_t shift = exponent_of(fabs(re) > fabs(im) ? re : im);
    if (shift == -1023)
        return (struct cfloatexp){0, 0, FLOATEXP_ZERO};
    const double factor = power_of_two(-shift);
    return (struct cfloatexp){re * factor, im * factor, exponent + shift};
}

static inline struct cfloatexp cfloatexp_from_parts(struct floatexp re, struct floatexp im)
{
    const int64_t top = re.exponent > im.exponent ? re.exponent : im.exponent;
    return cfloatexp_make(re.mantissa * power_of_two(re.exponent - top),
                          im.mantissa * power_of_two(im.exponent - top), top);
}

static inline struct cfloatexp cfloatexp_add(struct cfloatexp a, struct cfloatexp b)
{
    const int64_t top = a.exponent > b.exponent ? a.exponent : b.exponent;
    const double p = power_of_two(a.exponent - top), q = power_of_two(b.exponent - top);
    return cfloatexp_make(a.re * p + b.re * q, a.im * p + b.im * q, top);
}

static inline struct cfloatexp cfloatexp_sub(struct cfloatexp a, struct cfloatexp b)
{
    return cfloatexp_add(a, (struct cfloatexp){-b.re, -b.im, b.exponent});
}

static inline struct cfloatexp cfloatexp_mul(struct cfloatexp a, struct cfloatexp b)
{
    return cfloatexp_make(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re,
                          a.exponent + b.exponent);
}

/* b must not be zero. */
static inline struct cfloatexp cfloatexp_div(struct cfloatexp a, struct cfloatexp b)
{
    const double inverse = 1 / (b.re * b.re + b.im * b.im);
    return cfloatexp_make((a.re * b.re + a.im * b.im) * inverse,
                          (a.im * b.re - a.re * b.im) * inverse, a.exponent - b.exponent);
}

static inline struct cfloatexp cfloatexp_scale(struct cfloatexp a, struct floatexp factor)
{
    return cfloatexp_make(a.re * factor.mantissa, a.im * factor.mantissa,
                          a.exponent + factor.exponent);
}

static inline struct cfloatexp cfloatexp_twice(struct cfloatexp a)
{
    return (struct cfloatexp){a.re, a.im, a.exponent + 1};
}

static inline struct floatexp cfloatexp_abs(struct cfloatexp a)
{
    return floatexp_make(sqrt(a.re * a.re + a.im * a.im), a.exponent);
}

/* |a|^2 */
static inline struct floatexp cfloatexp_norm(struct cfloatexp a)
{
    return floatexp_make(a.re * a.re + a.im * a.im, 2 * a.exponent);
}

#endif
