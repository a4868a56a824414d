/* Writing an image band by band, from any threads. */
#ifndef HADAL_IMAGE_WRITER_H
#define HADAL_IMAGE_WRITER_H

#include "base/buffer.h"
#include "base/samples.h"
#include "colour/rgb.h"
#include "colour/style.h"
#include "image/format.h"

struct image_writer;

/* Borrowed for the call. NPY uses only the size. */
struct image_header {
    uint32_t width, height;
    const char *scene;                /* as scene text, or NULL */
    const struct colour_style *style; /* for bits, dither, dpi and quality; NULL for the defaults */
    /* For EXR alone. With the survey stored, recolouring gives the pixels of a direct render. */
    int64_t iterations;
    const struct samples *survey;
    size_t survey_count;
    channel_mask channels; /* to store beside CHANNELS_OF_SAMPLE */
    bool without_colours, uncompressed;
    const char *foreign_key, *foreign_text; /* a further string attribute, or NULL */
};

/* Fails now if `path` names no known format or no place for a file. */
hadal_status image_writer_open(const char *path, struct image_writer **writer, hadal_error *error);
enum image_format image_writer_format(const struct image_writer *writer);

/* Call once, before the first band. */
hadal_status image_writer_begin(struct image_writer *writer, const struct image_header *header,
                                hadal_error *error);

/* Takes `rows` whole rows from row `y` down. A picture reads only `colours`.
 *
 * Calls may overlap and come in any order. Each compresses on its own thread, and a band that is
 * early waits in memory, compressed, for those above it. A PNG's bytes depend on where the bands
 * are cut, and on nothing else about the calls; 16 rows or more to a band compress well. */
hadal_status image_writer_put(struct image_writer *writer, uint32_t y, uint32_t rows,
                              const struct samples *samples, const struct rgb *colours,
                              hadal_error *error);

/* The same for an IMAGE_ARRAY. It may change the counts. */
hadal_status image_writer_put_counts(struct image_writer *writer, uint32_t y, uint32_t rows,
                                     double *counts, hadal_error *error);

/* As output_file_skip_flush: for a result that is quick to make again. */
void image_writer_skip_flush(struct image_writer *writer);

/* After the last band: puts the file in place. Frees the writer, also on failure. */
hadal_status image_writer_commit(struct image_writer *writer, hadal_error *error);

/* Frees the writer and leaves no file. Accepts NULL. */
void image_writer_discard(struct image_writer *writer);

/* A whole PNG at once, appended to `png`, which the caller clears, also on failure. */
hadal_status image_encode_png(const struct image_header *header, const struct rgb *colours,
                              uint32_t threads, struct buffer *png, hadal_error *error);

#endif
