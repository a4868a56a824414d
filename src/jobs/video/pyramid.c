#include "jobs/video/pyramid.h"

#include "base/macros.h"
#include "base/platform.h"
#include "base/vector_math.h"
#include "base/work_queue.h"

#include <stdlib.h>
#include <string.h>

enum {
    PAD = 2,        /* cells repeated at each end of a row */
    FILL_ROWS = 16, /* that a thread takes at a time, as many as an EXR compresses together */
    HUGE_PAGE = 2 << 20
};

static double cell_width(const struct pyramid *pyramid, uint32_t level)
{
    const double across = 2 * M_PI / pyramid->levels[level].columns;
    return pyramid->corner * sqrt(across * ldexp(pyramid->strip.step, (int)level));
}

static double finest_height(const struct pyramid *pyramid)
{
    return log(pyramid->source.filter.widest_cell / cell_width(pyramid, 0));
}

static double least_height(const struct pyramid *pyramid)
{
    return log(STRIP_LEAST_RADIUS / pyramid->corner);
}

/* The rows of each level that a frame reads, or that coarser ones are made from. They may lie
 * outside the strip. */
static void find_spans(const struct pyramid *pyramid, double height, double reach,
                       double spans[MOST_LEVELS][2])
{
    const double least = least_height(pyramid);
    for (uint32_t i = pyramid->count; i-- > 0;) {
        const bool coarsest = i + 1 == pyramid->count;
        const double top = finest_height(pyramid) - i * M_LN2;
        const double heights[] = {i > 0 ? top : reach, coarsest ? least : top - M_LN2};
        for (size_t end = 0; end < 2; end++) {
            const double within = fmin(fmax(heights[end], least), fmax(reach, least));
            const double row = ldexp(strip_row(&pyramid->strip, height + within), -(int)i) - 0.5;
            spans[i][end] = end ? floor(row + 0.25) + 3 : floor(row - 0.25) - 1;
        }
        if (!coarsest && !pyramid->source.fills_every_level) {
            spans[i][0] = fmin(spans[i][0], 2 * spans[i + 1][0] - 1);
            spans[i][1] = fmax(spans[i][1], 2 * spans[i + 1][1] + 1);
        }
    }
}

/* Beyond the strip's ends, its nearest rows stand in. */
static void find_rows(const struct pyramid *pyramid, double height, double reach,
                      struct rows needed[MOST_LEVELS])
{
    double spans[MOST_LEVELS][2];
    find_spans(pyramid, height, reach, spans);
    for (uint32_t i = 0; i < pyramid->count; i++) {
        const double rows = (double)pyramid->levels[i].rows;
        needed[i] = (struct rows){(uint64_t)fmin(fmax(spans[i][0], 0), rows - FILTER_TAPS),
                                  (uint64_t)fmin(fmax(spans[i][1], FILTER_TAPS), rows)};
    }
}

struct pyramid pyramid_plan(const struct strip *strip, double corner, double reach,
                            const struct cell_source *source, hadal_isa isa, uint32_t threads)
{
    struct pyramid pyramid = {.strip = *strip,
                              .corner = corner,
                              .source = *source,
                              .loops = pixel_loops_for(isa),
                              .threads = threads,
                              .count = MIN(strip_levels(strip->columns), MOST_LEVELS)};
    for (uint32_t i = 0; i < pyramid.count; i++) {
        struct level *const level = &pyramid.levels[i];
        level->columns = strip->columns >> i;
        /* An odd number of cache lines, or a column's cells would all compete for a few of them. */
        level->pitch = ((level->columns / CELLS_IN_LINE + 2) | 1) * CELLS_IN_LINE;
        level->rows = MAX((strip->rows >> i) + (i > 0 ? FILTER_TAPS : 0), FILTER_TAPS);
        if (i > 0)
            level->variance =
                source->fills_every_level ? 1.0 / 16 : level[-1].variance / 4 + 0.1875;
    }
    double spans[MOST_LEVELS][2];
    find_spans(&pyramid, 0, reach, spans);
    for (uint32_t i = 0; i < pyramid.count; i++) {
        /* Rounding to a row of the coarsest level moves each end. */
        const uint32_t slack = source->fills_every_level ? 2 : 2U << (pyramid.count - 1 - i);
        pyramid.levels[i].slots = (uint32_t)(spans[i][1] - spans[i][0]) + slack + FILTER_TAPS;
    }
    pyramid.levels[0].slots += source->rows_ahead;
    return pyramid;
}

static uint64_t level_cells(const struct level *level)
{
    return (uint64_t)(level->slots + FILTER_TAPS - 1) * level->pitch;
}

/* For each thread: a row's three primaries, and a coarser row's colours. */
static size_t scratch_floats(const struct pyramid *pyramid)
{
    return (size_t)5 * pyramid->levels[0].pitch;
}

