/* Each array is stored by bytes, all first bytes and then all second bytes and so on, since
 * neighbours share their high bytes and those then compress to almost nothing. */
#include "jobs/tile.h"

#include "base/bytes.h"
#include "base/macros.h"
#include "base/random.h"

#include <string.h>

#define HEADER_BYTES 10u
#define LISTING_BYTES 12u
#define COLOUR_FLOATS 3u

/* Measured on one machine; only their ratio to the time of computing matters. */
#define KEEP_SECONDS_PER_TILE 30e-6
#define KEEP_SECONDS_PER_BYTE 3e-9

/* Which planes a packed tile has. */
enum tile_layout {
    LAYOUT_SMOOTH = 0,
    LAYOUT_SAMPLE = 1,
    LAYOUT_LISTED = 2 /* the header goes on with the mask and the measures */
};

struct tiling tiling_of(uint32_t width, uint32_t height, uint32_t size)
{
    const uint32_t columns = (width + size - 1) / size;
    return (struct tiling){width, height, size, columns,
                           (uint64_t)columns * ((height + size - 1) / size)};
}

struct area tiling_area(const struct tiling *tiling, uint64_t number)
{
    const uint32_t x = (uint32_t)(number % tiling->columns) * tiling->size;
    const uint32_t y = (uint32_t)(number / tiling->columns) * tiling->size;
    return (struct area){x, y, MIN(tiling->width - x, tiling->size),
                         MIN(tiling->height - y, tiling->size)};
}

uint64_t tile_measures(const struct measures *measures)
{
    uint64_t words[sizeof *measures / sizeof(uint64_t)], hash = 0;
    memcpy(words, measures, sizeof words);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        hash ^= words[i];
        hash = random_next(&hash);
    }
    return hash;
}

static enum tile_layout layout_of(channel_mask channels)
{
    return channels == CHANNEL_SMOOTH       ? LAYOUT_SMOOTH
           : channels == CHANNELS_OF_SAMPLE ? LAYOUT_SAMPLE
                                            : LAYOUT_LISTED;
}

/* The change from the count before, with its sign in the lowest bit. */
static uint64_t count_code(const int64_t *counts, size_t i)
{
    const uint64_t change = (uint64_t)counts[i] - (i ? (uint64_t)counts[i - 1] : 0);
    return change << 1 ^ (0 - (change >> 63));
}

static uint8_t *put_floats(uint8_t *out, const void *first, size_t stride, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, (const char *)first + i * stride, sizeof bits);
        out[i] = (uint8_t)bits;
        out[count + i] = (uint8_t)(bits >> 8);
        out[2 * count + i] = (uint8_t)(bits >> 16);
        out[3 * count + i] = (uint8_t)(bits >> 24);
    }
    return out + sizeof(float) * count;
}

/* Skips them if `first` is NULL. */
static const uint8_t *get_floats(const uint8_t *in, void *first, size_t stride, size_t count)
{
    for (size_t i = 0; first && i < count; i++) {
        uint32_t bits = 0;
        for (size_t byte = 0; byte < sizeof bits; byte++)
            bits |= (uint32_t)in[byte * count + i] << 8 * byte;
        memcpy((char *)first + i * stride, &bits, sizeof bits);
    }
    return in + sizeof(float) * count;
}

static size_t float_bytes(channel_mask channels, bool colours)
{
    return samples_bytes(channels) - sizeof(int64_t) + (colours ? sizeof(struct rgb) : 0);
}

static size_t packed_size(const struct tile *tile, channel_mask channels, size_t count_bytes)
{
    return HEADER_BYTES + (layout_of(channels) == LAYOUT_LISTED ? LISTING_BYTES : 0U) +
           area_pixels(tile->area) * (count_bytes + float_bytes(channels, tile->colouring));
}

double tile_keep_seconds(size_t pixels, channel_mask channels, bool colours)
{
    return KEEP_SECONDS_PER_TILE +
           KEEP_SECONDS_PER_BYTE * (double)(pixels * float_bytes(channels, colours));
}

