/* Vectors of doubles for the templates of this folder. The includer gives LANES, the attribute
 * TARGET, and multiply_add(a, b, c), which is a b + c. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_VECTOR_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_VECTOR_H

#include <stddef.h>
#include <stdint.h>

#define INLINE static inline TARGET __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 8")

typedef double vector __attribute__((vector_size(8 * LANES), may_alias));
typedef int64_t integers __attribute__((vector_size(8 * LANES), may_alias));

INLINE vector splat(double x)
{
    return x - (vector){0};
}

INLINE integers lane_numbers(void)
{
    static const int64_t numbers[] __attribute__((aligned(64))) = {0, 1, 2, 3, 4, 5, 6, 7};
    return *(const integers *)numbers;
}

/* The lanes of a are numbered from 0, and those of b from LANES. */
INLINE vector pick_lanes(vector a, vector b, integers lanes)
{
#if defined(__clang__)
    vector picked = {0};
    for (size_t k = 0; k < LANES; k++)
        picked[k] = (size_t)lanes[k] < LANES ? a[lanes[k] % LANES] : b[lanes[k] % LANES];
    return picked;
#else
    return __builtin_shuffle(a, b, lanes);
#endif
}

/* Lanes 1 and up of a, then lane 0 of b. */
INLINE vector shift_lanes(vector a, vector b)
{
    return pick_lanes(a, b, lane_numbers() + 1);
}

/* Exchanges the corners of blocks of 2, 4 and 8 rows in turn. */
INLINE void transpose(vector rows[LANES])
{
    UNROLL
    for (int level = 0; level < __builtin_ctz(LANES); level++) {
        const int64_t half = 1 << level;
        const integers lanes = lane_numbers() + (lane_numbers() >> level & 1) * (LANES - half);
        UNROLL
        for (int64_t k = 0; k < LANES; k++) {
            if (k & half)
                continue;
            const vector top = rows[k], bottom = rows[k + half];
            rows[k] = pick_lanes(top, bottom, lanes);
            rows[k + half] = pick_lanes(top, bottom, lanes + half);
        }
    }
}

#endif
