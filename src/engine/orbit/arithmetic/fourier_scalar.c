/* The Fourier step on two lanes, which every 64-bit CPU has: SSE2, NEON or plain doubles. */
#include <math.h>
#include <stddef.h>

#define ARITHMETIC fourier_scalar_arithmetic
#define LANES ((size_t)2)
#define TARGET
#define INLINE static inline __attribute__((always_inline))

typedef double vector __attribute__((vector_size(16), may_alias));

INLINE vector splat(double x)
{
    return (vector){x, x};
}

INLINE vector multiply_add(vector a, vector b, vector c)
{
    return a * b + c;
}

INLINE vector largest_magnitude(vector a, vector b)
{
    return (vector){a[0] > fabs(b[0]) ? a[0] : fabs(b[0]), a[1] > fabs(b[1]) ? a[1] : fabs(b[1])};
}

INLINE vector shift_lanes(vector a, vector b)
{
    return (vector){a[1], b[0]};
}

INLINE void transpose(vector rows[LANES])
{
    const vector first = rows[0], second = rows[1];
    rows[0] = (vector){first[0], second[0]};
    rows[1] = (vector){first[1], second[1]};
}

#include "engine/orbit/arithmetic/fourier_template.h"
