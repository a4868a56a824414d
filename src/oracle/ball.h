/* Ball arithmetic in doubles, with exponents that cannot run out. Every result encloses the exact
 * one. See docs/mathematics.md, (9.1) to (9.3). The engine uses none of this. */
#ifndef HADAL_ORACLE_BALL_H
#define HADAL_ORACLE_BALL_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* The tests build the proof without each of these terms in turn, to see it fail. */
#define TERM_ROUNDING 1
#define TERM_REFERENCE 2
#define TERM_REMAINDER 3
#ifndef OMITTED_TERM
#define OMITTED_TERM 0
#endif
#define COUNTED(term, value) (OMITTED_TERM == (term) ? 0 : (value))

#define ROUNDOFF COUNTED(TERM_ROUNDING, 0x1p-53)

/* These undo up to 30 roundings in a sum or product of positive numbers. */
#define UPWARD (1 + 0x1p-48)
#define DOWNWARD (1 - 0x1p-48)

/* Covers all underflow among numbers scaled to about 1, and its square is still normal. */
#define UNDERFLOW 0x1p-400

/* Below that of every number that is not exactly 0. */
#define EXPONENT_OF_ZERO (-(INT64_C(1) << 60))

/* floor(log2 x) for a positive normal x. */
static inline int64_t binade(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (int64_t)(bits >> 52) - 1023;
}

