#include "jobs/video/strip_tile.h"

#include "base/error.h"
#include "base/macros.h"
#include "jobs/antialias.h"

enum {
    BATCH_COLUMNS = ENGINE_BATCH / STRIP_MAX_BAND,
    COUNT_BYTES = 4,
    SPARE_LEVELS = 2 /* finer than the last frame reads: 16 to 64 samples in each of its pixels */
};

uint32_t tiles_in_band(const struct strip *strip)
{
    return (strip->columns + TILE_COLUMNS - 1) / TILE_COLUMNS;
}

static void locate(struct strip_tile *tile, const struct strip *strip, uint64_t number)
{
    tile->band = number / tiles_in_band(strip);
    tile->left = (uint32_t)(number % tiles_in_band(strip)) * TILE_COLUMNS;
    /* The middle of the last frame never grows any larger, so it needs fewer cells. */
    const double radius = strip_radius(strip, strip->depth, (double)(tile->band * strip->band));
    const uint32_t level = strip_level(strip, radius);
    tile->stride = MIN(1U << (level > SPARE_LEVELS ? level - SPARE_LEVELS : 0), strip->band);
    tile->columns = MIN(strip->columns - tile->left, TILE_COLUMNS) / tile->stride;
    tile->rows = strip->band / tile->stride;
    tile->undecided = 0;
}

/* Lists one sample of each cell in some of the tile's columns. Roberts's R2 sequence spreads a
 * cell's samples, and puts the first in its middle. */
static void list_positions(struct strip_tile *tile, const struct tile_setup *setup, uint32_t left,
                           uint32_t columns, uint32_t sample)
{
    const struct strip *const strip = setup->strip;
    const double across = fmod(0.5 + sample * 0.7548776662466927, 1);
    const double down = fmod(0.5 + sample * 0.5698402909980532, 1);
    struct position directions[BATCH_COLUMNS], *position = tile->positions;
    for (uint32_t x = 0; x < columns; x++) {
        const double angle = (tile->left + (left + x + across) * tile->stride) * strip->step;
        directions[x] = (struct position){cos(angle), sin(angle)};
    }
    const double depth = octave_engines_depth(setup->engines, tile->band);
    for (uint32_t y = 0; y < tile->rows; y++) {
        const double row = (double)(tile->band * strip->band) + (y + down) * tile->stride;
        const double radius = strip_radius(strip, depth, row);
        for (uint32_t x = 0; x < columns; x++)
            *position++ = (struct position){radius * directions[x].u, radius * directions[x].v};
    }
}

static hadal_status compute_columns(struct strip_tile *tile, const struct tile_setup *setup,
                                    struct worker *worker, uint32_t left, hadal_error *error)
{
    const uint32_t columns = MIN(tile->columns - left, BATCH_COLUMNS);
    const size_t count = (size_t)columns * tile->rows;
    const float share = 1 / (float)setup->samples;
    memset(tile->sums, 0, count * sizeof *tile->sums);
    for (uint32_t sample = 0; sample < setup->samples; sample++) {
        list_positions(tile, setup, left, columns, sample);
        TRY(octave_engines_iterate(setup->engines, worker, tile->band, tile->positions, count,
                                   &tile->samples, error));
        antialias_add(setup->colourer, &tile->samples, count, NULL, share, tile->sums);
        for (size_t i = 0; i < count; i++)
            tile->undecided += tile->samples.counts[i] == SAMPLE_UNDECIDED;
    }
    /* Dithered, so that the frames, which average the cells, are finer than 8 bits. */
    for (uint32_t y = 0; y < tile->rows; y++)
        srgb_encode_8(setup->srgb, tile->sums + (size_t)y * columns, columns, y, true,
                      tile->codes[y] + (size_t)3 * left);
    return HADAL_OK;
}

hadal_status strip_tile_compute(struct strip_tile *tile, const struct tile_setup *setup,
                                struct worker *worker, uint64_t number, hadal_error *error)
{
    locate(tile, setup->strip, number);
    for (uint32_t left = 0; left < tile->columns; left += BATCH_COLUMNS)
        TRY(compute_columns(tile, setup, worker, left, error));
    return HADAL_OK;
}

static size_t row_bytes(const struct strip_tile *tile)
{
    return (size_t)3 * tile->columns;
}

/* Rows are stored as differences from this, which compress better. */
static const uint8_t *row_above(const struct strip_tile *tile, uint32_t y)
{
    static const uint8_t black[sizeof *tile->codes];
    return y ? tile->codes[y - 1] : black;
}

void strip_tile_pack(const struct strip_tile *tile, struct buffer *bytes)
{
    const size_t length = row_bytes(tile);
    uint8_t *out = buffer_extend(bytes, COUNT_BYTES + tile->rows * length);
    if (!out)
        return;
    for (size_t i = 0; i < COUNT_BYTES; i++)
        *out++ = (uint8_t)(tile->undecided >> 8 * i);
    for (uint32_t y = 0; y < tile->rows; y++, out += length) {
        const uint8_t *const row = tile->codes[y], *const above = row_above(tile, y);
        for (size_t i = 0; i < length; i++)
            out[i] = (uint8_t)(row[i] - above[i]);
    }
}

hadal_status strip_tile_unpack(struct strip_tile *tile, const struct strip *strip, uint64_t number,
                               const struct buffer *bytes, hadal_error *error)
{
    locate(tile, strip, number);
    const size_t length = row_bytes(tile);
    if (bytes->size != COUNT_BYTES + tile->rows * length)
        return FAIL(error, HADAL_BAD_INPUT, "a tile of the strip has the wrong size");
    const uint8_t *in = (const uint8_t *)bytes->data;
    for (size_t i = 0; i < COUNT_BYTES; i++)
        tile->undecided |= (uint32_t)*in++ << 8 * i;
    for (uint32_t y = 0; y < tile->rows; y++, in += length) {
        uint8_t *const row = tile->codes[y];
        const uint8_t *const above = row_above(tile, y);
        for (size_t i = 0; i < length; i++)
            row[i] = (uint8_t)(in[i] + above[i]);
    }
    return HADAL_OK;
}

void strip_tile_place(const struct strip_tile *tile, const struct strip *strip, uint8_t *band)
{
    for (uint32_t y = 0; y < strip->band; y++) {
        uint8_t *const out = band + 3 * ((size_t)y * strip->columns + tile->left);
        const uint8_t *const row = tile->codes[y / tile->stride];
        if (tile->stride == 1)
            memcpy(out, row, row_bytes(tile));
        else
            for (size_t x = 0; x < (size_t)tile->columns * tile->stride; x++)
                memcpy(out + 3 * x, row + 3 * (x / tile->stride), 3);
    }
}
