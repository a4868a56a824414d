#include "jobs/video/strip_tile.h"

#include "base/error.h"

enum {
    BATCH_COLUMNS = ENGINE_BATCH / STRIP_MAX_BAND,
    COUNT_BYTES = 4,
    SPARE_LEVELS = 2 /* finer than the last frame reads: 16 to 64 samples in each of its pixels */
};

uint32_t patches_in_band(const struct strip *strip)
{
    return (strip->columns + PATCH_COLUMNS - 1) / PATCH_COLUMNS;
}

static uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static void locate(struct patch *patch, const struct strip *strip, uint64_t tile)
{
    patch->band = tile / patches_in_band(strip);
    patch->left = (uint32_t)(tile % patches_in_band(strip)) * PATCH_COLUMNS;
    /* The middle of the last frame never grows any larger, so it needs fewer cells. */
    const double radius = strip_radius(strip, strip->depth, (double)(patch->band * strip->band));
    const uint32_t level = strip_level(strip, radius);
    patch->stride = smaller(1U << (level > SPARE_LEVELS ? level - SPARE_LEVELS : 0), strip->band);
    patch->columns = smaller(strip->columns - patch->left, PATCH_COLUMNS) / patch->stride;
    patch->rows = strip->band / patch->stride;
    patch->undecided = 0;
}

/* Lists one sample of each cell in some of the patch's columns. Roberts's R2 sequence spreads a
 * cell's samples, and puts the first in its middle. */
static void aim(struct patch *patch, const struct painter *painter, uint32_t left, uint32_t columns,
                uint32_t sample)
{
    const struct strip *const strip = painter->strip;
    const double across = fmod(0.5 + sample * 0.7548776662466927, 1);
    const double down = fmod(0.5 + sample * 0.5698402909980532, 1);
    struct position directions[BATCH_COLUMNS], *position = patch->positions;
    for (uint32_t x = 0; x < columns; x++) {
        const double angle = (patch->left + (left + x + across) * patch->stride) * strip->step;
        directions[x] = (struct position){cos(angle), sin(angle)};
    }
    const double depth = stretches_depth(painter->stretches, patch->band);
    for (uint32_t y = 0; y < patch->rows; y++) {
        const double row = (double)(patch->band * strip->band) + (y + down) * patch->stride;
        const double radius = strip_radius(strip, depth, row);
        for (uint32_t x = 0; x < columns; x++)
            *position++ = (struct position){radius * directions[x].u, radius * directions[x].v};
    }
}

static hadal_status paint_columns(struct patch *patch, const struct painter *painter,
                                  struct worker *worker, uint32_t left, hadal_error *error)
{
    const uint32_t columns = smaller(patch->columns - left, BATCH_COLUMNS);
    const size_t count = (size_t)columns * patch->rows;
    const float share = 1 / (float)painter->samples;
    memset(patch->sums, 0, count * sizeof *patch->sums);
    for (uint32_t sample = 0; sample < painter->samples; sample++) {
        aim(patch, painter, left, columns, sample);
        TRY(stretches_iterate(painter->stretches, worker, patch->band, patch->positions, count,
                              patch->samples, error));
        colourer_apply(painter->colourer, patch->samples, count, patch->colours);
        uint32_t undecided = 0;
        for (size_t i = 0; i < count; i++) {
            undecided += patch->samples[i].count == SAMPLE_UNDECIDED;
            patch->sums[i].r += share * patch->colours[i].r;
            patch->sums[i].g += share * patch->colours[i].g;
            patch->sums[i].b += share * patch->colours[i].b;
        }
        patch->undecided += undecided;
    }
    /* Dithered, so that the frames, which average the cells, are finer than 8 bits. */
    for (uint32_t y = 0; y < patch->rows; y++)
        srgb_encode_8(painter->srgb, patch->sums + (size_t)y * columns, columns, y, true,
                      patch->codes[y] + (size_t)3 * left);
    return HADAL_OK;
}

hadal_status patch_paint(struct patch *patch, const struct painter *painter, struct worker *worker,
                         uint64_t tile, hadal_error *error)
{
    locate(patch, painter->strip, tile);
    for (uint32_t left = 0; left < patch->columns; left += BATCH_COLUMNS)
        TRY(paint_columns(patch, painter, worker, left, error));
    return HADAL_OK;
}

static size_t row_bytes(const struct patch *patch)
{
    return (size_t)3 * patch->columns;
}

/* Rows are stored as differences from this, which compress better. */
static const uint8_t *row_above(const struct patch *patch, uint32_t y)
{
    static const uint8_t black[sizeof *patch->codes];
    return y ? patch->codes[y - 1] : black;
}

void patch_pack(const struct patch *patch, struct buffer *bytes)
{
    const size_t length = row_bytes(patch);
    uint8_t *out = buffer_extend(bytes, COUNT_BYTES + patch->rows * length);
    if (!out)
        return;
    for (size_t i = 0; i < COUNT_BYTES; i++)
        *out++ = (uint8_t)(patch->undecided >> 8 * i);
    for (uint32_t y = 0; y < patch->rows; y++, out += length) {
        const uint8_t *const row = patch->codes[y], *const above = row_above(patch, y);
        for (size_t i = 0; i < length; i++)
            out[i] = (uint8_t)(row[i] - above[i]);
    }
}

hadal_status patch_unpack(struct patch *patch, const struct strip *strip, uint64_t tile,
                          const struct buffer *bytes, hadal_error *error)
{
    locate(patch, strip, tile);
    const size_t length = row_bytes(patch);
    if (bytes->size != COUNT_BYTES + patch->rows * length)
        return FAIL(error, HADAL_BAD_INPUT, "a tile of the strip has the wrong size");
    const uint8_t *in = (const uint8_t *)bytes->data;
    for (size_t i = 0; i < COUNT_BYTES; i++)
        patch->undecided |= (uint32_t)*in++ << 8 * i;
    for (uint32_t y = 0; y < patch->rows; y++, in += length) {
        uint8_t *const row = patch->codes[y];
        const uint8_t *const above = row_above(patch, y);
        for (size_t i = 0; i < length; i++)
            row[i] = (uint8_t)(in[i] + above[i]);
    }
    return HADAL_OK;
}

void patch_place(const struct patch *patch, const struct strip *strip, uint8_t *band)
{
    for (uint32_t y = 0; y < strip->band; y++) {
        uint8_t *const out = band + 3 * ((size_t)y * strip->columns + patch->left);
        const uint8_t *const row = patch->codes[y / patch->stride];
        if (patch->stride == 1)
            memcpy(out, row, row_bytes(patch));
        else
            for (size_t x = 0; x < (size_t)patch->columns * patch->stride; x++)
                memcpy(out + 3 * x, row + 3 * (x / patch->stride), 3);
    }
}
