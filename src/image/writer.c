/* Puts the bands, which each format's encoder makes in any order, into the file in order. */
#include "base/error.h"
#include "base/macros.h"
#include "base/work_queue.h"
#include "image/encoder.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define MEMORY_BAND_ROWS 32

struct waiting_band {
    struct waiting_band *next; /* further down the image */
    uint32_t y, rows;
    struct buffer bytes;
};

struct image_writer {
    enum image_format format;
    const struct encoder *encoder;
    void *state;
    struct sink sink;
    uint32_t width, height;

    pthread_mutex_t lock; /* guards the rest */
    uint32_t rows_written;
    struct waiting_band *waiting;

    char name[];
};

static hadal_status create(const char *name, enum image_format format, struct image_writer **result,
                           hadal_error *error)
{
    TRY(image_format_check(format, name, error));
    const struct encoder *encoder = image_codec(format)->encoder;
    const size_t name_size = strlen(name) + 1;
    struct image_writer *writer = calloc(1, sizeof *writer + name_size);
    void *state = calloc(1, encoder->state_size);
    if (!writer || !state || pthread_mutex_init(&writer->lock, NULL) != 0) {
        free(writer);
        free(state);
        return FAIL_MEMORY(error);
    }
    writer->format = format;
    writer->encoder = encoder;
    writer->state = state;
    writer->sink.name = memcpy(writer->name, name, name_size);
    *result = writer;
    return HADAL_OK;
}

hadal_status image_writer_open(const char *path, struct image_writer **writer, hadal_error *error)
{
    enum image_format format;
    *writer = NULL;
    TRY(image_format_of_path(path, &format, error));
    TRY(create(path, format, writer, error));
    const hadal_status status = output_file_open(path, &(*writer)->sink.file, error);
    if (status != HADAL_OK) {
        image_writer_discard(*writer);
        *writer = NULL;
    }
    return status;
}

enum image_format image_writer_format(const struct image_writer *writer)
{
    return writer->format;
}

hadal_status image_writer_begin(struct image_writer *writer, const struct image_header *header,
                                hadal_error *error)
{
    TRY(image_format_check_size(writer->format, writer->name, header->width, header->height,
                                error));
    writer->width = header->width;
    writer->height = header->height;
    return writer->encoder->begin(writer->state, &writer->sink, header, error);
}

static void drop_first(struct waiting_band **list)
{
    struct waiting_band *first = *list;
    *list = first->next;
    buffer_clear(&first->bytes);
    free(first);
}

static hadal_status append_those_due(struct image_writer *writer, hadal_error *error)
{
    while (writer->waiting && writer->waiting->y == writer->rows_written) {
        const struct waiting_band *band = writer->waiting;
        if (writer->encoder->append)
            TRY(writer->encoder->append(writer->state, band->y, band->rows, &band->bytes, error));
        writer->rows_written += band->rows;
        drop_first(&writer->waiting);
    }
    return HADAL_OK;
}

static hadal_status put(struct image_writer *writer, const struct band *given, hadal_error *error)
{
    const uint32_t y = given->y, rows = given->rows;
    if (rows == 0 || y >= writer->height || rows > writer->height - y)
        return FAIL(error, HADAL_FAILED, "cannot write %s: a band lies outside it", writer->name);
    struct waiting_band *band = malloc(sizeof *band);
    if (!band)
        return FAIL_MEMORY(error);
    *band = (struct waiting_band){.y = y, .rows = rows};
    hadal_status status = writer->encoder->encode(writer->state, given, &band->bytes, error);
    if (status == HADAL_OK && band->bytes.failed)
        status = FAIL_MEMORY(error);
    if (status != HADAL_OK) {
        drop_first(&band);
        return status;
    }

    pthread_mutex_lock(&writer->lock);
    struct waiting_band **place = &writer->waiting;
    while (*place && (*place)->y < y)
        place = &(*place)->next;
    band->next = *place;
    *place = band;
    status = append_those_due(writer, error);
    pthread_mutex_unlock(&writer->lock);
    return status;
}

hadal_status image_writer_put(struct image_writer *writer, uint32_t y, uint32_t rows,
                              const struct samples *samples, const struct rgb *colours,
                              hadal_error *error)
{
    return put(writer, &(struct band){y, rows, samples, colours, NULL}, error);
}

hadal_status image_writer_put_counts(struct image_writer *writer, uint32_t y, uint32_t rows,
                                     double *counts, hadal_error *error)
{
    return put(writer, &(struct band){.y = y, .rows = rows, .counts = counts}, error);
}

void image_writer_skip_flush(struct image_writer *writer)
{
    output_file_skip_flush(writer->sink.file);
}

hadal_status image_writer_commit(struct image_writer *writer, hadal_error *error)
{
    hadal_status status = HADAL_OK;
    if (writer->height == 0 || writer->rows_written != writer->height || writer->waiting)
        status = FAIL(error, HADAL_FAILED, "cannot write %s: its bands do not fill it exactly",
                      writer->name);
    else if (writer->encoder->finish)
        status = writer->encoder->finish(writer->state, error);
    if (status == HADAL_OK && writer->sink.file) {
        status = output_file_commit(writer->sink.file, error);
        writer->sink.file = NULL;
    }
    image_writer_discard(writer);
    return status;
}

void image_writer_discard(struct image_writer *writer)
{
    if (!writer)
        return;
    if (writer->encoder->clear)
        writer->encoder->clear(writer->state);
    while (writer->waiting)
        drop_first(&writer->waiting);
    output_file_discard(writer->sink.file);
    pthread_mutex_destroy(&writer->lock);
    free(writer->state);
    free(writer);
}

struct whole_image {
    struct image_writer *writer;
    const struct rgb *colours;
};

static hadal_status put_band(void *context, uint32_t thread, uint64_t band, hadal_error *error)
{
    (void)thread;
    const struct whole_image *image = context;
    struct image_writer *writer = image->writer;
    const uint32_t y = (uint32_t)band * MEMORY_BAND_ROWS;
    return image_writer_put(writer, y, MIN(writer->height - y, MEMORY_BAND_ROWS), NULL,
                            image->colours + (size_t)y * writer->width, error);
}

hadal_status image_encode_png(const struct image_header *header, const struct rgb *colours,
                              uint32_t threads, struct buffer *png, hadal_error *error)
{
    struct whole_image image = {.colours = colours};
    TRY(create("the picture", IMAGE_PNG, &image.writer, error));
    image.writer->sink.memory = png;
    const uint32_t bands = (header->height - 1) / MEMORY_BAND_ROWS + 1;
    hadal_status status = image_writer_begin(image.writer, header, error);
    if (status == HADAL_OK)
        status = work_share(threads, bands, put_band, &image, error);
    if (status == HADAL_OK)
        return image_writer_commit(image.writer, error);
    image_writer_discard(image.writer);
    return status;
}
