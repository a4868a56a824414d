/* Four lanes of AVX2. */
#ifndef HADAL_ENGINE_KERNEL_LANES_AVX2_H
#define HADAL_ENGINE_KERNEL_LANES_AVX2_H

#include <immintrin.h>
#include <stdint.h>

#define LANES 4
#ifndef WAYS
#define WAYS 3
#endif
#define LANES_TARGET __attribute__((target("avx2,fma,popcnt")))

typedef __m256d vec;
typedef uint64_t vec_bits __attribute__((vector_size(32)));
typedef __m256i mask;

#include "engine/kernel/lanes_inline.h"

LANES_INLINE vec v_set(double x)
{
    return _mm256_set1_pd(x);
}

LANES_INLINE vec v_fma(vec a, vec b, vec c)
{
    return _mm256_fmadd_pd(a, b, c);
}

LANES_INLINE vec v_min(vec a, vec b)
{
    return _mm256_min_pd(a, b);
}

LANES_INLINE vec v_max(vec a, vec b)
{
    return _mm256_max_pd(a, b);
}

LANES_INLINE mask v_less(vec a, vec b)
{
    return (mask)_mm256_cmp_pd(a, b, _CMP_LT_OQ);
}

LANES_INLINE vec v_select(mask m, vec yes, vec no)
{
    return _mm256_blendv_pd(no, yes, (vec)m);
}

LANES_INLINE uint32_t m_bits(mask m)
{
    return (uint32_t)_mm256_movemask_pd((vec)m);
}

LANES_INLINE void v_load_fours(double *const from[LANES], vec *a, vec *b, vec *c, vec *d)
{
    const vec even_ab = _mm256_loadu2_m128d(from[2], from[0]);
    const vec odd_ab = _mm256_loadu2_m128d(from[3], from[1]);
    const vec even_cd = _mm256_loadu2_m128d(from[2] + 2, from[0] + 2);
    const vec odd_cd = _mm256_loadu2_m128d(from[3] + 2, from[1] + 2);
    *a = _mm256_unpacklo_pd(even_ab, odd_ab);
    *b = _mm256_unpackhi_pd(even_ab, odd_ab);
    *c = _mm256_unpacklo_pd(even_cd, odd_cd);
    *d = _mm256_unpackhi_pd(even_cd, odd_cd);
}

LANES_INLINE void v_store_fours(double *const to[LANES], vec a, vec b, vec c, vec d)
{
    const vec even_ab = _mm256_unpacklo_pd(a, b), odd_ab = _mm256_unpackhi_pd(a, b);
    const vec even_cd = _mm256_unpacklo_pd(c, d), odd_cd = _mm256_unpackhi_pd(c, d);
    _mm256_storeu_pd(to[0], _mm256_permute2f128_pd(even_ab, even_cd, 0x20));
    _mm256_storeu_pd(to[1], _mm256_permute2f128_pd(odd_ab, odd_cd, 0x20));
    _mm256_storeu_pd(to[2], _mm256_permute2f128_pd(even_ab, even_cd, 0x31));
    _mm256_storeu_pd(to[3], _mm256_permute2f128_pd(odd_ab, odd_cd, 0x31));
}

LANES_INLINE vec v_sqrt(vec x)
{
    return _mm256_sqrt_pd(x);
}

#include "engine/kernel/lanes.h"

#endif
