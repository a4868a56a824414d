#include "config.h"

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
    char path[];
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

hadal_status image_read_scene(const void *bytes, size_t size, const char *origin,
                              struct buffer *text, uint32_t *width, uint32_t *height,
                              hadal_error *error)
{
    const struct source source = {.bytes = bytes, .size = size, .name = origin};
    const enum image_format format = image_format_of_bytes(bytes, size);
    const size_t before = text->size;
    if (format == IMAGE_PNG)
        TRY(png_read_scene(&source, text, width, height, error));
    if (format == IMAGE_EXR) {
#ifdef HAVE_OPENEXR
        TRY(exr_read_scene(&source, text, width, height, error));
#else
        return FAIL_WITHOUT_EXR(error, origin);
#endif
    }
    if (text->failed)
        return FAIL_MEMORY(error);
    if (format == IMAGE_NPY)
        return FAIL(error, HADAL_BAD_INPUT, "%s carries no scene: a .npy holds only counts",
                    origin);
    if (text->size == before)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s carries no scene; editors and web sites often strip it from a picture",
                    origin);
    return HADAL_OK;
}

static hadal_status open_decoder(struct raw_reader *reader, hadal_error *error)
{
    char start[8];
    TRY(source_open(&reader->source, error));
    const int64_t size = source_read(&reader->source, 0, start, sizeof start);
    if (size < 0)
        return FAIL_ERRNO(error, errno, "cannot read %s", reader->path);
    reader->facts.format = image_format_of_bytes(start, (size_t)size);
    if (reader->facts.format == IMAGE_NPY) {
        reader->decoder = &npy_decoder;
    } else if (reader->facts.format == IMAGE_EXR) {
#ifdef HAVE_OPENEXR
        reader->decoder = &exr_decoder;
#else
        return FAIL_WITHOUT_EXR(error, reader->path);
#endif
    } else {
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s holds no raw data; `hadal render SCENE -o DATA.exr` makes a file that does",
                    reader->path);
    }
    reader->state = calloc(1, reader->decoder->state_size);
    if (!reader->state)
        return FAIL_MEMORY(error);
    return reader->decoder->open(reader->state, &reader->source, &reader->facts, error);
}

hadal_status raw_reader_open(const char *path, struct raw_reader **reader, hadal_error *error)
{
    const size_t path_size = strlen(path) + 1;
    struct raw_reader *opened = calloc(1, sizeof *opened + path_size);
    *reader = NULL;
    if (!opened)
        return FAIL_MEMORY(error);
    opened->source.name = memcpy(opened->path, path, path_size);
    const hadal_status status = open_decoder(opened, error);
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
    if (reader->state && reader->decoder->clear)
        reader->decoder->clear(reader->state);
    source_close(&reader->source);
    free(reader->state);
    free(reader);
}

const struct raw_facts *raw_reader_facts(const struct raw_reader *reader)
{
    return &reader->facts;
}

hadal_status raw_reader_get(const struct raw_reader *reader, uint32_t y, uint32_t rows,
                            struct sample *samples, hadal_error *error)
{
    if (y > reader->facts.height || rows > reader->facts.height - y)
        return FAIL(error, HADAL_BAD_INPUT, "%s has no such rows", reader->path);
    return reader->decoder->get(reader->state, y, rows, samples, error);
}
