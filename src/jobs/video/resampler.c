/* Each pixel is a weighted sum of 4 by 4 cells of one level, in linear light. Its column, level
 * and filter never change, so its sharpness does not either; only its row slides with the depth.
 *
 * The filters are Mitchell and Netravali's cubics with B + 2C = 1, whose variance is B / 3 at every
 * phase. Each pixel takes the B that brings its whole blur, in pixels, to the same variance. That
 * is why the circles where the level changes do not show. */
#include "jobs/video/resampler.h"

#include "base/error.h"
#include "base/work_queue.h"
#include "jobs/video/filter.h"

#include <math.h>
#include <stdlib.h>

/* In square pixels: between a box filter's 1/12 and a tent's 1/6. */
#define VARIANCE 0.14

/* Past this, a cubic lets the finest stripes through again, inverted. */
#define MOST_B 1.5

/* Pixels are visited in blocks, whose cells stay in the cache. */
enum {
    BLOCK_WIDTH = 64,
    BLOCK_HEIGHT = 32
};

/* Serves a pixel of the top right quarter and its three mirror images. */
struct tap {
    float row, column; /* in the level's cells, at depth 0; whole values are their centres */
    float b;
    uint32_t level;
};

struct resampler {
    struct strip strip;
    hadal_isa isa;
    uint32_t half_width, half_height; /* rounded up */
    struct tap taps[];
};

uint64_t resampler_bytes(const struct strip *strip)
{
    const uint64_t taps = (uint64_t)((strip->width + 1) / 2) * ((strip->height + 1) / 2);
    return sizeof(struct resampler) + taps * sizeof(struct tap);
}

static struct tap tap_at(const struct strip *strip, double u, double v)
{
    const double radius = fmax(hypot(u, v), STRIP_LEAST_RADIUS);
    const uint32_t level = strip_level(strip, radius);
    const double scale = ldexp(1, -(int)level), cell = radius * strip->step / scale;
    const double halving_variance = 0.25 * (1 - scale * scale);
    return (struct tap){
        .row = (float)(strip_row(strip, 0, radius) * scale - 0.5),
        .column = (float)(atan2(v, u) / strip->step * scale - 0.5),
        .b = (float)fmin(3 * (VARIANCE / (cell * cell) - halving_variance), MOST_B),
        .level = level,
    };
}

hadal_status resampler_new(const struct strip *strip, hadal_isa isa, struct resampler **resampler,
                           hadal_error *error)
{
    const uint64_t bytes = resampler_bytes(strip);
    struct resampler *const made = *resampler = bytes <= SIZE_MAX ? malloc((size_t)bytes) : NULL;
    if (!made)
        return FAIL_MEMORY(error);
    made->strip = *strip;
    made->isa = isa;
    made->half_width = (strip->width + 1) / 2;
    made->half_height = (strip->height + 1) / 2;
    struct tap *tap = made->taps;
    for (uint32_t y = 0; y < made->half_height; y++)
        for (uint32_t x = 0; x < made->half_width; x++)
            *tap++ = tap_at(strip, 0.5 * (strip->width - 1) - x, 0.5 * (strip->height - 1) - y);
    return HADAL_OK;
}

void resampler_free(struct resampler *resampler)
{
    free(resampler);
}

struct drawing {
    const struct resampler *resampler;
    const struct pyramid *pyramid;
    struct rgb *frame;
    struct slide {
        uint32_t slot;
        float phase;
    } slides[PYRAMID_MAX_LEVELS]; /* how far the depth has moved each level's rows */
};

/* The weights of the cells at -1, 0, 1 and 2 for a point at t: Catmull and Rom's cubic, plus b
 * times the B-spline's difference from it. */
INLINED floats cubic(float t, float b)
{
    const floats c3 = (floats){-0.5F, 1.5F, -1.5F, 0.5F} + b * (floats){1.0F / 3, -1, 1, -1.0F / 3};
    const floats c2 = (floats){1, -2.5F, 2, -0.5F} + b * (floats){-0.5F, 1.5F, -1.5F, 0.5F};
    const floats c1 = {-0.5F, 0, 0.5F, 0};
    const floats c0 = (floats){0, 1, 0, 0} + b * (floats){1.0F / 6, -1.0F / 3, 1.0F / 6, 0};
    return ((c3 * t + c2) * t + c1) * t + c0;
}

