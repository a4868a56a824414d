/* The Fourier step on eight lanes. */
#include <immintrin.h>
#include <stddef.h>

#define ARITHMETIC fourier_avx512_arithmetic
#define LANES ((size_t)8)
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define INLINE static inline TARGET __attribute__((always_inline))

typedef __m512d vector;

INLINE vector splat(double x)
{
    return _mm512_set1_pd(x);
}

INLINE vector multiply_add(vector a, vector b, vector c)
{
    return _mm512_fmadd_pd(a, b, c);
}

INLINE vector largest_magnitude(vector a, vector b)
{
    return _mm512_max_pd(a, _mm512_abs_pd(b));
}

INLINE vector shift_lanes(vector a, vector b)
{
    return (vector)_mm512_alignr_epi64((__m512i)b, (__m512i)a, 1);
}

INLINE void transpose(vector rows[LANES])
{
    vector twos[LANES], fours[LANES];
#pragma GCC unroll 4
    for (size_t k = 0; k < LANES; k += 2) {
        twos[k] = _mm512_unpacklo_pd(rows[k], rows[k + 1]);
        twos[k + 1] = _mm512_unpackhi_pd(rows[k], rows[k + 1]);
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < LANES / 2; k++) {
        const size_t at = k + (k & 2);
        fours[at] = _mm512_shuffle_f64x2(twos[at], twos[at + 2], 0x88);
        fours[at + 2] = _mm512_shuffle_f64x2(twos[at], twos[at + 2], 0xDD);
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < LANES / 2; k++) {
        rows[k] = _mm512_shuffle_f64x2(fours[k], fours[k + 4], 0x88);
        rows[k + 4] = _mm512_shuffle_f64x2(fours[k], fours[k + 4], 0xDD);
    }
}

#include "engine/orbit/arithmetic/fourier_template.h"
