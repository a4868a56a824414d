/* Anti-aliasing's two rules: where a pixel's samples lie, and which pixels need more than one. */
#ifndef HADAL_JOBS_PATTERN_H
#define HADAL_JOBS_PATTERN_H

#include "base/macros.h"
#include "base/random.h"
#include "base/view.h"
#include "colour/rgb.h"

#include <math.h>

/* Sample `k` of `total` in pixel (x, y), for k from 1; sample 0 is the pixel's centre.
 *
 * The points are the golden lattice (k / total, k / phi), which is well spread for any total. One
 * pattern in every pixel would make moire of its own, so each pixel turns and mirrors it, and each
 * point moves within its own 1 / total. */
static inline struct position pattern_position(const struct view *view, uint32_t x, uint32_t y,
                                               uint32_t k, uint32_t total)
{
    uint64_t pixel_state = (uint64_t)y << 32 | x;
    const uint64_t turn = random_next(&pixel_state);
    uint64_t state = turn + k;
    double a = (k + random_unit(&state) - 0.5) / total;
    double b = k * 0.6180339887498949 + (random_unit(&state) - 0.5) / total;
    a = (turn & 1 ? -1 : 1) * (a - (double)(int64_t)(a + 0.5));
    b = (turn & 2 ? -1 : 1) * (b - (double)(int64_t)(b + 0.5));
    return view_position(view, x + (turn & 4 ? a : b), y + (turn & 4 ? b : a));
}

/* Square roots stand in for sRGB's curve. The limit is an error of about two codes. */
static inline bool pattern_bends(float before, float centre, float after)
{
    return fabsf(sqrtf(before) + sqrtf(after) - 2 * sqrtf(centre)) > 4.0F / 255;
}

/* `centre` is in a grid of colours with `stride` to a row, and has all eight neighbours. Where
 * colour changes evenly the centre is already the pixel's mean, so only a bend calls for more. */
static inline bool pattern_needs_more(const struct rgb *centre, size_t stride)
{
    const size_t steps[] = {1, stride - 1, stride, stride + 1};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        const struct rgb *before = centre - steps[i], *after = centre + steps[i];
        if (pattern_bends(before->r, centre->r, after->r) ||
            pattern_bends(before->g, centre->g, after->g) ||
            pattern_bends(before->b, centre->b, after->b))
            return true;
    }
    return false;
}

#endif
