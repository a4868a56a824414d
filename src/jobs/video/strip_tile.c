/* Samples go where a frame can show them. A tile starts from every fourth cell, and halves that
 * spacing twice. A new cell is interpolated if the distance estimates round it keep the set away
 * and their colours change evenly, and is iterated otherwise. Cells that are still rough then get
 * more samples, the more the nearer to a frame's corner they will pass. */
#include "jobs/video/strip_tile.h"

#include "base/macros.h"

#include <stdlib.h>

enum {
    COUNT_BYTES = 4,
    SPARE_LEVELS = 2, /* finer than the last frame reads: 16 to 64 samples in each of its pixels */
    COARSEST = 4,     /* cells between the first samples */
    PITCH = TILE_COLUMNS + 1,
    POINTS = (STRIP_MAX_BAND + 1) * PITCH,
    CELLS_PER_PIXEL = 4 /* halfway to a frame's corner */
};

/* The set is at least half an estimate away, so this many spacings clear a square of it. */
#define CLEARANCE 1.5F

/* Second differences in the roots of light. Under the first, as in a still, interpolating is good
 * to a code in 255. Over the second, one sample a pixel shows as grain. */
#define EVEN (4.0F / 255)
#define GRAINY (24.0F / 255)

/* The roots of red, green and blue light, and the distance from the set in cells. */
typedef float point __attribute__((vector_size(16)));
typedef int32_t point_mask __attribute__((vector_size(16)));

struct strip_tile {
    const struct tile_setup *setup;
    uint64_t top;           /* its first row in the strip */
    uint32_t left;          /* and column */
    uint32_t stride;        /* each of its cells stands for this many of the strip's, each way */
    uint32_t columns, rows; /* of its own cells */
    uint32_t undecided;     /* cells whose first sample reached the iteration limit */
    strip_cell cells[STRIP_MAX_BAND][TILE_COLUMNS];

    /* With a row and a column more, to interpolate toward. */
    point points[POINTS];
    bool rough[POINTS];
    struct position directions[PITCH];
    double heights[STRIP_MAX_BAND + 1];
    float cells_per_unit[STRIP_MAX_BAND + 1]; /* of distance */

    struct worker *worker;
    struct strip_batch batch;
    uint16_t owners[ENGINE_BATCH];
    struct rgb colours[ENGINE_BATCH];
    float old_light[256]; /* for the 8-bit tiles of older checkpoints */
};

size_t strip_tile_bytes(channel_mask channels)
{
    return sizeof(struct strip_tile) + ENGINE_BATCH * samples_bytes(channels);
}

hadal_status strip_tile_new(const struct tile_setup *setup, channel_mask channels,
                            struct strip_tile **tile, hadal_error *error)
{
    struct strip_tile *const made = *tile = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->setup = setup;
    for (size_t code = 0; code < COUNT_OF(made->old_light); code++)
        made->old_light[code] = (float)srgb_to_linear((double)code / 255);
    return samples_new(&made->batch.samples, channels, ENGINE_BATCH, error);
}

void strip_tile_free(struct strip_tile *tile)
{
    if (tile)
        samples_free(&tile->batch.samples);
    free(tile);
}

uint32_t tiles_in_band(const struct strip *strip)
{
    return (strip->columns + TILE_COLUMNS - 1) / TILE_COLUMNS;
}

static void locate(struct strip_tile *tile, uint64_t number)
{
    const struct tile_setup *const setup = tile->setup;
    const struct strip *const strip = &setup->strip;
    tile->top = number / tiles_in_band(strip) * strip->band;
    tile->left = (uint32_t)(number % tiles_in_band(strip)) * TILE_COLUMNS;
    /* The middle of the last frame never grows any larger, so it needs fewer cells. */
    const double octaves = (setup->lowest - strip_height(strip, (double)tile->top)) / M_LN2 -
                           log2(hypot(setup->half_width, setup->half_height) * strip->step);
    const uint32_t level = (uint32_t)fmin(fmax(octaves, 0), strip_levels(strip->columns) - 1);
    tile->stride = MIN(1U << (level > SPARE_LEVELS ? level - SPARE_LEVELS : 0), strip->band);
    tile->columns = MIN(strip->columns - tile->left, TILE_COLUMNS) / tile->stride;
    tile->rows = strip->band / tile->stride;
    tile->undecided = 0;
}

