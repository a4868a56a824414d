/* Picking some keys out of a list. Include a lanes_*.h first.
 *
 * partition_keys gives `picked` the low halves of the keys in [low, high), and returns how many
 * there are. The others move to the front, in order. Keys are under 2^31. They have room for a
 * whole number of eights, and `picked` for eight more than that. */
#ifndef HADAL_ENGINE_KERNEL_PARTITION_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_PARTITION_TEMPLATE_H

#include <stddef.h>

#if LANES >= 4

/* For each byte, the places of its set bits in order, a byte each. */
#define PLACES_1(rest) (rest), (rest) << 8
#define PLACES_2(rest) PLACES_1(rest), PLACES_1((rest) << 8 | 1)
#define PLACES_3(rest) PLACES_2(rest), PLACES_2((rest) << 8 | 2)
#define PLACES_4(rest) PLACES_3(rest), PLACES_3((rest) << 8 | 3)
#define PLACES_5(rest) PLACES_4(rest), PLACES_4((rest) << 8 | 4)
#define PLACES_6(rest) PLACES_5(rest), PLACES_5((rest) << 8 | 5)
#define PLACES_7(rest) PLACES_6(rest), PLACES_6((rest) << 8 | 6)

LANES_INLINE __m256i compress_keys(__m256i keys, uint32_t bits)
{
    static const uint64_t places[256] = {PLACES_7(UINT64_C(0)), PLACES_7(UINT64_C(7))};
    return _mm256_permutevar8x32_epi32(
        keys, _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((int64_t)places[bits])));
}

LANES_INLINE size_t partition_keys(uint32_t *keys, size_t count, uint32_t low, uint32_t high,
                                   uint16_t *picked)
{
    const __m256i lows = _mm256_set1_epi32((int32_t)low), highs = _mm256_set1_epi32((int32_t)high);
    const __m256i halves = _mm256_set1_epi32(UINT16_MAX);
    size_t taken = 0;
    uint32_t bits = 0;
    for (size_t i = 0; i < count; i += 8) {
        const __m256i some = _mm256_loadu_si256((const void *)(keys + i));
        bits = (uint32_t)_mm256_movemask_ps((__m256)_mm256_andnot_si256(
            _mm256_cmpgt_epi32(lows, some), _mm256_cmpgt_epi32(highs, some)));
        const __m256i in = compress_keys(some, bits) & halves;
        _mm_storeu_si128(
            (void *)(picked + taken),
            _mm_packus_epi32(_mm256_castsi256_si128(in), _mm256_extracti128_si256(in, 1)));
        _mm256_storeu_si256((void *)(keys + i - taken), compress_keys(some, bits ^ 255));
        taken += (size_t)__builtin_popcount(bits);
    }
    /* Whatever follows the last key has come last in either list. */
    return taken - (size_t)__builtin_popcount(bits >> ((count - 1) % 8 + 1));
}

#else

LANES_INLINE size_t partition_keys(uint32_t *keys, size_t count, uint32_t low, uint32_t high,
                                   uint16_t *picked)
{
    size_t taken = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t key = keys[i];
        picked[taken] = (uint16_t)key;
        keys[i - taken] = key;
        taken += key - low < high - low;
    }
    return taken;
}

#endif

#endif
