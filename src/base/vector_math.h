/* Loops that the compiler turns into vector code, and functions without branches to use in them.
 * Nothing is fused or reordered, so every instruction set gives the same bits. */
#ifndef HADAL_BASE_VECTOR_MATH_H
#define HADAL_BASE_VECTOR_MATH_H

#include "base/isa.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#define VECTOR_GROUP 32 /* the bytes in the widest vector used */

/* A loop of independent rounds. It runs on to a whole number of groups, for which there must be
 * room: at -O2, gcc vectorises only loops that leave no remainder. */
#ifdef __clang__
#define VECTOR_PRAGMA
#else
#define VECTOR_PRAGMA _Pragma("GCC ivdep")
#endif
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define VECTOR_FOR(i, count)                                                                       \
    for (size_t i##_group = 0, i##_end = (count); i##_group < i##_end; i##_group += VECTOR_GROUP)  \
        VECTOR_PRAGMA                                                                              \
    for (size_t i = i##_group; i != i##_group + VECTOR_GROUP; i++)

/* Defines NAME_vectorised, which runs a copy of the void function NAME that suits the CPU. */
#ifdef __x86_64__
#define VECTORISED(name, parameters, arguments)                                                    \
    __attribute__((target("avx2"), flatten)) static void name##_avx2 parameters                    \
    {                                                                                              \
        name arguments;                                                                            \
    }                                                                                              \
    static void name##_vectorised parameters                                                       \
    {                                                                                              \
        (isa_choose(HADAL_ISA_AUTO) == HADAL_ISA_SCALAR ? name : name##_avx2) arguments;           \
    }
#else
#define VECTORISED(name, parameters, arguments)                                                    \
    __attribute__((flatten)) static void name##_vectorised parameters                              \
    {                                                                                              \
        name arguments;                                                                            \
    }
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

/* `items` itself if they fill whole groups; otherwise a copy in `room`, filled up with zeros. */
static inline const void *vector_padded(const void *items, size_t count, size_t size, void *room)
{
    if (count % VECTOR_GROUP == 0)
        return items;
    memset((char *)room + count * size, 0, -count % VECTOR_GROUP * size);
    return memcpy(room, items, count * size);
}

static inline uint32_t bits_of_float(float x)
{
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline float float_of_bits(uint32_t bits)
{
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* NaN gives `least`. */
static inline float clamp(float x, float least, float most)
{
    const float raised = x > least ? x : least;
    return raised < most ? raised : most;
}

/* x less the nearest whole number, for |x| below 2^51. */
static inline double off_whole(double x)
{
    return x - ((x + 0x1.8p52) - 0x1.8p52);
}

/* sin(2 pi x), for |x| below 2^22. The polynomial is a least-squares fit, good to 1e-7. */
static inline float sine_of_turns(float x)
{
    const float r = x - ((x + 0x1.8p23F) - 0x1.8p23F), s = r * r;
    const float high = -76.5796809F + s * (41.2037128F + s * -12.2688106F);
    return r * (6.28318279F + s * (-41.3414194F + s * (81.5961381F + s * high)));
}

/* atan2(y, x) / (2 pi), to 1e-7, by a fit on the tangent of the angle from the diagonal. */
static inline float turns_of(double x, double y)
{
    const double across = fabs(x) + 1e-300, up = fabs(y);
    const float q = (float)((up - across) / (up + across)), s = q * q;
    const float high =
        -0.0210018666F + s * (0.0125730966F + s * (-0.00526876182F + s * 0.00105966553F));
    const float from_diagonal =
        q * (0.159154246F + s * (-0.0530240622F + s * (0.0315077154F + s * high)));
    return copysignf(0.25F + copysignf(1, (float)x) * (from_diagonal - 0.125F), (float)y);
}

/* ln x to about an ulp, for a normal x > 0: x is 2^e m with m near 1, and ln m a series in
 * (m - 1) / (m + 1). */
static inline float logarithm(float x)
{
    const uint32_t root_half = 0x3F3504F3, shifted = bits_of_float(x) + (0x3F800000 - root_half);
    const float exponent = (float)((int32_t)(shifted >> 23) - 127);
    const float m = float_of_bits((shifted & 0x7FFFFF) + root_half), q = (m - 1) / (m + 1),
                s = q * q;
    return exponent * 0.693147181F +
           (2 * q + q * s * (2.F / 3 + s * (2.F / 5 + s * (2.F / 7 + s * (2.F / 9)))));
}

#endif