uint64_t pyramid_bytes(const struct pyramid *pyramid)
{
    uint64_t bytes = pyramid->threads * scratch_floats(pyramid) * sizeof(float);
    for (uint32_t i = 0; i < pyramid->count; i++)
        bytes += level_cells(&pyramid->levels[i]) * sizeof *pyramid->cells;
    return bytes;
}

/* A frame reads across thousands of rows, which small pages make slow. */
static strip_cell *allocate_cells(uint64_t bytes)
{
    if (bytes < HUGE_PAGE)
        return calloc(1, (size_t)bytes + 1);
    void *cells;
    if (bytes > SIZE_MAX || posix_memalign(&cells, HUGE_PAGE, (size_t)bytes) != 0)
        return NULL;
    platform_advise(cells, (size_t)bytes, PAGES_HUGE);
    return cells;
}

hadal_status pyramid_allocate(struct pyramid *pyramid, hadal_error *error)
{
    uint64_t starts[MOST_LEVELS + 1] = {0};
    for (uint32_t i = 0; i < pyramid->count; i++)
        starts[i + 1] = starts[i] + level_cells(&pyramid->levels[i]);
    if (starts[pyramid->count] / CELLS_IN_LINE > UINT32_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "a video of this size would take over 256 GiB");
    pyramid->cells = allocate_cells(starts[pyramid->count] * sizeof *pyramid->cells);
    if (!pyramid->cells)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0; i < pyramid->count; i++)
        pyramid->levels[i].start = starts[i] + PAD;
    pyramid->scratch = calloc(pyramid->threads, scratch_floats(pyramid) * sizeof(float));
    return pyramid->scratch ? HADAL_OK : FAIL_MEMORY(error);
}

void pyramid_clear(struct pyramid *pyramid)
{
    free(pyramid->cells);
    free(pyramid->scratch);
    *pyramid = (struct pyramid){0};
}

strip_cell *pyramid_row(const struct pyramid *pyramid, uint32_t level, uint64_t row)
{
    const struct level *const at = &pyramid->levels[level];
    return pyramid->cells + at->start + row % at->slots * at->pitch;
}

static void repeat_edges(const struct pyramid *pyramid, uint32_t index, struct rows rows)
{
    const struct level *const level = &pyramid->levels[index];
    for (uint64_t y = rows.first; y < rows.end; y++) {
        strip_cell *const row = pyramid_row(pyramid, index, y);
        memcpy(row - PAD, row + level->columns - PAD, PAD * sizeof *row);
        memcpy(row + level->columns, row, PAD * sizeof *row);
        if (y % level->slots < FILTER_TAPS - 1)
            memcpy(row - PAD + (size_t)level->slots * level->pitch, row - PAD,
                   (level->columns + 2 * PAD) * sizeof *row);
    }
}

void pyramid_push(struct pyramid *pyramid, uint64_t end)
{
    struct level *const level = pyramid->levels;
    repeat_edges(pyramid, 0, (struct rows){level->held.end, end});
    level->held = (struct rows){end > level->slots ? end - level->slots : 0, end};
}

bool pyramid_reaches(const struct pyramid *pyramid, double height)
{
    struct rows needed[MOST_LEVELS] = {{0}};
    find_rows(pyramid, height, 0, needed);
    return pyramid->source.fill || needed[0].end <= pyramid->levels[0].held.end;
}

void pyramid_forget(struct pyramid *pyramid)
{
    for (uint32_t i = 0; i < pyramid->count; i++)
        pyramid->levels[i].held = (struct rows){0, 0};
}

static inline void halve_groups(const float *sums, size_t pitch, size_t count, struct rgb *colours)
{
    VECTOR_FOR(x, count) {
        const float *const r = sums + 2 * x, *const g = r + pitch, *const b = g + pitch;
        colours[x] = (struct rgb){0.125F * (r[0] + r[3]) + 0.375F * (r[1] + r[2]),
                                  0.125F * (g[0] + g[3]) + 0.375F * (g[1] + g[2]),
                                  0.125F * (b[0] + b[3]) + 0.375F * (b[1] + b[2])};
    }
}

VECTORISED(halve_groups, (const float *sums, size_t pitch, size_t count, struct rgb *colours),
           (sums, pitch, count, colours))

/* Makes a row from the finer level with a tent two cells wide each way: the weights 1 3 3 1, unless
 * that level has an odd number of columns. */
