/* The resampler's inner loop: the weighted sums of 4 by 4 cells, for two pixels that face each
 * other across the centre and so have the same weights. Both versions add in the same order, and
 * give the same bytes. */
#ifndef HADAL_JOBS_VIDEO_FILTER_H
#define HADAL_JOBS_VIDEO_FILTER_H

#include "jobs/video/pyramid.h"

/* So that a caller built for a wider instruction set has all of its work done in that. */
#define INLINED __attribute__((always_inline)) static inline

struct footprint {
    const uint32_t *cells[2]; /* each pixel's first */
    size_t pitch;
    floats down, across; /* the weights */
    struct rgb *pixels[2];
};

typedef void pair_filter(const struct footprint *at);

INLINED void filter_plain(const struct footprint *at)
{
#pragma GCC unroll 2
    for (size_t i = 0; i < 2; i++) {
        struct light sum = {0};
#pragma GCC unroll 4
        for (size_t y = 0; y < PYRAMID_TAPS; y++)
            light_add(&sum, at->cells[i] + y * at->pitch, at->down[y]);
        const floats r = sum.r * at->across, g = sum.g * at->across, b = sum.b * at->across;
        const floats rg = (floats){r[0], g[0], r[1], g[1]} + (floats){r[2], g[2], r[3], g[3]};
        const floats bb = b + (floats){b[2], b[3], b[2], b[3]};
        const floats total =
            (floats){rg[0], rg[1], bb[0], bb[0]} + (floats){rg[2], rg[3], bb[1], bb[1]};
        memcpy(at->pixels[i], &total, sizeof(struct rgb));
    }
}

#ifdef __x86_64__
#include <immintrin.h>

#define FOR_AVX2 __attribute__((target("avx2")))

FOR_AVX2 INLINED __m256 primary_avx2(__m256i bits, int shift, float weight)
{
    const __m256 root = _mm256_cvtepi32_ps(
        _mm256_and_si256(_mm256_srli_epi32(bits, shift), _mm256_set1_epi32(CELL_MAX)));
    return root * root * weight;
}

/* A pixel in each half of the vectors. */
FOR_AVX2 INLINED void filter_avx2(const struct footprint *at)
{
    __m256 sums[3] = {{0}};
#pragma GCC unroll 4
    for (size_t y = 0; y < PYRAMID_TAPS; y++) {
        const __m256i bits = _mm256_loadu2_m128i((const void *)(at->cells[1] + y * at->pitch),
                                                 (const void *)(at->cells[0] + y * at->pitch));
        sums[0] += primary_avx2(bits, 0, at->down[y]);
        sums[1] += primary_avx2(bits, CELL_BITS, at->down[y]);
        sums[2] += primary_avx2(bits, 2 * CELL_BITS, at->down[y]);
    }
    const __m256 across = _mm256_set_m128(at->across, at->across);
    const __m256 r = sums[0] * across, g = sums[1] * across, b = sums[2] * across;
    const __m256 rg = _mm256_unpacklo_ps(r, g) + _mm256_unpackhi_ps(r, g);
    const __m256 bb = _mm256_unpacklo_ps(b, b) + _mm256_unpackhi_ps(b, b);
    const __m256 total = _mm256_shuffle_ps(rg, bb, _MM_SHUFFLE(1, 0, 1, 0)) +
                         _mm256_shuffle_ps(rg, bb, _MM_SHUFFLE(3, 2, 3, 2));
    *at->pixels[0] = (struct rgb){total[0], total[1], total[2]};
    *at->pixels[1] = (struct rgb){total[4], total[5], total[6]};
}
#endif

#endif
