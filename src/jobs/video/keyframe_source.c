/* While colours stay fixed, each row is coloured once and the pyramid averages it down. When they
 * change, every frame has to be coloured anew, so each level keeps a few raw samples for each of
 * its cells instead, and a frame costs its own pixels and not all ten octaves in them. */
#include "jobs/video/keyframe_source.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/vector_math.h"

#include <stdlib.h>

#define WIDEST_CELL 0.75 /* in pixels at a frame's corners, up to which finer data are shrunk */

/* Cells in the middle of the last frame are merged while they stay narrower than this, in pixels.
 */
#define FINEST_CELL 0.25

enum {
    MOST_TAKEN = 4, /* samples each way in a cell */
    MOST_MERGED = 16,
    BLOCK_ROWS = 16 /* read together, at most */
};

struct source_thread {
    struct raw_reader *reader; /* of keyframe `number`; or NULL */
    uint64_t number;
    struct samples block; /* rows of that file, as many as it stores together */
    uint32_t block_first, block_rows;
    struct samples taken; /* for one row of cells */
    struct rgb *colours;
};

/* How a row of cells samples the keyframes. */
struct sampling {
    uint32_t columns;
    uint32_t span;  /* a cell's side, in the keyframes' cells */
    uint32_t taken; /* samples each way */
};

struct camera_limits keyframe_limits(const struct keyframe_layout *layout, const struct view *view)
{
    const double own = log_corner_of(view), shift = layout->log_corner - own;
    struct camera_limits limits = {layout->log_radius + M_LN2 * (layout->count - 1) - own,
                                   layout->matrix, layout->unskew};
    if (limits.unskew.slope > 0) {
        limits.unskew.bottom += shift;
        limits.unskew.height += shift;
    }
    return limits;
}

static struct sampling sampling_of(const struct keyframe_source *source, uint32_t level)
{
    const uint32_t span = source->shrink << level;
    const uint32_t most = source->pyramid.source.fills_every_level ? 2 : MOST_TAKEN;
    return (struct sampling){source->pyramid.levels[level].columns, span, MIN(span, most)};
}

static size_t samples_in_row(struct sampling sampling)
{
    return (size_t)sampling.columns * sampling.taken * sampling.taken;
}

static size_t most_in_row(const struct keyframe_source *source)
{
    return (size_t)source->layout->width * MOST_TAKEN;
}

/* Finds a row of the strip in the thread's block. */
static hadal_status read_row(const struct keyframe_source *source, struct source_thread *scratch,
                             uint64_t row, size_t *first, hadal_error *error)
{
    const struct keyframe_layout *const layout = source->layout;
    const uint64_t number = layout->count - 1 - row / layout->height;
    uint32_t y = (uint32_t)(row % layout->height);
    if (source->keyframes->deepest.innermost_first)
        y = layout->height - 1 - y;
    if (!scratch->reader || scratch->number != number) {
        raw_reader_free(scratch->reader);
        scratch->reader = NULL;
        scratch->number = number;
        scratch->block_rows = 0;
        TRY(raw_reader_open(source->keyframes->paths[number], &scratch->reader, error));
    }
    if (y - scratch->block_first >= scratch->block_rows) {
        const struct raw_facts *const facts = raw_reader_facts(scratch->reader);
        if (facts->width != layout->width || facts->height != layout->height)
            return FAIL(error, HADAL_FAILED, "%s has changed", source->keyframes->paths[number]);
        const uint32_t together = MIN(facts->rows_together, BLOCK_ROWS);
        scratch->block_first = y - y % together;
        scratch->block_rows = MIN(together, layout->height - scratch->block_first);
        TRY(raw_reader_get(scratch->reader, scratch->block_first, scratch->block_rows,
                           &scratch->block, error));
    }
    *first = (size_t)(y - scratch->block_first) * layout->width;
    return HADAL_OK;
}

/* Each column has a matrix, whose entries are a row's width apart. */
static inline void turn_distances(const struct keyframe_source *source, const struct samples *in,
                                  float scale, size_t x, size_t i, const struct samples *out)
{
    const float *const turn = source->turns + x;
    const size_t width = source->layout->width;
    const float u = scale * in->planes[PLANE_DISTANCE_U][x];
    const float v = scale * in->planes[PLANE_DISTANCE_V][x];
    out->planes[PLANE_DISTANCE_U][i] = turn[0] * u + turn[width] * v;
    out->planes[PLANE_DISTANCE_V][i] = turn[2 * width] * u + turn[3 * width] * v;
}