static void halve(const struct pyramid *pyramid, uint32_t index, uint64_t y, float *scratch)
{
    const struct level *const coarse = &pyramid->levels[index], *const fine = coarse - 1;
    const strip_cell *rows[4];
    for (uint64_t i = 0; i < 4; i++)
        rows[i] = pyramid_row(pyramid, index - 1, MIN(MAX(2 * y + i, 1) - 1, fine->rows - 1)) - PAD;
    const size_t pitch = fine->pitch;
    pyramid->loops->sum_rows(rows, fine->columns + 2 * PAD, scratch, pitch);

    struct rgb *const colours = (struct rgb *)(scratch + 3 * pitch);
    const float drift = (float)(fine->columns % 2) / (float)coarse->columns;
    /* Without a drift the weights are the same for every cell. */
    const size_t even = drift == 0 ? coarse->columns - coarse->columns % VECTOR_GROUP : 0;
    halve_groups_vectorised(scratch + PAD - 1, pitch, even, colours);
    for (size_t x = even; x < coarse->columns; x++) {
        const float past = 0.5F + drift * ((float)x + 0.5F), t = past < 1 ? past : past - 1;
        const float *const r = scratch + 2 * x + PAD - (past < 1), *const g = r + pitch,
                           *const b = g + pitch;
        const float w0 = 0.25F - 0.25F * t, w1 = w0 + 0.25F, w3 = 0.25F * t, w2 = w3 + 0.25F;
        colours[x] = (struct rgb){w0 * r[0] + w1 * r[1] + w2 * r[2] + w3 * r[3],
                                  w0 * g[0] + w1 * g[1] + w2 * g[2] + w3 * g[3],
                                  w0 * b[0] + w1 * b[1] + w2 * b[2] + w3 * b[3]};
    }
    pyramid->loops->pack(colours, coarse->columns, 0, (uint32_t)y, pyramid_row(pyramid, index, y));
}

struct filling {
    const struct pyramid *pyramid;
    uint32_t level;
    struct rows rows;
};

static hadal_status fill_part(void *context, uint32_t thread, uint64_t part, hadal_error *error)
{
    const struct filling *const filling = context;
    const struct pyramid *const pyramid = filling->pyramid;
    const struct cell_source *const source = &pyramid->source;
    const uint64_t start = (filling->rows.first / FILL_ROWS + part) * FILL_ROWS;
    const struct rows rows = {MAX(start, filling->rows.first),
                              MIN(start + FILL_ROWS, filling->rows.end)};
    if (filling->level == 0 || source->fills_every_level)
        TRY(source->fill(source->context, thread, filling->level, rows, error));
    else
        for (uint64_t y = rows.first; y < rows.end; y++)
            halve(pyramid, filling->level, y, pyramid->scratch + thread * scratch_floats(pyramid));
    repeat_edges(pyramid, filling->level, rows);
    return HADAL_OK;
}

static hadal_status fill(const struct pyramid *pyramid, uint32_t level, struct rows rows,
                         hadal_error *error)
{
    if (rows.first >= rows.end)
        return HADAL_OK;
    struct filling filling = {pyramid, level, rows};
    const uint64_t parts = (rows.end - 1) / FILL_ROWS - rows.first / FILL_ROWS + 1;
    return work_share(pyramid->threads, parts, fill_part, &filling, error);
}

static void project(const struct pyramid *pyramid, double height, const struct rows *needed,
                    struct projection *projection)
{
    projection->least_height = (float)least_height(pyramid);
    projection->finest_height = (float)finest_height(pyramid);
    projection->variance = (float)pyramid->source.filter.variance;
    projection->sparse_variance = (float)pyramid->source.filter.sparse_variance;
    projection->cells = pyramid->cells;
    projection->level_count = pyramid->count;
    for (uint32_t i = 0; i < pyramid->count; i++) {
        const struct level *const level = &pyramid->levels[i];
        const double scale = ldexp(1, -(int)i);
        projection->levels[i] =
            (struct level_window){.line = (uint32_t)(level->start / CELLS_IN_LINE),
                                  .pitch = level->pitch,
                                  .slots = level->slots,
                                  .first_slot = (uint32_t)(needed[i].first % level->slots),
                                  .columns = (float)level->columns,
                                  .row = (float)(strip_row(&pyramid->strip, height) * scale - 0.5 -
                                                 (double)needed[i].first),
                                  .row_rate = (float)(scale / pyramid->strip.step),
                                  .last_row = (float)(needed[i].end - needed[i].first) - 2.01F,
                                  .cell = (float)cell_width(pyramid, i),
                                  .variance = (float)level->variance};
    }
}

hadal_status pyramid_move(struct pyramid *pyramid, double height, double reach,
                          struct projection *projection, hadal_error *error)
{
    struct rows needed[MOST_LEVELS] = {{0}};
    find_rows(pyramid, height, reach, needed);
    for (uint32_t i = pyramid->source.fill ? 0 : 1; i < pyramid->count; i++) {
        const struct rows held = pyramid->levels[i].held, wanted = needed[i];
        TRY(fill(pyramid, i, (struct rows){wanted.first, MIN(held.first, wanted.end)}, error));
        TRY(fill(pyramid, i, (struct rows){MAX(held.end, wanted.first), wanted.end}, error));
        pyramid->levels[i].held = wanted;
    }
    project(pyramid, height, needed, projection);
    return HADAL_OK;
}