static void find_geometry(struct strip_tile *tile)
{
    const struct strip *const strip = &tile->setup->strip;
    for (uint32_t x = 0; x <= tile->columns; x++) {
        const double angle = (tile->left + (x + 0.5) * tile->stride) * strip->step;
        tile->directions[x] = (struct position){cos(angle), sin(angle)};
    }
    for (uint32_t y = 0; y <= tile->rows; y++) {
        tile->heights[y] = strip_height(strip, (double)tile->top + (y + 0.5) * tile->stride);
        tile->cells_per_unit[y] =
            (float)(1 / (distance_unit_radius(tile->setup->unit, tile->heights[y]) * strip->step *
                         tile->stride));
    }
    tile->batch.top = strip_height(strip, (double)tile->top);
    tile->batch.count = 0;
}

/* Iterates the batch. A first sample sets its point, and an extra one adds its light. */
static hadal_status flush(struct strip_tile *tile, bool extra, hadal_error *error)
{
    struct strip_batch *const batch = &tile->batch;
    if (batch->count == 0)
        return HADAL_OK;
    TRY(octave_engines_iterate(tile->setup->engines, tile->worker, batch, error));
    colourer_apply(tile->setup->colourer, &batch->samples, batch->count, tile->colours);
    const float *const u = batch->samples.planes[PLANE_DISTANCE_U];
    const float *const v = batch->samples.planes[PLANE_DISTANCE_V];
    for (size_t i = 0; i < batch->count; i++) {
        const struct rgb light = tile->colours[i];
        const uint16_t owner = tile->owners[i];
        if (extra) {
            tile->points[owner] += (point){light.r, light.g, light.b, 1};
            continue;
        }
        const int64_t count = batch->samples.counts[i];
        const point squares = {light.r, light.g, light.b,
                               count < 0 ? 0 : u[i] * u[i] + v[i] * v[i]};
        point roots;
        for (int k = 0; k < 4; k++)
            roots[k] = sqrtf(squares[k]);
        tile->points[owner] = roots * (point){1, 1, 1, tile->cells_per_unit[owner / PITCH]};
        tile->undecided += count == SAMPLE_UNDECIDED && owner / PITCH < tile->rows &&
                           owner % PITCH < tile->columns;
    }
    batch->count = 0;
    return HADAL_OK;
}

/* Makes room in the batch for a row. */
static hadal_status begin_row(struct strip_tile *tile, bool extra, hadal_error *error)
{
    return tile->batch.count + PITCH > ENGINE_BATCH ? flush(tile, extra, error) : HADAL_OK;
}

static inline void ask(struct strip_tile *tile, uint32_t x, uint32_t y, struct position direction)
{
    tile->owners[tile->batch.count] = (uint16_t)(y * PITCH + x);
    strip_batch_add(&tile->batch, tile->heights[y], direction);
}

/* Marks the points of a grid, up to `right` and `bottom`, where colour bends or the set is nearer
 * than `clearance`. A point on the border takes the bend of its neighbour. */
