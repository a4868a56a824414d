/* NumPy's format 1.0: a short text header, then smooth counts as little-endian doubles. */
#include "base/view.h"
#include "image/decoder.h"
#include "image/encoder.h"

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PREAMBLE 10     /* the magic, the version and the length of the text */
#define HEADER_SIZE 128 /* with the preamble; NumPy wants a multiple of 64 */

struct npy {
    struct output_file *file;
    const struct source *source;
    uint64_t start; /* of the values */
    uint32_t width;
};

static uint64_t offset_of(const struct npy *npy, uint32_t y)
{
    return npy->start + sizeof(double) * (uint64_t)y * npy->width;
}

static hadal_status begin(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error)
{
    *(struct npy *)state =
        (struct npy){.file = sink->file, .start = HEADER_SIZE, .width = header->width};
    char text[HEADER_SIZE] = "\x93NUMPY\x01";
    text[PREAMBLE - 2] = HEADER_SIZE - PREAMBLE;
    const int length =
        snprintf(text + PREAMBLE, sizeof text - PREAMBLE,
                 "{'descr': '<f8', 'fortran_order': False, 'shape': (%" PRIu32 ", %" PRIu32 "), }",
                 header->height, header->width);
    memset(text + PREAMBLE + length, ' ', sizeof text - PREAMBLE - (size_t)length);
    text[HEADER_SIZE - 1] = '\n';
    return output_file_write(sink->file, text, sizeof text, error);
}

/* Each value's place in the file is known, so a band need not wait for its turn. */
static hadal_status encode(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error)
{
    (void)bytes;
    const struct npy *npy = state;
    const size_t count = (size_t)band->rows * npy->width;
    for (size_t i = 0; BYTE_ORDER != LITTLE_ENDIAN && i < count; i++) {
        uint64_t word;
        memcpy(&word, &band->counts[i], sizeof word);
        word = htole64(word);
        memcpy(&band->counts[i], &word, sizeof word);
    }
    return output_file_write_at(npy->file, offset_of(npy, band->y), band->counts,
                                count * sizeof *band->counts, error);
}

const struct encoder npy_encoder = {
    .state_size = sizeof(struct npy), .begin = begin, .encode = encode};

/* The text that follows a key of the header's dictionary; "" if the key is missing. */
static const char *after(const char *header, const char *key)
{
    const char *found = strstr(header, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), ": ") : "";
}

/* Reads one side of the shape, which must come after `opener`. Returns 0 if it is unusable. */
static uint32_t parse_side(const char **text, char opener)
{
    if (**text != opener)
        return 0;
    char *end;
    const unsigned long side = strtoul(*text + 1, &end, 10);
    *text = end;
    return side <= IMAGE_SIDE_MAX ? (uint32_t)side : 0;
}

static hadal_status open_npy(void *state, const struct source *source, bool wants_samples,
                             struct raw_facts *facts, hadal_error *error)
{
    (void)wants_samples;
    unsigned char start[1024] = {0};
    if (source_read(source, 0, start, sizeof start - 1) < 0)
        return FAIL_ERRNO(error, errno, "cannot read %s", source->name);
    const size_t size = PREAMBLE + start[PREAMBLE - 2] + 256U * start[PREAMBLE - 1];
    if (size < sizeof start)
        start[size] = '\0';
    const char *header = (const char *)start + PREAMBLE, *shape = after(header, "'shape'");
    facts->height = parse_side(&shape, '(');
    facts->width = parse_side(&shape, ',');
    if (start[6] != 1 || facts->height == 0 || facts->width == 0 || *shape != ')' ||
        strncmp(after(header, "'descr'"), "'<f8'", 5) != 0 ||
        strncmp(after(header, "'fortran_order'"), "False", 5) != 0)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s is not an image of counts: that takes NumPy format 1.0, '<f8', C order and "
                    "two sides from 1 to %d",
                    source->name, IMAGE_SIDE_MAX);
    facts->rows_together = 1;
    facts->channels = CHANNEL_SMOOTH;
    struct npy *npy = state;
    *npy = (struct npy){.source = source, .start = size, .width = facts->width};
    if (source->size < offset_of(npy, facts->height))
        return FAIL(error, HADAL_BAD_INPUT, "%s is cut short", source->name);
    return HADAL_OK;
}

/* The doubles are read into the room of the counts, and converted in place. */
static hadal_status get(const void *state, uint32_t y, uint32_t rows, const struct samples *samples,
                        hadal_error *error)
{
    const struct npy *npy = state;
    const size_t count = (size_t)rows * npy->width, size = count * sizeof(double);
    const int64_t got = source_read(npy->source, offset_of(npy, y), samples->counts, size);
    if (got != (int64_t)size)
        return FAIL_ERRNO(error, got < 0 ? errno : EIO, "cannot read %s", npy->source->name);
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = le64toh((uint64_t)samples->counts[i]);
        double smooth;
        memcpy(&smooth, &word, sizeof smooth);
        const bool escaped = smooth >= 0 && smooth <= (double)ITERATIONS_MAX + 1;
        if (!escaped && smooth != INFINITY)
            return FAIL(error, HADAL_BAD_INPUT, "%s: pixel (%zu, %zu) is not a count",
                        npy->source->name, i % npy->width, y + i / npy->width);
        samples->counts[i] = escaped ? (int64_t)smooth : SAMPLE_UNDECIDED;
        samples->planes[PLANE_FRACTION][i] = escaped ? (float)(smooth - floor(smooth)) : 0;
    }
    return HADAL_OK;
}

const struct decoder npy_decoder = {.state_size = sizeof(struct npy), .open = open_npy, .get = get};
