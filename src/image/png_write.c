/* Writing PNG. libpng would compress on one thread, and take longer than most renders do. Here each
 * band is a run of deflate blocks that refers to no other band, so any thread can make it. */
#include "base/checksum.h"
#include "base/macros.h"
#include "base/vector_math.h"
#include "colour/settings.h"
#include "image/decoder.h"
#include "image/deflate.h"
#include "image/encoder.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define PIXEL_MAX 6 /* bytes */

enum filter {
    FILTER_SUB = 1,
    FILTER_PAETH = 4
};

struct png {
    const struct sink *sink;
    uint32_t width;
    size_t pixel_size, row_size;
    bool dither;
    uLong checksum; /* of the filtered rows appended so far */
    struct srgb_table table;
};

/* Returns where the chunk starts, for close_chunk once its data has been appended. */
static size_t open_chunk(struct buffer *bytes, const char *type)
{
    const size_t start = bytes->size;
    buffer_append(bytes, "\0\0\0\0", 4);
    buffer_append(bytes, type, 4);
    return start;
}

static void close_chunk(struct buffer *bytes, size_t start)
{
    if (bytes->failed)
        return;
    char *chunk = bytes->data + start;
    const size_t size = bytes->size - start - 8;
    const uint32_t length = htobe32((uint32_t)size);
    const uint32_t checksum = htobe32(checksum_add(0, chunk + 4, 4 + size));
    memcpy(chunk, &length, sizeof length);
    buffer_append(bytes, &checksum, sizeof checksum);
}

static void append_chunk(struct buffer *bytes, const char *type, const void *data, size_t size)
{
    const size_t start = open_chunk(bytes, type);
    buffer_append(bytes, data, size);
    close_chunk(bytes, start);
}