static void mark_rough(struct strip_tile *tile, uint32_t spacing, uint32_t right, uint32_t bottom,
                       float bend, float clearance)
{
    const point most = {bend, bend, bend, INFINITY};
    const point least = {-INFINITY, -INFINITY, -INFINITY, clearance};
    const size_t across = right >= 2 * spacing ? spacing : 0;
    const size_t down = bottom >= 2 * spacing ? spacing : 0;
    for (size_t y = 0; y <= bottom; y += spacing) {
        const point *const row = tile->points + y * PITCH;
        const point *const middle = tile->points + MIN(MAX(y, down), bottom - down) * PITCH;
        for (size_t x = 0; x <= right; x += spacing) {
            const size_t centre = MIN(MAX(x, across), right - across);
            const point a = row[centre - across] + row[centre + across] - 2 * row[centre];
            const point b = (middle - down * PITCH)[x] + middle[x + down * PITCH] - 2 * middle[x];
            const point_mask over = ((point)((point_mask)a & INT32_MAX) > most) |
                                    ((point)((point_mask)b & INT32_MAX) > most) | (row[x] < least);
            uint64_t halves[2];
            memcpy(halves, &over, sizeof halves);
            tile->rough[y * PITCH + x] = halves[0] | halves[1];
        }
    }
}

/* Interpolates a row's new points, which lie `across` or `down` from the old or both, and asks for
 * those beside a rough one. They are listed first, since the edge of the set would make a branch
 * unpredictable. */
static inline void refine_row(struct strip_tile *tile, uint32_t y, uint32_t right, uint32_t spacing,
                              uint32_t across, size_t down)
{
    point *const row = tile->points + (size_t)y * PITCH;
    const bool *const rough = tile->rough + (size_t)y * PITCH;
    uint16_t columns[PITCH + 1] = {0};
    size_t count = 0;
    for (size_t x = across; x <= right; x += spacing) {
        const point *const a = row + x - down, *const b = row + x + down;
        const bool *const c = rough + x - down, *const d = rough + x + down;
        row[x] = 0.25F * (*(a - across) + b[across] + (a[across] + *(b - across)));
        columns[count] = (uint16_t)x;
        count += *(c - across) | c[across] | *(d - across) | d[across];
    }
    for (size_t i = 0; i < count; i++)
        ask(tile, columns[i], y, tile->directions[columns[i]]);
}

/* Fills in the points between those that are `spacing` apart. */
static inline hadal_status refine(struct strip_tile *tile, uint32_t spacing, hadal_error *error)
{
    const uint32_t half = spacing / 2;
    mark_rough(tile, spacing, tile->columns, tile->rows, EVEN, CLEARANCE * (float)spacing);
    /* Nothing is interpolated toward the last round's border. */
    const uint32_t right = tile->columns - (half == 1), bottom = tile->rows - (half == 1);
    for (uint32_t y = 0; y <= bottom; y += half) {
        TRY(begin_row(tile, false, error));
        if (y & half) {
            refine_row(tile, y, right, spacing, 0, (size_t)half * PITCH);
            refine_row(tile, y, right, spacing, half, (size_t)half * PITCH);
        } else {
            refine_row(tile, y, right, spacing, half, 0);
        }
    }
    return flush(tile, false, error);
}

static hadal_status take_first_samples(struct strip_tile *tile, hadal_error *error)
{
    const bool refined = tile->setup->adaptive && tile->columns % COARSEST == 0 &&
                         MIN(tile->columns, tile->rows) >= 2 * COARSEST;
    const uint32_t coarsest = refined ? COARSEST : 1;
    for (uint32_t y = 0; y < tile->rows + refined; y += coarsest) {
        TRY(begin_row(tile, false, error));
        for (uint32_t x = 0; x < tile->columns + refined; x += coarsest)
            ask(tile, x, y, tile->directions[x]);
    }
    TRY(flush(tile, false, error));
    for (uint32_t spacing = coarsest; spacing > 1; spacing /= 2)
        TRY(refine(tile, spacing, error));
    return HADAL_OK;
}

/* How many samples a rough cell of this column takes. It is largest where it leaves the frame, or
 * in the last one. */
