/* Eight lanes of AVX-512. */
#ifndef HADAL_ENGINE_KERNEL_LANES_AVX512_H
#define HADAL_ENGINE_KERNEL_LANES_AVX512_H

#include <immintrin.h>
#include <stdint.h>

#define LANES 8
#define WAYS 4
#define LANES_TARGET __attribute__((target("avx512f,avx512dq,popcnt")))

typedef __m512d vec;
typedef uint64_t vec_bits __attribute__((vector_size(64)));
typedef __mmask8 mask;

#include "engine/kernel/lanes_inline.h"

LANES_INLINE vec v_set(double x)
{
    return _mm512_set1_pd(x);
}

LANES_INLINE vec v_fma(vec a, vec b, vec c)
{
    return _mm512_fmadd_pd(a, b, c);
}

LANES_INLINE vec v_min(vec a, vec b)
{
    return _mm512_min_pd(a, b);
}

LANES_INLINE vec v_max(vec a, vec b)
{
    return _mm512_max_pd(a, b);
}

LANES_INLINE mask v_less(vec a, vec b)
{
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
}

LANES_INLINE vec v_select(mask m, vec yes, vec no)
{
    return _mm512_mask_mov_pd(no, m, yes);
}

LANES_INLINE uint32_t m_bits(mask m)
{
    return m;
}

LANES_INLINE vec load_halves(const double *low, const double *high)
{
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(low)), _mm256_loadu_pd(high),
                              1);
}

LANES_INLINE void store_halves(double *low, double *high, vec x)
{
    _mm256_storeu_pd(low, _mm512_castpd512_pd256(x));
    _mm256_storeu_pd(high, _mm512_extractf64x4_pd(x, 1));
}

/* Transposes the 4 by 4 block in each half of the rows. */
LANES_INLINE void transpose_halves(vec rows[4])
{
    const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
    const __m512i high = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
    const vec even_top = _mm512_unpacklo_pd(rows[0], rows[1]);
    const vec odd_top = _mm512_unpackhi_pd(rows[0], rows[1]);
    const vec even_bottom = _mm512_unpacklo_pd(rows[2], rows[3]);
    const vec odd_bottom = _mm512_unpackhi_pd(rows[2], rows[3]);
    rows[0] = _mm512_permutex2var_pd(even_top, low, even_bottom);
    rows[1] = _mm512_permutex2var_pd(odd_top, low, odd_bottom);
    rows[2] = _mm512_permutex2var_pd(even_top, high, even_bottom);
    rows[3] = _mm512_permutex2var_pd(odd_top, high, odd_bottom);
}

LANES_INLINE void v_load_fours(double *const from[LANES], vec *a, vec *b, vec *c, vec *d)
{
    vec rows[4];
    UNROLLED
    for (int k = 0; k < 4; k++)
        rows[k] = load_halves(from[k], from[k + 4]);
    transpose_halves(rows);
    *a = rows[0];
    *b = rows[1];
    *c = rows[2];
    *d = rows[3];
}

LANES_INLINE void v_store_fours(double *const to[LANES], vec a, vec b, vec c, vec d)
{
    vec rows[4] = {a, b, c, d};
    transpose_halves(rows);
    UNROLLED
    for (int k = 0; k < 4; k++)
        store_halves(to[k], to[k + 4], rows[k]);
}

LANES_INLINE vec v_sqrt(vec x)
{
    return _mm512_sqrt_pd(x);
}

#include "engine/kernel/lanes.h"

#endif
