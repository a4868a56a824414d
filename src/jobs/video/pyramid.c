#include "jobs/video/pyramid.h"

#include "base/error.h"
#include "base/platform.h"

#include <math.h>
#include <stdlib.h>

enum {
    LANES = sizeof(floats) / sizeof(float),
    CACHE_LINE_CELLS = 16,
    HUGE_PAGE = 2 << 20
};

static struct level level_shape(const struct strip *strip, uint32_t index)
{
    /* A level serves the circles inside the one where its cells are a pixel wide. */
    const double top = index ? strip_row(strip, 0, ldexp(1 / strip->step, -(int)index)) : 0;
    const double rows = (double)strip_rows_needed(strip, 0) + strip->band - top;
    struct level level = {.columns = strip->columns >> index};
    level.slots = (uint32_t)ldexp(rows, -(int)index) + 2 * PYRAMID_TAPS;
    /* An odd number of cache lines, or a column's cells would all compete for a few of them. */
    level.pitch = (size_t)((level.columns / CACHE_LINE_CELLS + 2) | 1) * CACHE_LINE_CELLS;
    return level;
}

static uint64_t level_bytes(const struct level *level)
{
    return (uint64_t)(level->slots + PYRAMID_AHEAD) * level->pitch * sizeof *level->cells;
}

uint64_t pyramid_bytes(const struct strip *strip)
{
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < strip->levels; i++) {
        const struct level level = level_shape(strip, i);
        bytes += level_bytes(&level);
    }
    return bytes;
}

/* A frame reads across thousands of rows, which small pages make slow. */
static uint32_t *allocate_cells(uint64_t bytes)
{
    if (bytes < HUGE_PAGE)
        return calloc(1, (size_t)bytes);
    void *cells;
    if (bytes > SIZE_MAX || posix_memalign(&cells, HUGE_PAGE, (size_t)bytes) != 0)
        return NULL;
    platform_advise(cells, (size_t)bytes, PAGES_HUGE);
    return cells;
}

hadal_status pyramid_init(struct pyramid *pyramid, const struct strip *strip, hadal_error *error)
{
    for (size_t code = 0; code < 256; code++)
        pyramid->roots[code] =
            (uint32_t)lround(CELL_MAX * sqrt(srgb_to_linear((double)code / 255)));
    pyramid->count = strip->levels;
    for (uint32_t i = 0; i < strip->levels; i++) {
        struct level *const level = &pyramid->levels[i];
        *level = level_shape(strip, i);
        level->cells = allocate_cells(level_bytes(level));
        if (!level->cells)
            return FAIL_MEMORY(error);
    }
    pyramid->sums = malloc(3 * pyramid->levels[0].pitch * sizeof *pyramid->sums);
    return pyramid->sums ? HADAL_OK : FAIL_MEMORY(error);
}

void pyramid_clear(struct pyramid *pyramid)
{
    for (uint32_t i = 0; i < pyramid->count; i++)
        free(pyramid->levels[i].cells);
    free(pyramid->sums);
    *pyramid = (struct pyramid){0};
}

static uint32_t *level_row(const struct level *level, uint64_t row)
{
    return level_slot(level, row % level->slots);
}

/* Takes in the row that has been written to the next slot. */
static void close_row(struct level *level)
{
    const uint64_t slot = level->rows++ % level->slots;
    uint32_t *const row = level_slot(level, slot);
    memcpy(row - PYRAMID_PAD, row + level->columns - PYRAMID_PAD, PYRAMID_PAD * sizeof *row);
    memcpy(row + level->columns, row, PYRAMID_PAD * sizeof *row);
    if (slot < PYRAMID_TAPS - 1)
        memcpy(level_slot(level, level->slots + slot) - PYRAMID_PAD, row - PYRAMID_PAD,
               (level->columns + 2 * PYRAMID_PAD) * sizeof *row);
}

static uint32_t halved_root(const float *sums)
{
    const float light = (sums[0] + sums[3] + 3 * (sums[1] + sums[2])) * (1.0F / 64);
    return (uint32_t)lrintf(sqrtf(light));
}

/* Makes the next row of `coarse`, with the weights 1 3 3 1 each way. */
static void halve(const struct level *fine, struct level *coarse, float *sums)
{
    const uint64_t middle = 2 * coarse->rows;
    const uint32_t *const rows[] = {level_row(fine, middle ? middle - 1 : 0),
                                    level_row(fine, middle), level_row(fine, middle + 1),
                                    level_row(fine, middle + 2)};
    float *const r = sums, *const g = r + fine->pitch, *const b = g + fine->pitch;
    for (size_t x = 0; x < fine->columns + 2 * PYRAMID_PAD; x += LANES) {
        struct light sum = {0};
        light_add(&sum, rows[0] + x - PYRAMID_PAD, 1);
        light_add(&sum, rows[1] + x - PYRAMID_PAD, 3);
        light_add(&sum, rows[2] + x - PYRAMID_PAD, 3);
        light_add(&sum, rows[3] + x - PYRAMID_PAD, 1);
        memcpy(r + x, &sum.r, sizeof sum.r);
        memcpy(g + x, &sum.g, sizeof sum.g);
        memcpy(b + x, &sum.b, sizeof sum.b);
    }
    uint32_t *const row = level_row(coarse, coarse->rows);
    for (size_t x = 0; x < coarse->columns; x++) {
        const size_t left = 2 * x + PYRAMID_PAD - 1;
        row[x] = halved_root(r + left) | halved_root(g + left) << CELL_BITS |
                 halved_root(b + left) << 2 * CELL_BITS;
    }
    close_row(coarse);
}

void pyramid_add(struct pyramid *pyramid, const uint8_t *codes)
{
    struct level *const levels = pyramid->levels;
    const uint32_t *const roots = pyramid->roots;
    uint32_t *const row = level_row(levels, levels->rows);
    for (size_t x = 0, columns = levels->columns; x < columns; x++, codes += 3)
        row[x] = roots[codes[0]] | roots[codes[1]] << CELL_BITS | roots[codes[2]] << 2 * CELL_BITS;
    close_row(levels);
    for (uint32_t i = 1; i < pyramid->count && levels[i - 1].rows > 2 * levels[i].rows + 2; i++)
        halve(&levels[i - 1], &levels[i], pyramid->sums);
}
