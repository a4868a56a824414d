/* What the writer asks of each format. */
#ifndef HADAL_IMAGE_ENCODER_H
#define HADAL_IMAGE_ENCODER_H

#include "base/output_file.h"
#include "image/writer.h"

#include <string.h>

/* Where the bytes go: to a file, or for PNG alone to memory instead. */
struct sink {
    struct output_file *file;
    struct buffer *memory;
    const char *name; /* for messages */
};

struct band {
    uint32_t y, rows;
    const struct samples *samples;
    const struct rgb *colours;
    double *counts; /* in place of both, for NPY */
};

struct encoder {
    /* `state` starts as this many zero bytes, and goes to `clear` even if `begin` fails. */
    size_t state_size;
    hadal_status (*begin)(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error);
    /* On any thread, in any order. */
    hadal_status (*encode)(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error);
    /* The rest may be NULL. `append` gets the bands one at a time, from the top. */
    hadal_status (*append)(void *state, uint32_t y, uint32_t rows, const struct buffer *bytes,
                           hadal_error *error);
    hadal_status (*finish)(void *state, hadal_error *error);
    void (*clear)(void *state);
};

extern const struct encoder png_encoder, exr_encoder, npy_encoder, jpeg_encoder, tiff_encoder;

/* For formats that store each row apart: a band's bytes are its rows, each after its size. Append a
 * row between row_open and row_close, and start reading from a row of no size. */
struct row {
    char *bytes;
    size_t size;
};

static inline size_t row_open(struct buffer *bytes)
{
    buffer_extend(bytes, sizeof(size_t));
    return bytes->size;
}

static inline void row_close(struct buffer *bytes, size_t start)
{
    const size_t size = bytes->size - start;
    if (!bytes->failed)
        memcpy(bytes->data + start - sizeof size, &size, sizeof size);
}

static inline struct row row_after(struct row row)
{
    struct row next = {.bytes = row.bytes + row.size + sizeof next.size};
    memcpy(&next.size, row.bytes + row.size, sizeof next.size);
    return next;
}

#endif