static uint32_t samples_wanted(const struct strip_tile *tile, uint32_t x)
{
    const struct tile_setup *const setup = tile->setup;
    double radius = hypot(setup->half_width, setup->half_height) *
                    exp(fmin(tile->batch.top - setup->lowest, 0));
    if (tile->batch.top <= setup->turned_above)
        radius = fmin(radius, fmin(setup->half_width / fabs(tile->directions[x].u),
                                   setup->half_height / fabs(tile->directions[x].v)));
    const double width = radius * setup->strip.step;
    return MAX((uint32_t)lround(setup->least_samples * fmin(width * width, 1)),
               (setup->samples + CELLS_PER_PIXEL - 1) / CELLS_PER_PIXEL);
}

/* Turns each point into the sum of its cell's light, and the number of samples in that. Roberts's
 * R2 sequence spreads the extra samples, and neighbours take it in opposite directions, so that the
 * picture does not shift. */
static hadal_status take_extra_samples(struct strip_tile *tile, hadal_error *error)
{
    const struct tile_setup *const setup = tile->setup;
    uint32_t wanted[TILE_COLUMNS] = {0}, most = 1;
    for (uint32_t x = 0; x < tile->columns; x++)
        most = MAX(most, wanted[x] = samples_wanted(tile, x));
    if (most > 1) {
        const float bend = setup->samples > CELLS_PER_PIXEL ? EVEN : GRAINY;
        mark_rough(tile, 1, tile->columns - 1, tile->rows - 1, setup->adaptive ? bend : -1, 0);
    }
    for (size_t y = 0; y < tile->rows; y++) {
        for (point *at = tile->points + y * PITCH, *end = at + tile->columns; at < end; at++)
            *at = __builtin_shufflevector(*at * *at, (point){1}, 0, 1, 2, 4);
    }
    const double cell = tile->stride * setup->strip.step;
    for (uint32_t k = 1; k < most; k++) {
        const double across = cell * (fmod(0.5 + k * 0.7548776662466927, 1) - 0.5);
        const double out = cell * (fmod(0.5 + k * 0.5698402909980532, 1) - 0.5);
        const struct matrix moves[] = {
            matrix_times(matrix_turn(across), matrix_diagonal(exp(out), exp(out))),
            matrix_times(matrix_turn(-across), matrix_diagonal(exp(-out), exp(-out)))};
        struct position directions[2][TILE_COLUMNS];
        for (size_t i = 0; i < (size_t)2 * tile->columns; i++)
            directions[i % 2][i / 2] =
                matrix_apply(moves[(i + i / 2) % 2], tile->directions[i / 2]);
        for (uint32_t y = 0; y < tile->rows; y++) {
            TRY(begin_row(tile, true, error));
            uint16_t columns[TILE_COLUMNS + 1] = {0};
            size_t count = 0;
            for (uint32_t x = 0; x < tile->columns; x++) {
                columns[count] = (uint16_t)x;
                count += tile->rough[y * PITCH + x] & (k < wanted[x]);
            }
            for (size_t i = 0; i < count; i++)
                ask(tile, columns[i], y, directions[y % 2][columns[i]]);
        }
    }
    return flush(tile, true, error);
}

static void pack_row(struct strip_tile *tile, uint32_t y)
{
    tile->setup->loops->pack(tile->colours, tile->columns, tile->left, (uint32_t)tile->top + y,
                             tile->cells[y]);
}

hadal_status strip_tile_compute(struct strip_tile *tile, struct worker *worker, uint64_t number,
                                hadal_error *error)
{
    tile->worker = worker;
    locate(tile, number);
    find_geometry(tile);
    TRY(take_first_samples(tile, error));
    TRY(take_extra_samples(tile, error));
    for (uint32_t y = 0; y < tile->rows; y++) {
        for (size_t x = 0; x < tile->columns; x++) {
            const point sum = tile->points[(size_t)y * PITCH + x], mean = sum / sum[3];
            memcpy(&tile->colours[x], &mean, sizeof *tile->colours);
        }
        pack_row(tile, y);
    }
    return HADAL_OK;
}