static inline void turn_groups(const struct keyframe_source *source, struct samples in, float scale,
                               size_t count, struct samples out)
{
    VECTOR_FOR(i, count)
        turn_distances(source, &in, scale, i, i, &out);
}

VECTORISED(turn_groups,
           (const struct keyframe_source *source, struct samples in, float scale, size_t count,
            struct samples out),
           (source, in, scale, count, out))

/* Takes `count` samples of a row, from column `column` in steps of `step`, which count in 2^-32
 * cells. Their distances go from the keyframe's axes and pixels to the film's. */
static hadal_status take(const struct keyframe_source *source, struct source_thread *scratch,
                         uint64_t row, uint64_t column, uint64_t step, size_t count,
                         const struct samples *out, hadal_error *error)
{
    row = MIN(row, source->strip.rows - 1);
    size_t first;
    TRY(read_row(source, scratch, row, &first, error));
    const struct samples in = samples_from(&scratch->block, first);
    const float scale =
        (float)distance_unit_radius(source->unit, strip_height(&source->strip, (double)row + 0.5));
    /* Most films take a row as it is. */
    const size_t copied = count == source->layout->width ? count - count % VECTOR_GROUP : 0;
    memcpy(out->counts, in.counts, copied * sizeof *in.counts);
    for (size_t i = copied; i < count; i++)
        out->counts[i] = in.counts[(column + i * step) >> 32];
    for (size_t plane = 0; plane < PLANES; plane++) {
        if (!(source->channels & ~CHANNEL_DISTANCE & PLANE_BIT(plane)))
            continue;
        const int power = distance_unit_power(source->unit, plane);
        const float factor = power > 0   ? scale * (float)source->strip.step
                             : power < 0 ? 1 / scale
                                         : 1;
        const float *const from = in.planes[plane];
        float *const to = out->planes[plane];
        VECTOR_FOR(i, copied)
            to[i] = factor * from[i];
        for (size_t i = copied; i < count; i++)
            to[i] = factor * from[(column + i * step) >> 32];
    }
    if (source->channels & CHANNEL_DISTANCE) {
        turn_groups_vectorised(source, in, scale, copied, *out);
        for (size_t i = copied; i < count; i++)
            turn_distances(source, &in, scale, (column + i * step) >> 32, i, out);
    }
    /* Slopes are stored along the axes of the strip's plane, and map by the transpose. */
    const struct matrix *const map = &source->camera->to_strip;
    for (size_t i = 0; source->channels & CHANNEL_SLOPE && i < count; i++) {
        float *const u = &out->planes[PLANE_SLOPE_U][i], *const v = &out->planes[PLANE_SLOPE_V][i];
        const double along = map->at[0][0] * *u + map->at[1][0] * *v;
        *v = (float)(map->at[0][1] * *u + map->at[1][1] * *v);
        *u = (float)along;
    }
    return HADAL_OK;
}

/* Spreads the samples evenly over each cell of row `y`. */
static hadal_status take_cells(const struct keyframe_source *source, struct source_thread *scratch,
                               struct sampling sampling, uint64_t y, const struct samples *out,
                               hadal_error *error)
{
    const size_t count = (size_t)sampling.columns * sampling.taken;
    const uint64_t step = ((uint64_t)source->layout->width << 32) / count;
    for (uint32_t i = 0; i < sampling.taken; i++) {
        const struct samples part = samples_from(out, i * count);
        TRY(take(source, scratch,
                 y * sampling.span + (2 * i + 1) * sampling.span / (2 * sampling.taken), step / 2,
                 step, count, &part, error));
    }
    return HADAL_OK;
}

/* Leaves the cells' colours at the start of `colours`. */
static void colour_cells(const struct keyframe_source *source, struct sampling sampling,
                         const struct samples *samples, struct rgb *colours)
{
    colourer_apply_varied(source->colourer, &source->variation, samples, samples_in_row(sampling),
                          colours);
    const size_t taken = sampling.taken;
    const float share = 1 / (float)(taken * taken);
    for (size_t x = 0; taken > 1 && x < sampling.columns; x++) {
        struct rgb sum = {0, 0, 0};
        for (size_t y = 0; y < taken; y++) {
            const struct rgb *const light = colours + (y * sampling.columns + x) * taken;
            for (size_t i = 0; i < taken; i++)
                sum = (struct rgb){sum.r + light[i].r, sum.g + light[i].g, sum.b + light[i].b};
        }
        colours[x] = (struct rgb){share * sum.r, share * sum.g, share * sum.b};
    }
}

