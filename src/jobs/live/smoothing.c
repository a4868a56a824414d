#include "jobs/live/smoothing.h"

#include "jobs/pattern.h"
#include "scene/scene.h"

#define FRAMED_SIDE ((size_t)FIELD_TILE_SIDE + 2)
#define BLEND_RUN 256

/* The place of the tile's frame at `offset`, which repeats the image's edge. */
static size_t framed_place(uint32_t start, uint32_t offset, uint32_t size)
{
    const size_t past = (size_t)start + offset;
    return past == 0 ? 0 : past > size ? size - 1 : past - 1;
}

void smoothing_choose(const struct field *field, struct field_tile *tile,
                      const struct colourer *colourer)
{
    const struct view *view = &field->view;
    struct rgb framed[FRAMED_SIDE][FRAMED_SIDE] = {0};
    for (uint32_t y = 0; y < tile->height + 2; y++) {
        const struct sample *row =
            field->samples + framed_place(tile->y, y, view->height) * view->width;
        struct sample samples[FRAMED_SIDE];
        for (uint32_t x = 0; x < tile->width + 2; x++)
            samples[x] = row[framed_place(tile->x, x, view->width)];
        colourer_apply(colourer, samples, tile->width + 2, framed[y]);
    }
    const bool all = !scene_adaptive(field->scene);
    for (uint32_t y = 0; y < tile->height; y++) {
        for (uint32_t x = 0; x < tile->width; x++) {
            if (all || pattern_needs_more(&framed[y + 1][x + 1], FRAMED_SIDE))
                tile->smoothed[y] |= UINT64_C(1) << x;
        }
    }
}

static bool is_smoothed(const struct field_tile *tile, size_t cell)
{
    return tile->smoothed[cell / tile->width] >> cell % tile->width & 1;
}

size_t smoothing_positions(const struct field *field, const struct field_tile *tile, size_t *cursor,
                           struct position positions[ENGINE_BATCH])
{
    const uint32_t total = field->samples_per_pixel;
    size_t count = 0;
    for (; *cursor < (size_t)tile->width * tile->height && count + total - 1 <= ENGINE_BATCH;
         ++*cursor) {
        const uint32_t x = tile->x + (uint32_t)*cursor % tile->width;
        const uint32_t y = tile->y + (uint32_t)*cursor / tile->width;
        for (uint32_t k = is_smoothed(tile, *cursor) ? 1 : total; k < total; k++)
            positions[count++] = pattern_position(&field->view, x, y, k, total);
    }
    return count;
}

void smoothing_blend(const struct field *field, const struct field_tile *tile,
                     const struct colourer *colourer, struct rgb *colours)
{
    const uint32_t total = field->samples_per_pixel;
    size_t left = 0;
    for (uint32_t y = 0; y < tile->height; y++)
        left += (size_t)__builtin_popcountll(tile->smoothed[y]) * (total - 1);

    const struct sample *next = tile->extras;
    struct rgb run[BLEND_RUN];
    size_t used = 0, filled = 0;
    for (size_t cell = 0; cell < (size_t)tile->width * tile->height; cell++) {
        if (!is_smoothed(tile, cell))
            continue;
        struct rgb sum = colours[cell];
        for (uint32_t k = 1; k < total; k++, used++) {
            if (used == filled) {
                used = 0;
                filled = left < BLEND_RUN ? left : BLEND_RUN;
                colourer_apply(colourer, next, filled, run);
                next += filled;
                left -= filled;
            }
            sum = (struct rgb){sum.r + run[used].r, sum.g + run[used].g, sum.b + run[used].b};
        }
        const float share = 1.0F / (float)total;
        colours[cell] = (struct rgb){sum.r * share, sum.g * share, sum.b * share};
    }
}
