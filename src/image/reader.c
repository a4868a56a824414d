#include "image/decoder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct raw_reader {
    const struct decoder *decoder;
    void *state;
    struct source source;
    struct raw_facts facts;
    char *path;
};

hadal_status source_open(struct source *source, hadal_error *error)
{
    struct stat status;
    source->descriptor = open(source->name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (source->descriptor < 0 || fstat(source->descriptor, &status) != 0) {
        error_describe_errno(error, errno, "cannot read %s", source->name);
        return HADAL_BAD_INPUT;
    }
    if (!S_ISREG(status.st_mode))
        return FAIL(error, HADAL_BAD_INPUT, "cannot read %s: not a regular file", source->name);
    source->size = (uint64_t)status.st_size;
    return HADAL_OK;
}

void source_close(const struct source *source)
{
    if (source->descriptor >= 0)
        close(source->descriptor);
}

int64_t source_read(const struct source *source, uint64_t offset, void *bytes, size_t size)
{
    if (offset >= source->size)
        return 0;
    if (size > source->size - offset)
        size = (size_t)(source->size - offset);
    if (source->bytes) {
        memcpy(bytes, (const char *)source->bytes + offset, size);
        return (int64_t)size;
    }
    size_t done = 0;
    while (done < size) {
        const ssize_t got =
            pread(source->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0)
            break;
        else if (errno != EINTR)
            return -1;
    }
    return (int64_t)done;
}

static hadal_status open_decoder(struct raw_reader *reader, bool wants_samples, hadal_error *error)
{
    const char *const name = reader->source.name;
    char start[8];
    const int64_t size = source_read(&reader->source, 0, start, sizeof start);
    if (size < 0)
        return FAIL_ERRNO(error, errno, "cannot read %s", name);
    reader->facts.format = image_format_of_bytes(start, (size_t)size);
    TRY(image_format_check(reader->facts.format, name, error));
    reader->decoder = image_codec(reader->facts.format)->decoder;
    if (wants_samples && !(reader->decoder && reader->decoder->get))
        return FAIL(error, HADAL_BAD_INPUT, "%s holds no raw data; a render to an .exr file does",
                    name);
    if (!reader->decoder)
        return HADAL_OK;
    reader->state = calloc(1, reader->decoder->state_size);
    if (!reader->state)
        return FAIL_MEMORY(error);
    return reader->decoder->open(reader->state, &reader->source, wants_samples, &reader->facts,
                                 error);
}

static void close_decoder(struct raw_reader *reader)
{
    if (reader->state && reader->decoder->clear)
        reader->decoder->clear(reader->state);
    free(reader->state);
}

hadal_status image_read_scene(const void *bytes, size_t size, const char *origin,
                              struct buffer *text, uint32_t *width, uint32_t *height,
                              hadal_error *error)
{
    if (image_format_of_bytes(bytes, size) == IMAGE_NPY)
        return FAIL(error, HADAL_BAD_INPUT, "%s carries no scene: a .npy holds only counts",
                    origin);
    struct raw_reader reader = {.source = {.bytes = bytes, .size = size, .name = origin}};
    const hadal_status status = open_decoder(&reader, false, error);
    const bool found = status == HADAL_OK && reader.facts.scene && *reader.facts.scene;
    if (found)
        buffer_append_text(text, reader.facts.scene);
    *width = reader.facts.width;
    *height = reader.facts.height;
    close_decoder(&reader);
    TRY(status);
    if (!found)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s carries no scene; editors and web sites often strip it from a picture",
                    origin);
    return text->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status raw_reader_open(const char *path, struct raw_reader **reader, hadal_error *error)
{
    struct raw_reader *opened = calloc(1, sizeof *opened);
    *reader = NULL;
    if (!opened || !(opened->source.name = opened->path = strdup(path))) {
        free(opened);
        return FAIL_MEMORY(error);
    }
    hadal_status status = source_open(&opened->source, error);
    if (status == HADAL_OK)
        status = open_decoder(opened, true, error);
    if (status == HADAL_OK)
        *reader = opened;
    else
        raw_reader_free(opened);
    return status;
}

void raw_reader_free(struct raw_reader *reader)
{
    if (!reader)
        return;
    close_decoder(reader);
    source_close(&reader->source);
    free(reader->path);
    free(reader);
}

const struct raw_facts *raw_reader_facts(const struct raw_reader *reader)
{
    return &reader->facts;
}

hadal_status raw_reader_get(const struct raw_reader *reader, uint32_t y, uint32_t rows,
                            const struct samples *samples, hadal_error *error)
{
    if (y > reader->facts.height || rows > reader->facts.height - y)
        return FAIL(error, HADAL_BAD_INPUT, "%s has no such rows", reader->path);
    for (enum plane plane = 0; plane < PLANES; plane++)
        if (samples->planes[plane] &&
            !(reader->facts.channels & ~CHANNEL_SMOOTH & PLANE_BIT(plane)))
            memset(samples->planes[plane], 0, sizeof(float) * rows * reader->facts.width);
    return reader->decoder->get(reader->state, y, rows, samples, error);
}