static hadal_status fill_from_kept(void *context, uint32_t thread, uint32_t level, struct rows rows,
                                   hadal_error *error)
{
    const struct keyframe_source *const source = context;
    struct source_thread *const scratch = &source->scratch[thread];
    const struct kept_rows *const kept = &source->kept[level];
    const struct sampling sampling = sampling_of(source, level);
    for (uint64_t y = rows.first; y < rows.end; y++) {
        const size_t slot = y % source->pyramid.levels[level].slots;
        const struct samples samples =
            samples_from(&kept->samples, slot * samples_in_row(sampling));
        if (kept->rows[slot] != y + 1)
            TRY(take_cells(source, scratch, sampling, y, &samples, error));
        kept->rows[slot] = y + 1;
        colour_cells(source, sampling, &samples, scratch->colours);
        source->pyramid.loops->pack(scratch->colours, sampling.columns, 0, (uint32_t)y,
                                    pyramid_row(&source->pyramid, level, y));
    }
    return HADAL_OK;
}

/* How many cells each way can share a colour, since no frame shows them apart. */
static uint32_t merged_at(const struct keyframe_source *source, uint64_t y)
{
    const struct pyramid *const pyramid = &source->pyramid;
    const double height = strip_height(&pyramid->strip, (double)(y - y % MOST_MERGED));
    const double width =
        pyramid->corner * pyramid->strip.step * exp(fmin(height - source->camera->lowest, 0));
    uint32_t merged = 1;
    while (merged < MOST_MERGED && 2 * merged * width <= FINEST_CELL &&
           pyramid->strip.columns % (2 * merged) == 0 &&
           pyramid->strip.columns / (2 * merged) >= STRIP_LEAST_COLUMNS)
        merged *= 2;
    return merged;
}

static hadal_status fill_finest(void *context, uint32_t thread, uint32_t level, struct rows rows,
                                hadal_error *error)
{
    const struct keyframe_source *const source = context;
    const struct pyramid *const pyramid = &source->pyramid;
    struct source_thread *const scratch = &source->scratch[thread];
    for (uint64_t y = rows.first; y < rows.end; y++) {
        const uint32_t merged = merged_at(source, y);
        strip_cell *const cells = pyramid_row(pyramid, level, y);
        if (y > rows.first && y % merged != 0) {
            memcpy(cells, pyramid_row(pyramid, level, y - 1),
                   pyramid->strip.columns * sizeof *cells);
            continue;
        }
        struct sampling sampling = sampling_of(source, level);
        sampling.columns /= merged;
        sampling.span *= merged;
        TRY(take_cells(source, scratch, sampling, y / merged, &scratch->taken, error));
        colour_cells(source, sampling, &scratch->taken, scratch->colours);
        pyramid->loops->pack(scratch->colours, sampling.columns, 0, (uint32_t)(y / merged), cells);
        for (size_t x = sampling.columns; merged > 1 && x-- > 0;)
            for (size_t i = merged; i-- > 0;)
                cells[x * merged + i] = cells[x];
    }
    return HADAL_OK;
}

static hadal_status fill_batch(void *context, uint32_t thread, struct strip_batch *batch,
                               hadal_error *error)
{
    const struct keyframe_source *const source = context;
    /* In the order of the rows, so that each is read once. */
    double next = INFINITY;
    while (next > -INFINITY) {
        const double above = next;
        next = -INFINITY;
        for (size_t i = 0; i < batch->count; i++) {
            const double height = batch->heights[i];
            next = height < above ? fmax(next, height) : next;
            if (height != above)
                continue;
            const double turn =
                1 + atan2(batch->directions[i].v, batch->directions[i].u) / (2 * M_PI);
            const uint64_t column =
                (uint64_t)(turn * source->layout->width) % source->layout->width;
            const struct samples sample = samples_from(&batch->samples, i);
            TRY(take(source, &source->scratch[thread],
                     (uint64_t)fmax(strip_row(&source->strip, height), 0), column << 32, 0, 1,
                     &sample, error));
        }
    }
    return HADAL_OK;
}

struct batch_source keyframe_source_batches(struct keyframe_source *source)
{
    return (struct batch_source){fill_batch, source};
}