INLINED void draw_pair(pair_filter *filter, const struct level *level, const uint32_t *cells,
                       floats down, floats across, struct rgb *pixel, struct rgb *opposite)
{
    const struct footprint at = {
        {cells, cells + level->columns / 2}, level->pitch, down, across, {pixel, opposite}};
    __builtin_prefetch(at.cells[0] + PYRAMID_AHEAD * at.pitch);
    __builtin_prefetch(at.cells[1] + PYRAMID_AHEAD * at.pitch);
    filter(&at);
}

/* Draws the pixel that is x from the right and y from the top, and its mirror images. */
INLINED void draw_four(pair_filter *filter, const struct drawing *drawing, size_t x, size_t y)
{
    const struct resampler *const resampler = drawing->resampler;
    const struct tap tap = resampler->taps[y * resampler->half_width + x];
    const struct level level = drawing->pyramid->levels[tap.level];
    const struct slide slide = drawing->slides[tap.level];

    const float row = tap.row + slide.phase;
    const int32_t whole_row = (int32_t)row, column = (int32_t)(tap.column + 1) - 1;
    const floats down = cubic(row - (float)whole_row, tap.b) * (1.0F / (CELL_MAX * CELL_MAX));
    const floats across = cubic(tap.column - (float)column, tap.b);
    const floats back = {across[3], across[2], across[1], across[0]};

    const uint32_t *const cells =
        level_slot(&level, (slide.slot + (uint32_t)whole_row - 1) % level.slots);
    const size_t width = resampler->strip.width;
    struct rgb *const top = drawing->frame + y * width;
    struct rgb *const bottom = drawing->frame + (resampler->strip.height - 1 - y) * width;
    draw_pair(filter, &level, cells + (column - 1), down, across, top + width - 1 - x, bottom + x);
    draw_pair(filter, &level, cells + level.columns / 2 - (column + 3), down, back, top + x,
              bottom + width - 1 - x);
}

INLINED hadal_status draw_blocks(pair_filter *filter, const struct drawing *drawing, size_t top)
{
    const size_t width = drawing->resampler->half_width, height = drawing->resampler->half_height;
    for (size_t left = 0; left < width; left += BLOCK_WIDTH)
        for (size_t y = top; y < top + BLOCK_HEIGHT && y < height; y++)
            for (size_t x = left; x < left + BLOCK_WIDTH && x < width; x++)
                draw_four(filter, drawing, x, y);
    return HADAL_OK;
}

static hadal_status draw_plain(void *drawing, uint32_t thread, uint64_t row, hadal_error *error)
{
    (void)thread, (void)error;
    return draw_blocks(filter_plain, drawing, row * BLOCK_HEIGHT);
}

#ifdef FOR_AVX2
FOR_AVX2 static hadal_status draw_avx2(void *drawing, uint32_t thread, uint64_t row,
                                       hadal_error *error)
{
    (void)thread, (void)error;
    return draw_blocks(filter_avx2, drawing, row * BLOCK_HEIGHT);
}
#endif

void resampler_draw(const struct resampler *resampler, const struct pyramid *pyramid, double depth,
                    uint32_t threads, struct rgb *frame)
{
    struct drawing drawing = {.resampler = resampler, .pyramid = pyramid, .frame = frame};
    for (uint32_t i = 0; i < pyramid->count; i++) {
        const double rows = ldexp(depth / resampler->strip.step, -(int)i), whole = floor(rows);
        drawing.slides[i] = (struct slide){(uint32_t)((uint64_t)whole % pyramid->levels[i].slots),
                                           (float)(rows - whole)};
    }
    const uint32_t shares = (resampler->half_height + BLOCK_HEIGHT - 1) / BLOCK_HEIGHT;
    work_task *draw = draw_plain;
#ifdef FOR_AVX2
    if (resampler->isa != HADAL_ISA_SCALAR && hadal_isa_available(HADAL_ISA_AVX2))
        draw = draw_avx2;
#endif
    work_share(threads, shares, draw, &drawing, NULL);
}
