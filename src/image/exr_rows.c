/* Packing and compressing the rows of raw EXR. OpenEXR's own code takes ten times as long, most of
 * it in a search for matches among the floats' low bits, which are noise. */
#include "base/error.h"
#include "base/vector_math.h"
#include "colour/colourer.h"
#include "image/deflate.h"
#include "image/exr.h"

#include <endian.h>
#include <stdlib.h>

#define PIECE 256 /* pixels */

/* Rounds light, which is from 0 to 1, to the nearest half float; ties go to the even one. */
static inline uint16_t half_of(float light)
{
    const uint32_t bits = bits_of_float(clamp(light, 0, 65504));
    const uint32_t normal = (bits - (112U << 23) + 0xFFF + (bits >> 13 & 1)) >> 13;
    const uint32_t subnormal = bits_of_float(float_of_bits(bits) + 0.5F) - bits_of_float(0.5F);
    return (uint16_t)(bits >= 113U << 23 ? normal : subnormal);
}

static inline void put_word(uint8_t *bytes, size_t i, uint32_t word)
{
    memcpy(bytes + i * sizeof word, &(uint32_t){htole32(word)}, sizeof word);
}

/* Writes up to PIECE values of one channel, and may run on as VECTOR_FOR does. */
static inline void pack_piece(unsigned slot, const struct band *band, size_t first, size_t count,
                              uint8_t *bytes)
{
    if (slot >= SLOT_R) {
        struct rgb room[PIECE];
        const struct rgb *colours = vector_padded(band->colours + first, count, sizeof *room, room);
        VECTOR_FOR(i, count) {
            const struct rgb colour = {colours[i].r, colours[i].g, colours[i].b};
            const float light = slot == SLOT_R ? colour.r : slot == SLOT_G ? colour.g : colour.b;
            memcpy(bytes + 2 * i, &(uint16_t){htole16(half_of(light))}, 2);
        }
    } else if (slot_is_whole(slot)) {
        int64_t room[PIECE];
        const int64_t *counts =
            vector_padded(band->samples->counts + first, count, sizeof *room, room);
        const unsigned shift = slot == SLOT_N1 ? 32 : 0;
        VECTOR_FOR(i, count) {
            const uint64_t stored = counts[i] >= 0 ? (uint64_t)counts[i] + COUNT_BIAS : UINT64_MAX;
            put_word(bytes, i, (uint32_t)(stored >> shift));
        }
    } else {
        float room[PIECE];
        const float *values =
            vector_padded(band->samples->planes[slot] + first, count, sizeof *room, room);
        const float sign = plane_sign(slot),
                    most = slot == PLANE_FRACTION ? fraction_below_one(1) : INFINITY;
        VECTOR_FOR(i, count)
            put_word(bytes, i, bits_of_float(sign * (values[i] > most ? most : values[i])));
    }
}

static inline size_t slot_size(unsigned slot)
{
    return slot >= SLOT_R ? 2 : 4;
}

/* ZIPS takes the even bytes and then the odd ones, each less the one before and plus 128. `raw` has
 * two bytes of room before it, and both have room for VECTOR_FOR after. */
static inline void predict(const uint8_t *raw, size_t size, uint8_t *differences)
{
    const size_t half = size / 2;
    for (size_t odd = 0; odd < 2; odd++) {
        uint8_t *part = differences + odd * half;
        VECTOR_FOR(i, half) {
            uint16_t here, before;
            memcpy(&here, raw + odd + 2 * i, sizeof here);
            memcpy(&before, raw + odd + 2 * i - 2, sizeof before);
            part[i] = (uint8_t)(le16toh(here) - le16toh(before) + 128);
        }
    }
    differences[0] = raw[0];
    differences[half] = (uint8_t)(raw[1] - raw[size - 2] + 128);
}

static inline void encode_rows(const struct exr_layout *layout, const struct band *band,
                               uint8_t *space, struct buffer *bytes)
{
    const size_t width = layout->width, count = layout->count;
    size_t size = 0, parts[2 * SLOTS];
    for (size_t i = 0; i < count; i++) {
        parts[i] = parts[count + i] = width * slot_size(layout->slots[i]) / 2;
        size += 2 * parts[i];
    }
    uint8_t *const raw = space + 2, *const differences = raw + size + (size_t)4 * VECTOR_GROUP;
    for (size_t row = 0; row < band->rows; row++) {
        uint8_t *next = raw;
        for (size_t i = 0; i < count; next += 2 * parts[i++])
            for (size_t x = 0; x < width; x += PIECE)
                pack_piece(layout->slots[i], band, row * width + x, MIN(width - x, PIECE),
                           next + x * slot_size(layout->slots[i]));
        const size_t start = row_open(bytes);
        if (layout->compressed) {
            predict(raw, size, differences);
            deflate_stream(differences, parts, 2 * count, bytes);
        }
        /* Readers take a row of its raw size to be raw, and no row may be larger. */
        if (!layout->compressed || bytes->size - start >= size) {
            bytes->size = start;
            buffer_append(bytes, raw, size);
        }
        row_close(bytes, start);
    }
}

VECTORISED(encode_rows,
           (const struct exr_layout *layout, const struct band *band, uint8_t *space,
            struct buffer *bytes),
           (layout, band, space, bytes))

hadal_status exr_encode_rows(const struct exr_layout *layout, const struct band *band,
                             struct buffer *bytes, hadal_error *error)
{
    uint8_t *space = calloc(2, 2 + layout->count * 4 * layout->width + (size_t)4 * VECTOR_GROUP);
    if (!space)
        return FAIL_MEMORY(error);
    encode_rows_vectorised(layout, band, space, bytes);
    free(space);
    return HADAL_OK;
}