uint64_t keyframe_source_plan(struct keyframe_source *source, double corner, hadal_isa isa,
                              uint32_t frame_threads)
{
    const struct keyframe_layout *const layout = source->layout;
    const struct camera_limits limits = keyframe_limits(layout, source->view);
    source->strip = (struct strip){.columns = layout->width,
                                   .rows = (uint64_t)layout->count * layout->height,
                                   .top = limits.top,
                                   .step = M_LN2 / layout->height,
                                   .unskew = limits.unskew};
    struct strip strip = source->strip;
    for (source->shrink = 1; strip.columns >= 2 * STRIP_LEAST_COLUMNS &&
                             2 * corner * fmax(2 * M_PI / strip.columns, strip.step) <= WIDEST_CELL;
         source->shrink *= 2) {
        strip.columns /= 2;
        strip.rows /= 2;
        strip.step *= 2;
    }
    const bool varies = camera_changes_colours(source->camera);
    const struct cell_source cells = {varies ? fill_from_kept : fill_finest, source, varies,
                                      .filter =
                                          source->shrink == 1 ? FILTER_ONE_SAMPLE : FILTER_EVEN};
    source->pyramid =
        pyramid_plan(&strip, corner, source->camera->reach, &cells, isa, frame_threads);

    const uint64_t sample = samples_bytes(source->channels);
    uint64_t bytes = pyramid_bytes(&source->pyramid) +
                     source->threads * (sample * 2 * BLOCK_ROWS * layout->width +
                                        most_in_row(source) * (sample + sizeof(struct rgb)));
    for (uint32_t i = 0; varies && i < source->pyramid.count; i++)
        bytes += source->pyramid.levels[i].slots * samples_in_row(sampling_of(source, i)) * sample;
    return bytes;
}

static void find_turns(const struct keyframe_source *source)
{
    const struct keyframe_layout *const layout = source->layout;
    const struct keyframe *const deepest = &source->keyframes->deepest;
    const struct matrix to_scene = matrix_inverse(source->camera->to_strip);
    const double across = 2 * M_PI / layout->width,
                 radius = 0.5 * hypot(layout->width, layout->height);
    /* In the file, u runs along a row and v toward the first row. */
    const struct matrix from_file = {
        {{0, deepest->innermost_first ? -source->strip.step : source->strip.step}, {across, 0}}};
    const struct matrix from_flat =
        matrix_times(matrix_turn(across / 2), matrix_diagonal(1 / radius, -1 / radius));
    for (size_t x = 0; x < layout->width; x++) {
        const struct matrix turn = matrix_times(
            to_scene, deepest->by_kalles
                          ? from_flat
                          : matrix_times(matrix_turn(((double)x + 0.5) * across), from_file));
        for (size_t i = 0; i < 4; i++)
            source->turns[i * layout->width + x] = (float)turn.at[i / 2][i % 2];
    }
}

hadal_status keyframe_source_open(struct keyframe_source *source, const struct keyframes *keyframes,
                                  hadal_error *error)
{
    source->keyframes = keyframes;
    source->variation = COLOUR_UNVARIED;
    source->turns = calloc(source->layout->width, 4 * sizeof *source->turns);
    source->scratch = calloc(source->threads, sizeof *source->scratch);
    if (!source->turns || !source->scratch)
        return FAIL_MEMORY(error);
    find_turns(source);
    for (struct source_thread *scratch = source->scratch;
         scratch < source->scratch + source->threads; scratch++) {
        TRY(samples_new(&scratch->block, source->channels,
                        (size_t)BLOCK_ROWS * source->layout->width, error));
        TRY(samples_new(&scratch->taken, source->channels, most_in_row(source), error));
        scratch->colours = calloc(most_in_row(source), sizeof *scratch->colours);
        if (!scratch->colours)
            return FAIL_MEMORY(error);
    }
    for (uint32_t i = 0; source->pyramid.source.fills_every_level && i < source->pyramid.count;
         i++) {
        const size_t slots = source->pyramid.levels[i].slots;
        TRY(samples_new(&source->kept[i].samples, source->channels,
                        slots * samples_in_row(sampling_of(source, i)), error));
        source->kept[i].rows = calloc(slots, sizeof *source->kept[i].rows);
        if (!source->kept[i].rows)
            return FAIL_MEMORY(error);
    }
    return pyramid_allocate(&source->pyramid, error);
}

void keyframe_source_clear(struct keyframe_source *source)
{
    for (uint32_t i = 0; source->scratch && i < source->threads; i++) {
        raw_reader_free(source->scratch[i].reader);
        samples_free(&source->scratch[i].block);
        samples_free(&source->scratch[i].taken);
        free(source->scratch[i].colours);
    }
    for (size_t i = 0; i < MOST_LEVELS; i++) {
        samples_free(&source->kept[i].samples);
        free(source->kept[i].rows);
    }
    free(source->scratch);
    free(source->turns);
    pyramid_clear(&source->pyramid);
}
