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

/* Writes up to PIECE values of one channel. The inputs are copied first, to pad them. */
static inline void pack_piece(unsigned slot, const struct band *band, size_t first, size_t count,
                              uint8_t *bytes)
{
    uint32_t words[PIECE];
    const size_t padding = -count % VECTOR_GROUP;
    if (slot >= SLOT_R) {
        float lights[3 * PIECE + 2];
        uint16_t halves[PIECE];
        memcpy(lights, band->colours + first, count * sizeof *band->colours);
        memset(lights + 3 * count, 0, (3 * padding + 2) * sizeof *lights);
        const float *light = lights + (slot - SLOT_R);
        VECTOR_FOR(i, count)
            halves[i] = htole16(half_of(light[3 * i]));
        memcpy(bytes, halves, count * sizeof *halves);
        return;
    }
    if (slot_is_whole(slot)) {
        int64_t counts[PIECE];
        memcpy(counts, band->samples->counts + first, count * sizeof *counts);
        memset(counts + count, 0, padding * sizeof *counts);
        const unsigned shift = slot == SLOT_N1 ? 32 : 0;
        VECTOR_FOR(i, count)
            words[i] = htole32(
                (uint32_t)((counts[i] >= 0 ? (uint64_t)counts[i] + COUNT_BIAS : UINT64_MAX) >>
                           shift));
    } else {
        float values[PIECE];
        memcpy(values, band->samples->planes[slot] + first, count * sizeof *values);
        memset(values + count, 0, padding * sizeof *values);
        const float sign = plane_sign(slot);
        if (slot == PLANE_FRACTION)
            VECTOR_FOR(i, count)
                values[i] = fraction_below_one(values[i]);
        VECTOR_FOR(i, count)
            words[i] = htole32(bits_of_float(values[i] * sign));
    }
    memcpy(bytes, words, count * sizeof *words);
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
        const uint8_t *here = raw + odd, *before = here - 2;
        uint8_t *part = differences + odd * half;
        VECTOR_FOR(i, half)
            part[i] = (uint8_t)(here[2 * i] - before[2 * i] + 128);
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
    uint8_t *const raw = space + 2, *const differences = raw + size + (size_t)2 * VECTOR_GROUP;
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
    uint8_t *space = calloc(2, layout->count * 4 * layout->width + (size_t)2 * VECTOR_GROUP);
    if (!space)
        return FAIL_MEMORY(error);
    encode_rows_vectorised(layout, band, space, bytes);
    free(space);
    return HADAL_OK;
}