void tile_pack(const struct tile *tile, struct buffer *bytes)
{
    const struct samples *samples = &tile->samples;
    const size_t count = area_pixels(tile->area);
    uint64_t all_codes = 0;
    for (size_t i = 0; i < count; i++)
        all_codes |= count_code(samples->counts, i);
    uint8_t count_bytes = 0;
    for (; all_codes; all_codes >>= 8)
        count_bytes++;

    uint8_t *out = buffer_extend(bytes, packed_size(tile, samples->channels, count_bytes));
    if (!out)
        return;
    *out++ = count_bytes;
    *out++ = (uint8_t)layout_of(samples->channels);
    out = bytes_put(out, tile->colouring, sizeof tile->colouring);
    if (layout_of(samples->channels) == LAYOUT_LISTED)
        out = bytes_put(bytes_put(out, samples->channels, sizeof samples->channels), tile->measures,
                        sizeof tile->measures);
    for (size_t byte = 0; byte < count_bytes; byte++)
        for (size_t i = 0; i < count; i++)
            *out++ = (uint8_t)(count_code(samples->counts, i) >> 8 * byte);
    for (enum plane plane = 0; plane < PLANES; plane++)
        if (samples->planes[plane])
            out = put_floats(out, samples->planes[plane], sizeof(float), count);
    for (size_t k = 0; tile->colouring && k < COLOUR_FLOATS; k++)
        out = put_floats(out, (const char *)tile->colours + k * sizeof(float), sizeof(struct rgb),
                         count);
}

static bool unpack_colours(const struct tile *tile, const uint8_t *in)
{
    const size_t count = area_pixels(tile->area);
    for (size_t k = 0; k < COLOUR_FLOATS; k++)
        in = get_floats(in, (char *)tile->colours + k * sizeof(float), sizeof(struct rgb), count);
    for (const struct rgb *colour = tile->colours; colour < tile->colours + count; colour++)
        if (!isfinite(colour->r + colour->g + colour->b))
            return false;
    return true;
}

bool tile_unpack(struct tile *tile, const struct buffer *bytes)
{
    if (bytes->size < HEADER_BYTES)
        return false;
    const struct samples *samples = &tile->samples;
    const uint8_t *in = (const uint8_t *)bytes->data;
    const size_t count = area_pixels(tile->area), count_bytes = *in++;
    const enum tile_layout layout = *in++;
    channel_mask stored = layout == LAYOUT_SMOOTH ? CHANNEL_SMOOTH : CHANNELS_OF_SAMPLE;
    tile->colouring = bytes_take(&in, sizeof tile->colouring);
    if (layout == LAYOUT_LISTED && bytes->size >= HEADER_BYTES + LISTING_BYTES) {
        stored = (channel_mask)bytes_take(&in, sizeof stored);
        const bool measured = samples->channels & ~(CHANNELS_OF_SAMPLE | CHANNELS_OF_CYCLE);
        if (bytes_take(&in, sizeof tile->measures) != tile->measures && measured)
            return false;
    }
    if (layout != layout_of(stored) || stored & ~CHANNELS_ALL)
        return false;
    if (count_bytes > sizeof(uint64_t) || bytes->size != packed_size(tile, stored, count_bytes) ||
        samples->channels & ~stored)
        return false;

    uint64_t running = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t code = 0;
        for (size_t byte = 0; byte < count_bytes; byte++)
            code |= (uint64_t)in[byte * count + i] << 8 * byte;
        running += code >> 1 ^ (0 - (code & 1));
        samples->counts[i] = (int64_t)running;
    }
    in += count_bytes * count;
    for (enum plane plane = 0; plane < PLANES; plane++)
        if (stored & PLANE_BIT(plane))
            in = get_floats(in, samples->planes[plane], sizeof(float), count);
    /* A checksum proves only that the bytes are as somebody wrote them. */
    return samples_are_sound(samples, count) &&
           (!tile->colouring || !tile->colours || unpack_colours(tile, in));
}
