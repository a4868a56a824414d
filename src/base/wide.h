/* Real and complex numbers with a double's precision and an exponent that cannot run out. */
#ifndef HADAL_BASE_WIDE_H
#define HADAL_BASE_WIDE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* mantissa * 2^exponent, with |mantissa| in [1, 2); zero has the exponent WIDE_ZERO. */
struct wide {
    double mantissa;
    int64_t exponent;
};

/* (re + i im) * 2^exponent, with the larger part in [1, 2); zero as above. */
struct wide_complex {
    double re, im;
    int64_t exponent;
};

/* Below any real exponent, yet safe to add to itself. */
#define WIDE_ZERO (-(INT64_C(1) << 60))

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
static inline struct wide wide_make(double x, int64_t exponent)
{
    const int64_t shift = exponent_of(x);
    if (shift == -1023)
        return (struct wide){0, WIDE_ZERO};
    return (struct wide){x * power_of_two(1 - shift) * 0.5, exponent + shift};
}

static inline double wide_to_double(struct wide a)
{
    return a.mantissa * power_of_two(a.exponent);
}

static inline double wide_log2(struct wide a)
{
    return log2(fabs(a.mantissa)) + (double)a.exponent;
}

static inline struct wide wide_scale(struct wide a, double factor)
{
    return wide_make(a.mantissa * factor, a.exponent);
}

static inline struct wide wide_mul(struct wide a, struct wide b)
{
    return wide_make(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

/* b must not be zero. */
static inline struct wide wide_div(struct wide a, struct wide b)
{
    return wide_make(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

static inline struct wide wide_add(struct wide a, struct wide b)
{
    const int64_t top = a.exponent > b.exponent ? a.exponent : b.exponent;
    return wide_make(a.mantissa * power_of_two(a.exponent - top) +
                         b.mantissa * power_of_two(b.exponent - top),
                     top);
}

/* |a| < |b| */
static inline bool wide_smaller(struct wide a, struct wide b)
{
    return a.exponent != b.exponent ? a.exponent < b.exponent : fabs(a.mantissa) < fabs(b.mantissa);
}

/* (re + i im) * 2^exponent, for parts below 2^1023. */
static inline struct wide_complex wc_make(double re, double im, int64_t exponent)
{
    const int64_t shift = exponent_of(fabs(re) > fabs(im) ? re : im);
    if (shift == -1023)
        return (struct wide_complex){0, 0, WIDE_ZERO};
    const double factor = power_of_two(-shift);
    return (struct wide_complex){re * factor, im * factor, exponent + shift};
}

static inline struct wide_complex wc_from_parts(struct wide re, struct wide im)
{
    const int64_t top = re.exponent > im.exponent ? re.exponent : im.exponent;
    return wc_make(re.mantissa * power_of_two(re.exponent - top),
                   im.mantissa * power_of_two(im.exponent - top), top);
}

static inline struct wide_complex wc_add(struct wide_complex a, struct wide_complex b)
{
    const int64_t top = a.exponent > b.exponent ? a.exponent : b.exponent;
    const double p = power_of_two(a.exponent - top), q = power_of_two(b.exponent - top);
    return wc_make(a.re * p + b.re * q, a.im * p + b.im * q, top);
}

static inline struct wide_complex wc_sub(struct wide_complex a, struct wide_complex b)
{
    return wc_add(a, (struct wide_complex){-b.re, -b.im, b.exponent});
}

static inline struct wide_complex wc_mul(struct wide_complex a, struct wide_complex b)
{
    return wc_make(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re, a.exponent + b.exponent);
}

/* b must not be zero. */
static inline struct wide_complex wc_div(struct wide_complex a, struct wide_complex b)
{
    const double inverse = 1 / (b.re * b.re + b.im * b.im);
    return wc_make((a.re * b.re + a.im * b.im) * inverse, (a.im * b.re - a.re * b.im) * inverse,
                   a.exponent - b.exponent);
}

static inline struct wide_complex wc_scale(struct wide_complex a, struct wide factor)
{
    return wc_make(a.re * factor.mantissa, a.im * factor.mantissa, a.exponent + factor.exponent);
}

static inline struct wide_complex wc_twice(struct wide_complex a)
{
    return (struct wide_complex){a.re, a.im, a.exponent + 1};
}

static inline struct wide wc_abs(struct wide_complex a)
{
    return wide_make(sqrt(a.re * a.re + a.im * a.im), a.exponent);
}

/* |a|^2 */
static inline struct wide wc_norm(struct wide_complex a)
{
    return wide_make(a.re * a.re + a.im * a.im, 2 * a.exponent);
}

#endif
