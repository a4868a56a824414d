/* Reading stored raw data, and the scene that a picture carries. */
#ifndef HADAL_IMAGE_READER_H
#define HADAL_IMAGE_READER_H

#include "base/buffer.h"
#include "base/samples.h"
#include "image/format.h"

/* Appends the scene text in a PNG or EXR, ours or another program's, and gives the picture's size.
 * `bytes` is the whole file, and may be mapped: pixels are never decoded. A picture without a scene
 * is HADAL_BAD_INPUT. Messages call the file `origin`. */
hadal_status image_read_scene(const void *bytes, size_t size, const char *origin,
                              struct buffer *text, uint32_t *width, uint32_t *height,
                              hadal_error *error);

/* Whether the file is a PNG with every chunk there and undamaged. */
bool png_file_is_whole(const char *path);

enum png_author {
    PNG_BY_NOBODY, /* there is no such file */
    PNG_BY_HADAL,
    PNG_BY_OTHER /* another program wrote it or saved it again, or it is no PNG */
};

enum png_author png_file_author(const char *path);

struct raw_reader;

/* The pointers belong to the reader. */
struct raw_facts {
    enum image_format format;
    uint32_t width, height;
    uint32_t rows_together; /* that are decoded as one, so best read in one call */
    channel_mask channels;
    const char *scene;     /* its text, or NULL */
    struct samples survey; /* that the colours adapted to, if `survey_count` is not 0 */
    size_t survey_count;
};

/* Opens a raw EXR or an NPY, told by content. */
hadal_status raw_reader_open(const char *path, struct raw_reader **reader, hadal_error *error);
void raw_reader_free(struct raw_reader *reader);
const struct raw_facts *raw_reader_facts(const struct raw_reader *reader);

/* Reads `rows` whole rows from row `y` down. Calls may overlap. A point that did not escape comes
 * back as SAMPLE_UNDECIDED, and a channel that the file lacks as zeros. */
hadal_status raw_reader_get(const struct raw_reader *reader, uint32_t y, uint32_t rows,
                            const struct samples *samples, hadal_error *error);

#endif