static hadal_status emit(const struct sink *sink, const void *bytes, size_t size,
                         hadal_error *error)
{
    if (sink->file)
        return output_file_write(sink->file, bytes, size, error);
    buffer_append(sink->memory, bytes, size);
    return sink->memory->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status emit_and_clear(const struct sink *sink, struct buffer *bytes,
                                   hadal_error *error)
{
    const hadal_status status = bytes->failed ? (hadal_status)FAIL_MEMORY(error)
                                              : emit(sink, bytes->data, bytes->size, error);
    buffer_clear(bytes);
    return status;
}

static void append_scene(struct buffer *bytes, const char *scene)
{
    /* The key, then: not compressed, no language and no translated key. The text is UTF-8. */
    static const char opening[] = SCENE_KEY "\0\0\0\0";
    const size_t start = open_chunk(bytes, "iTXt");
    buffer_append(bytes, opening, sizeof opening);
    buffer_append_text(bytes, scene);
    close_chunk(bytes, start);
}

static hadal_status begin(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error)
{
    struct png *png = state;
    const uint8_t bits = header->style && header->style->bits == BITS_16 ? 16 : 8;
    png->sink = sink;
    png->width = header->width;
    png->pixel_size = (size_t)3 * bits / 8;
    png->row_size = png->pixel_size * png->width;
    png->dither = !header->style || header->style->dither;
    png->checksum = adler32(0, NULL, 0);
    srgb_table_init(&png->table);

    const uint32_t sides[] = {htobe32(header->width), htobe32(header->height)};
    const uint32_t gamma = htobe32(45455); /* for readers that do not know the sRGB chunk */
    uint8_t layout[13] = {[8] = bits, [9] = 2 /* red, green and blue */};
    memcpy(layout, sides, sizeof sides);

    struct buffer bytes = {0};
    buffer_append_text(&bytes, image_codec(IMAGE_PNG)->magics[0]);
    append_chunk(&bytes, "IHDR", layout, sizeof layout);
    append_chunk(&bytes, "sRGB", "\0" /* perceptual */, 1);
    append_chunk(&bytes, "gAMA", &gamma, sizeof gamma);
    if (header->style && !isnan(header->style->dpi)) {
        const uint32_t to_a_metre = htobe32((uint32_t)lround(header->style->dpi / 0.0254));
        uint8_t density[9] = {[8] = 1 /* metres */};
        memcpy(density, (uint32_t[]){to_a_metre, to_a_metre}, 8);
        append_chunk(&bytes, "pHYs", density, sizeof density);
    }
    if (header->scene)
        append_scene(&bytes, header->scene);
    append_chunk(&bytes, "IDAT", ZLIB_OPENING, 2);
    return emit_and_clear(sink, &bytes, error);
}

static inline int16_t gap(int16_t a, int16_t b)
{
    return (int16_t)(a > b ? a - b : b - a);
}

/* Both rows have a pixel of zeros before them, and all three have room for VECTOR_FOR. */
static inline void filter_paeth(const uint8_t *restrict row, const uint8_t *restrict above,
                                size_t size, size_t pixel_size, uint8_t *restrict filtered)
{
    const uint8_t *lefts = row - pixel_size, *corners = above - pixel_size;
    VECTOR_FOR(i, size) {
        const int16_t left = lefts[i], up = above[i], corner = corners[i];
        const int16_t from_left = gap(up, corner), from_up = gap(left, corner);
        const int16_t from_corner = gap((int16_t)(left + up), (int16_t)(2 * corner));
        const int16_t other = (int16_t)(from_up <= from_corner ? up : corner);
        const int16_t from_other = (int16_t)(from_up <= from_corner ? from_up : from_corner);
        filtered[i] = (uint8_t)(row[i] - (from_left <= from_other ? left : other));
    }
}

VECTORISED(filter_paeth,
           (const uint8_t *row, const uint8_t *above, size_t size, size_t pixel_size,
            uint8_t *filtered),
           (row, above, size, pixel_size, filtered))

/* Appends an IDAT chunk for each piece, and carries the checksum on. */
static void append_pixels(struct buffer *bytes, const uint8_t *filtered, size_t size,
                          uLong *checksum)
{
    *checksum = deflate_checksum((uint32_t)*checksum, filtered, size);
    for (size_t done = 0; done < size; done += DEFLATE_PIECE_MAX) {
        const size_t start = open_chunk(bytes, "IDAT");
        deflate_piece(filtered + done, MIN(size - done, DEFLATE_PIECE_MAX), bytes);
        close_chunk(bytes, start);
    }
}

/* The bytes are IDAT chunks, and then the band's checksum for `append`. */
static hadal_status encode(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error)
{
    const struct png *png = state;
    const size_t stride = PIXEL_MAX + png->row_size + VECTOR_GROUP;
    uint8_t *const space = calloc(3 * stride + DEFLATE_PIECE_MAX, 1);
    if (!space)
        return FAIL_MEMORY(error);
    uint8_t *const rows = space + PIXEL_MAX, *const filtered = space + 2 * stride;
    uLong checksum = adler32(0, NULL, 0);
    size_t filled = 0;
    for (uint32_t i = 0; i < band->rows; i++) {
        const struct rgb *colours = band->colours + (size_t)i * png->width;
        uint8_t *row = rows + i % 2 * stride, *above = rows + (i + 1) % 2 * stride;
        if (png->pixel_size == PIXEL_MAX)
            srgb_encode_16(&png->table, colours, png->width, row);
        else
            srgb_encode_8(&png->table, colours, png->width, band->y + i, png->dither, row);
        /* A band cannot see the row above it. Under a row of zeros, Paeth's filter is Sub. */
        filtered[filled++] = i == 0 ? FILTER_SUB : FILTER_PAETH;
        filter_paeth_vectorised(row, above, png->row_size, png->pixel_size, filtered + filled);
        filled += png->row_size;
        if (i + 1 == band->rows || filled + png->row_size >= DEFLATE_PIECE_MAX) {
            append_pixels(bytes, filtered, filled, &checksum);
            filled = 0;
        }
    }
    free(space);
    buffer_append(bytes, &checksum, sizeof checksum);
    return HADAL_OK;
}

static hadal_status append(void *state, uint32_t y, uint32_t rows, const struct buffer *bytes,
                           hadal_error *error)
{
    (void)y;
    struct png *png = state;
    uLong checksum;
    const size_t size = bytes->size - sizeof checksum;
    memcpy(&checksum, bytes->data + size, sizeof checksum);
    png->checksum = adler32_combine(png->checksum, checksum, (z_off_t)(rows * (png->row_size + 1)));
    return emit(png->sink, bytes->data, size, error);
}

static hadal_status finish(void *state, hadal_error *error)
{
    const struct png *png = state;
    const uint32_t checksum = htobe32((uint32_t)png->checksum);
    uint8_t termination[6] = DEFLATE_LAST_BLOCK;
    memcpy(termination + 2, &checksum, sizeof checksum);
    struct buffer bytes = {0};
    append_chunk(&bytes, "IDAT", termination, sizeof termination);
    append_chunk(&bytes, "IEND", "", 0);
    return emit_and_clear(png->sink, &bytes, error);
}

const struct encoder png_encoder = {.state_size = sizeof(struct png),
                                    .begin = begin,
                                    .encode = encode,
                                    .append = append,
                                    .finish = finish};