/* 2^exponent; zero or infinity outside the normal doubles. */
static inline double two_to(int64_t exponent)
{
    const int64_t held = exponent < -1023 ? -1023 : exponent > 1024 ? 1024 : exponent;
    const uint64_t bits = (uint64_t)(held + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

static inline double larger_of(double a, double b)
{
    return a > b ? a : b;
}

/* ---- Bounds on sizes, rounded up unless said otherwise ----------------------------------------
 */

/* mantissa * 2^exponent, with the mantissa in [1, 2), or 0. */
struct magnitude {
    double mantissa;
    int64_t exponent;
};

/* Exact, for x that is 0 or normal. Less than 0 counts as 0. */
static inline struct magnitude magnitude_of(double x, int64_t exponent)
{
    if (!(x > 0))
        return (struct magnitude){0, EXPONENT_OF_ZERO};
    const int64_t shift = binade(x);
    return (struct magnitude){x * two_to(1 - shift) * 0.5, exponent + shift};
}

/* In units of 2^unit. */
static inline double magnitude_in(struct magnitude a, int64_t unit)
{
    return a.mantissa * two_to(a.exponent - unit) + UNDERFLOW;
}

static inline struct magnitude magnitude_add(struct magnitude a, struct magnitude b)
{
    const int64_t top = a.exponent > b.exponent ? a.exponent : b.exponent;
    return magnitude_of(
        (a.mantissa * two_to(a.exponent - top) + b.mantissa * two_to(b.exponent - top)) * UPWARD,
        top);
}

static inline struct magnitude magnitude_mul(struct magnitude a, struct magnitude b)
{
    return magnitude_of(a.mantissa * b.mantissa * UPWARD, a.exponent + b.exponent);
}

static inline struct magnitude magnitude_scale(struct magnitude a, double factor)
{
    return magnitude_of(a.mantissa * factor * UPWARD, a.exponent);
}

static inline struct magnitude magnitude_shift(struct magnitude a, int64_t octaves)
{
    return magnitude_of(a.mantissa, a.exponent + octaves);
}

/* b is a lower bound. If it is 0, the result is beyond all others. */
static inline struct magnitude magnitude_div(struct magnitude a, struct magnitude b)
{
    return b.mantissa > 0 ? magnitude_of(a.mantissa / b.mantissa * UPWARD, a.exponent - b.exponent)
                          : magnitude_of(1, -EXPONENT_OF_ZERO / 1024);
}

/* Rounded down. b is an upper bound, and not 0. */
static inline struct magnitude magnitude_div_down(struct magnitude a, struct magnitude b)
{
    return magnitude_of(a.mantissa / b.mantissa * DOWNWARD, a.exponent - b.exponent);
}

/* Rounded down, and no less than 0. */
static inline struct magnitude magnitude_sub_down(struct magnitude a, struct magnitude b)
{
    return magnitude_of((a.mantissa - magnitude_in(b, a.exponent) * UPWARD) * DOWNWARD, a.exponent);
}

static inline bool magnitude_less(struct magnitude a, struct magnitude b)
{
    return a.exponent != b.exponent ? a.exponent < b.exponent : a.mantissa < b.mantissa;
}

static inline struct magnitude magnitude_max(struct magnitude a, struct magnitude b)
{
    return magnitude_less(a, b) ? b : a;
}

static inline struct magnitude magnitude_min(struct magnitude a, struct magnitude b)
{
    return magnitude_less(a, b) ? a : b;
}

struct size_range {
    struct magnitude least, most;
};

/* ---- Discs in the complex plane ---------------------------------------------------------------
 */

/* All times 2^exponent. The largest of the three is in [1, 2), unless the ball is exactly 0. */
struct ball {
    double re, im, radius;
    int64_t exponent;
};

/* The largest of the three must be 0 or normal. */
static inline struct ball ball_of(double re, double im, double radius, int64_t exponent)
{
    const double top = larger_of(larger_of(fabs(re), fabs(im)), radius);
    if (top == 0)
        return (struct ball){0, 0, 0, EXPONENT_OF_ZERO};
    const int64_t shift = binade(top);
    const double factor = two_to(1 - shift) * 0.5;
    return (struct ball){re * factor, im * factor, radius * factor * UPWARD + UNDERFLOW,
                         exponent + shift};
}

/* Of the centre, in the ball's units, to within two roundings and UNDERFLOW. */
static inline double ball_length(struct ball a)
{
    return sqrt(a.re * a.re + a.im * a.im);
}

static inline struct magnitude ball_radius(struct ball a)
{
    return magnitude_of(a.radius, a.exponent);
}

static inline struct magnitude ball_most(struct ball a)
{
    return magnitude_of((ball_length(a) + a.radius) * UPWARD, a.exponent);
}

static inline struct magnitude ball_least(struct ball a)
{
    return magnitude_of((ball_length(a) * DOWNWARD - a.radius) * DOWNWARD, a.exponent);
}

static inline struct size_range ball_sizes(struct ball a)
{
    return (struct size_range){ball_least(a), ball_most(a)};
}

static inline struct ball ball_centre(struct ball a)
{
    return ball_of(a.re, a.im, 0, a.exponent);
}

static inline struct ball ball_widen(struct ball a, struct magnitude more)
{
    const int64_t top = a.exponent > more.exponent ? a.exponent : more.exponent;
    const double p = two_to(a.exponent - top);
    return ball_of(a.re * p, a.im * p, a.radius * p + more.mantissa * two_to(more.exponent - top),
                   top);
}

static inline struct ball ball_add(struct ball a, struct ball b)
{
    const int64_t top = a.exponent > b.exponent ? a.exponent : b.exponent;
    const double p = two_to(a.exponent - top), q = two_to(b.exponent - top);
    const double re = a.re * p + b.re * q, im = a.im * p + b.im * q;
    return ball_of(re, im, a.radius * p + b.radius * q + ROUNDOFF * (fabs(re) + fabs(im)), top);
}

/* x and y are 1 or -1. */
static inline struct ball ball_reflect(struct ball a, double x, double y)
{
    return (struct ball){a.re * x, a.im * y, a.radius, a.exponent};
}

static inline struct ball ball_sub(struct ball a, struct ball b)
{
    return ball_add(a, ball_reflect(b, -1, -1));
}

static inline struct ball ball_mul(struct ball a, struct ball b)
{
    const double p = ball_length(a), q = ball_length(b);
    return ball_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re,
                   (p + a.radius) * b.radius + q * (a.radius + 3 * ROUNDOFF * p),
                   a.exponent + b.exponent);
}

/* By an exact factor of moderate size. */
static inline struct ball ball_scale(struct ball a, double factor)
{
    const double re = a.re * factor, im = a.im * factor;
    return ball_of(re, im, a.radius * fabs(factor) + ROUNDOFF * (fabs(re) + fabs(im)), a.exponent);
}

static inline struct ball ball_shift(struct ball a, int64_t octaves)
{
    return a.radius > 0 ? (struct ball){a.re, a.im, a.radius, a.exponent + octaves} : a;
}

/* The ball must not hold 0. */
static inline struct ball ball_inverse(struct ball a)
{
    const double norm = a.re * a.re + a.im * a.im, length = sqrt(norm) * DOWNWARD;
    return ball_of(a.re / norm, -a.im / norm,
                   (a.radius / (length - a.radius) + 4 * ROUNDOFF) / length, -a.exponent);
}

/* For a power of 1 or more. */
static inline struct ball ball_power(struct ball a, uint32_t power)
{
    struct ball product = a;
    for (uint32_t i = 1; i < power; i++)
        product = ball_mul(product, a);
    return product;
}

/* Any finite doubles, subnormal ones too. */
static inline struct ball ball_of_doubles(double re, double im)
{
    const bool small = larger_of(fabs(re), fabs(im)) < 1;
    return small ? ball_of(re * 0x1p64, im * 0x1p64, 0, -64) : ball_of(re, im, 0, 0);
}

#endif
