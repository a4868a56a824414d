/* Each field goes in planes, all first bytes and then all second bytes and so on, since neighbours
 * share their high bytes and those planes then compress to almost nothing. */
#include "jobs/tile.h"

#include <string.h>

#define HEADER_BYTES 10
#define FLOAT_BYTES sizeof(float)
#define FLOATS_WITH_DISTANCES 4u
#define COLOUR_FLOATS 3u

/* Measured on one machine; only their ratio to the time of computing matters. */
#define KEEP_SECONDS_PER_TILE 30e-6
#define KEEP_SECONDS_PER_BYTE 3e-9

static const size_t sample_floats[FLOATS_WITH_DISTANCES] = {
    offsetof(struct sample, fraction), offsetof(struct sample, angle),
    offsetof(struct sample, distance_u), offsetof(struct sample, distance_v)};

/* The change from the count before, with its sign in the lowest bit. */
static uint64_t count_code(const struct sample *samples, size_t i)
{
    const uint64_t change = (uint64_t)samples[i].count - (i ? (uint64_t)samples[i - 1].count : 0);
    return change << 1 ^ (0 - (change >> 63));
}

static uint8_t *put_floats(uint8_t *planes, const void *first, size_t stride, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, (const char *)first + i * stride, sizeof bits);
        planes[i] = (uint8_t)bits;
        planes[count + i] = (uint8_t)(bits >> 8);
        planes[2 * count + i] = (uint8_t)(bits >> 16);
        planes[3 * count + i] = (uint8_t)(bits >> 24);
    }
    return planes + FLOAT_BYTES * count;
}

static const uint8_t *get_floats(const uint8_t *planes, void *first, size_t stride, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t bits = 0;
        for (size_t plane = 0; plane < FLOAT_BYTES; plane++)
            bits |= (uint32_t)planes[plane * count + i] << 8 * plane;
        memcpy((char *)first + i * stride, &bits, sizeof bits);
    }
    return planes + FLOAT_BYTES * count;
}

static size_t floats_in_sample(const struct tile *tile)
{
    return tile->has_distances ? FLOATS_WITH_DISTANCES : 1;
}

static size_t floats_in_colour(const struct tile *tile)
{
    return tile->colouring ? COLOUR_FLOATS : 0;
}

static size_t packed_size(const struct tile *tile, size_t count_bytes)
{
    const size_t floats = floats_in_sample(tile) + floats_in_colour(tile);
    return HEADER_BYTES + area_pixels(tile->area) * (count_bytes + FLOAT_BYTES * floats);
}

double tile_keep_seconds(size_t pixels, bool distances, bool colours)
{
    const size_t floats = (distances ? FLOATS_WITH_DISTANCES : 1) + (colours ? COLOUR_FLOATS : 0);
    return KEEP_SECONDS_PER_TILE + KEEP_SECONDS_PER_BYTE * (double)(pixels * FLOAT_BYTES * floats);
}

void tile_pack(const struct tile *tile, struct buffer *bytes)
{
    const size_t count = area_pixels(tile->area);
    uint64_t all_codes = 0;
    for (size_t i = 0; i < count; i++)
        all_codes |= count_code(tile->samples, i);
    uint8_t count_bytes = 0;
    for (; all_codes; all_codes >>= 8)
        count_bytes++;

    uint8_t *out = buffer_extend(bytes, packed_size(tile, count_bytes));
    if (!out)
        return;
    *out++ = count_bytes;
    *out++ = tile->has_distances;
    for (size_t i = 0; i < sizeof tile->colouring; i++)
        *out++ = (uint8_t)(tile->colouring >> 8 * i);
    for (size_t plane = 0; plane < count_bytes; plane++)
        for (size_t i = 0; i < count; i++)
            *out++ = (uint8_t)(count_code(tile->samples, i) >> 8 * plane);
    for (size_t k = 0; k < floats_in_sample(tile); k++)
        out = put_floats(out, (const char *)tile->samples + sample_floats[k], sizeof(struct sample),
                         count);
    for (size_t k = 0; k < floats_in_colour(tile); k++)
        out = put_floats(out, (const char *)tile->colours + k * FLOAT_BYTES, sizeof(struct rgb),
                         count);
}

static bool in_unit_range(float value)
{
    return value >= 0 && value <= 1;
}

/* A checksum proves only that the bytes are as somebody wrote them. */
static bool is_sound(const struct tile *tile)
{
    for (size_t i = 0; i < area_pixels(tile->area); i++) {
        const struct sample *sample = &tile->samples[i];
        const struct rgb *colour = &tile->colours[i];
        if (sample->count < SAMPLE_INSIDE || sample->count > ITERATIONS_MAX ||
            !in_unit_range(sample->fraction) || !in_unit_range(sample->angle) ||
            isnan(sample->distance_u) || isnan(sample->distance_v) ||
            (tile->colouring && !isfinite(colour->r + colour->g + colour->b)))
            return false;
    }
    return true;
}

bool tile_unpack(struct tile *tile, const struct buffer *bytes)
{
    if (bytes->size < HEADER_BYTES)
        return false;
    const uint8_t *in = (const uint8_t *)bytes->data;
    const size_t count = area_pixels(tile->area), count_bytes = *in++;
    tile->has_distances = *in++;
    tile->colouring = 0;
    for (size_t i = 0; i < sizeof tile->colouring; i++)
        tile->colouring |= (uint64_t)*in++ << 8 * i;
    if (count_bytes > sizeof(uint64_t) || bytes->size != packed_size(tile, count_bytes))
        return false;

    uint64_t running = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t code = 0;
        for (size_t plane = 0; plane < count_bytes; plane++)
            code |= (uint64_t)in[plane * count + i] << 8 * plane;
        running += code >> 1 ^ (0 - (code & 1));
        tile->samples[i] = (struct sample){.count = (int64_t)running};
    }
    in += count_bytes * count;
    for (size_t k = 0; k < floats_in_sample(tile); k++)
        in = get_floats(in, (char *)tile->samples + sample_floats[k], sizeof(struct sample), count);
    for (size_t k = 0; k < floats_in_colour(tile); k++)
        in = get_floats(in, (char *)tile->colours + k * FLOAT_BYTES, sizeof(struct rgb), count);
    return is_sound(tile);
}