/* Differences from the row above, with like bytes together, compress better. */
void strip_tile_pack(const struct strip_tile *tile, struct buffer *bytes)
{
    const size_t count = (size_t)tile->rows * tile->columns;
    uint8_t *out = buffer_extend(bytes, COUNT_BYTES + count * sizeof(strip_cell));
    if (!out)
        return;
    for (size_t i = 0; i < COUNT_BYTES; i++)
        *out++ = (uint8_t)(tile->undecided >> 8 * i);
    static const strip_cell black[TILE_COLUMNS];
    for (uint32_t y = 0; y < tile->rows; y++, out += tile->columns) {
        const strip_cell *const row = tile->cells[y], *const above = y ? tile->cells[y - 1] : black;
        for (size_t i = 0; i < sizeof *row; i++) {
            uint8_t changes[TILE_COLUMNS];
            for (size_t x = 0; x < TILE_COLUMNS; x++)
                changes[x] = (uint8_t)((row[x] - above[x]) >> (uint32_t)(8 * i));
            memcpy(out + i * count, changes, tile->columns);
        }
    }
}

static void unpack_8_bits(struct strip_tile *tile, const uint8_t *in)
{
    uint8_t codes[TILE_COLUMNS][3] = {{0}};
    for (uint32_t y = 0; y < tile->rows; y++) {
        for (size_t x = 0; x < tile->columns; x++) {
            for (size_t k = 0; k < 3; k++)
                codes[x][k] = (uint8_t)(codes[x][k] + *in++);
            tile->colours[x] =
                (struct rgb){tile->old_light[codes[x][0]], tile->old_light[codes[x][1]],
                             tile->old_light[codes[x][2]]};
        }
        pack_row(tile, y);
    }
}

hadal_status strip_tile_unpack(struct strip_tile *tile, uint64_t number, const struct buffer *bytes,
                               hadal_error *error)
{
    locate(tile, number);
    const size_t count = (size_t)tile->rows * tile->columns;
    const bool old = bytes->size == COUNT_BYTES + 3 * count;
    if (!old && bytes->size != COUNT_BYTES + count * sizeof(strip_cell))
        return FAIL(error, HADAL_BAD_INPUT, "a tile of the strip has the wrong size");
    const uint8_t *in = (const uint8_t *)bytes->data;
    for (size_t i = 0; i < COUNT_BYTES; i++)
        tile->undecided |= (uint32_t)*in++ << 8 * i;
    if (old) {
        unpack_8_bits(tile, in);
        /* It counted every sample of a cell. */
        tile->undecided /= (tile->setup->samples + CELLS_PER_PIXEL - 1) / CELLS_PER_PIXEL;
        return HADAL_OK;
    }
    for (uint32_t y = 0; y < tile->rows; y++) {
        for (size_t x = 0; x < tile->columns; x++, in++) {
            strip_cell cell = y ? tile->cells[y - 1][x] : 0;
            for (size_t i = 0; i < sizeof cell; i++)
                cell += (strip_cell)in[i * count] << 8 * i;
            tile->cells[y][x] = cell;
        }
    }
    return HADAL_OK;
}

struct tile_counts strip_tile_place(const struct strip_tile *tile, const struct pyramid *pyramid)
{
    for (uint32_t y = 0; y < tile->setup->strip.band; y++) {
        strip_cell *const out = pyramid_row(pyramid, 0, tile->top + y) + tile->left;
        const strip_cell *const row = tile->cells[y / tile->stride];
        if (tile->stride == 1)
            memcpy(out, row, tile->columns * sizeof *row);
        else
            for (size_t x = 0; x < tile->columns; x++)
                for (size_t i = 0; i < tile->stride; i++)
                    out[x * tile->stride + i] = row[x];
    }
    return (struct tile_counts){tile->columns * tile->rows, tile->undecided};
}
