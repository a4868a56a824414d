/* The Fourier step on four lanes. */
#include <immintrin.h>
#include <stddef.h>

#define ARITHMETIC fourier_avx2_arithmetic
#define LANES ((size_t)4)
#define TARGET __attribute__((target("avx2,fma")))
#define INLINE static inline TARGET __attribute__((always_inline))

typedef __m256d vector;

INLINE vector splat(double x)
{
    return _mm256_set1_pd(x);
}

INLINE vector multiply_add(vector a, vector b, vector c)
{
    return _mm256_fmadd_pd(a, b, c);
}

INLINE vector largest_magnitude(vector a, vector b)
{
    return _mm256_max_pd(a, _mm256_andnot_pd(splat(-0.0), b));
}

INLINE vector shift_lanes(vector a, vector b)
{
    return _mm256_shuffle_pd(a, _mm256_permute2f128_pd(a, b, 0x21), 0x5);
}

INLINE void transpose(vector rows[LANES])
{
    const vector even_top = _mm256_unpacklo_pd(rows[0], rows[1]);
    const vector odd_top = _mm256_unpackhi_pd(rows[0], rows[1]);
    const vector even_bottom = _mm256_unpacklo_pd(rows[2], rows[3]);
    const vector odd_bottom = _mm256_unpackhi_pd(rows[2], rows[3]);
    rows[0] = _mm256_permute2f128_pd(even_top, even_bottom, 0x20);
    rows[1] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x20);
    rows[2] = _mm256_permute2f128_pd(even_top, even_bottom, 0x31);
    rows[3] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x31);
}

#include "engine/orbit/arithmetic/fourier_template.h"
