/* TIFF with 16 bits a channel, through libtiff. The scene is its description. Each row is a strip
 * that is deflated here, so that any thread can do it and bands may be cut anywhere. */
#include "base/macros.h"
#include "colour/settings.h"
#include "image/decoder.h"
#include "image/deflate.h"
#include "image/encoder.h"
#include "image/icc.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <tiffio.h>

#define PIXEL_SIZE 6
#define CLASSIC_SIZE_MAX 4000000000U /* of the pixels; past it, offsets need BigTIFF's 64 bits */

/* libtiff needs a dozen other libraries, so it is loaded at its first use and not at every start.
 */
#define LIBRARY "libtiff.so.6"
/* clang-format off */
#define FUNCTIONS(X) \
    X(OpenOptionsAlloc) X(OpenOptionsFree) \
    X(OpenOptionsSetErrorHandlerExtR) X(OpenOptionsSetWarningHandlerExtR) \
    X(OpenOptionsSetMaxSingleMemAlloc) X(ClientOpenExt) \
    X(SetField) X(GetField) \
    X(WriteRawStrip) X(Flush) \
    X(Cleanup)
/* clang-format on */
#define POINTER(name) __typeof__(TIFF##name) *(name);
#define SYMBOL(name) {"TIFF" #name, offsetof(struct tiff, name)},

/* One of `sink` and `source` is set. */
struct tiff {
    FUNCTIONS(POINTER)
    TIFF *file;
    const struct sink *sink;
    const struct source *source;
    uint64_t offset, size;
    bool failed;
    hadal_error error; /* the first */
    uint32_t width;
    struct srgb_table table;
};

static tmsize_t read_bytes(thandle_t state, void *bytes, tmsize_t size)
{
    struct tiff *tiff = state;
    const int64_t got =
        tiff->source ? source_read(tiff->source, tiff->offset, bytes, (size_t)size) : 0;
    tiff->offset += got > 0 ? (uint64_t)got : 0;
    return (tmsize_t)got;
}

static tmsize_t write_bytes(thandle_t state, void *bytes, tmsize_t size)
{
    struct tiff *tiff = state;
    tiff->failed = tiff->failed || output_file_write_at(tiff->sink->file, tiff->offset, bytes,
                                                        (size_t)size, &tiff->error) != HADAL_OK;
    tiff->offset += (uint64_t)size;
    tiff->size = MAX(tiff->size, tiff->offset);
    return tiff->failed ? -1 : size;
}

static toff_t seek(thandle_t state, toff_t offset, int whence)
{
    struct tiff *tiff = state;
    return tiff->offset = offset + (whence == SEEK_END   ? tiff->size
                                    : whence == SEEK_CUR ? tiff->offset
                                                         : 0);
}

static toff_t size_of(thandle_t state)
{
    return ((const struct tiff *)state)->size;
}

static int leave_open(thandle_t state)
{
    (void)state;
    return 0;
}

/* `state` is NULL for a warning. Returning 1 keeps libtiff from printing. */
__attribute__((format(printf, 4, 0))) static int
on_message(TIFF *file, void *state, const char *module, const char *format, va_list arguments)
{
    (void)file;
    (void)module;
    struct tiff *tiff = state;
    if (!tiff || tiff->failed)
        return 1;
    char text[256];
    (void)vsnprintf(text, sizeof text, format, arguments);
    if (tiff->sink)
        error_describe(&tiff->error, "cannot write %s: %s", tiff->sink->name, text);
    else
        error_describe(&tiff->error, "%s is a damaged TIFF: %s", tiff->source->name, text);
    tiff->failed = true;
    return 1;
}

static hadal_status check(const struct tiff *tiff, bool succeeded, hadal_error *error)
{
    if (succeeded)
        return HADAL_OK;
    /* libtiff says nothing of a header that points to no directory. */
    if (!tiff->failed && !tiff->sink)
        return FAIL(error, HADAL_BAD_INPUT, "%s is a damaged TIFF: it holds no picture",
                    tiff->source->name);
    if (!tiff->failed)
        return FAIL_MEMORY(error);
    return FAIL(error, tiff->sink ? HADAL_FAILED : HADAL_BAD_INPUT, "%s", tiff->error.message);
}

static hadal_status load_library(struct tiff *tiff, hadal_error *error)
{
    static const struct {
        const char *name;
        size_t offset;
    } symbols[] = {FUNCTIONS(SYMBOL)};
    void *library = dlopen(LIBRARY, RTLD_NOW | RTLD_LOCAL), *symbol = library;
    for (size_t i = 0; symbol && i < COUNT_OF(symbols); i++) {
        symbol = dlsym(library, symbols[i].name);
        memcpy((char *)tiff + symbols[i].offset, &symbol, sizeof symbol);
    }
    if (!symbol)
        return FAIL(error, HADAL_FAILED,
                    "TIFF files need " LIBRARY ", in Debian's package libtiff6");
    return HADAL_OK;
}

static hadal_status open_file(struct tiff *tiff, const char *mode, hadal_error *error)
{
    TRY(load_library(tiff, error));
    TIFFOpenOptions *options = tiff->OpenOptionsAlloc();
    if (!options)
        return FAIL_MEMORY(error);
    tiff->OpenOptionsSetErrorHandlerExtR(options, on_message, tiff);
    tiff->OpenOptionsSetWarningHandlerExtR(options, on_message, NULL);
    if (tiff->source)
        tiff->OpenOptionsSetMaxSingleMemAlloc(options, (tmsize_t)2 * IMAGE_TEXT_MAX);
    tiff->file = tiff->ClientOpenExt("the file", mode, tiff, read_bytes, write_bytes, seek,
                                     leave_open, size_of, NULL, NULL, options);
    tiff->OpenOptionsFree(options);
    return check(tiff, tiff->file != NULL, error);
}

static bool set_tags(const struct tiff *tiff, const struct image_header *header,
                     const struct buffer *profile)
{
    TIFF *file = tiff->file;
    const double dpi = header->style ? header->style->dpi : NAN;
    return tiff->SetField(file, TIFFTAG_IMAGEWIDTH, header->width) &&
           tiff->SetField(file, TIFFTAG_IMAGELENGTH, header->height) &&
           tiff->SetField(file, TIFFTAG_BITSPERSAMPLE, 16) &&
           tiff->SetField(file, TIFFTAG_SAMPLESPERPIXEL, 3) &&
           tiff->SetField(file, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB) &&
           tiff->SetField(file, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) &&
           tiff->SetField(file, TIFFTAG_ROWSPERSTRIP, 1) &&
           tiff->SetField(file, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE) &&
           tiff->SetField(file, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL) &&
           tiff->SetField(file, TIFFTAG_RESOLUTIONUNIT, isnan(dpi) ? RESUNIT_NONE : RESUNIT_INCH) &&
           tiff->SetField(file, TIFFTAG_XRESOLUTION, isnan(dpi) ? 1 : dpi) &&
           tiff->SetField(file, TIFFTAG_YRESOLUTION, isnan(dpi) ? 1 : dpi) &&
           tiff->SetField(file, TIFFTAG_ICCPROFILE, (uint32_t)profile->size, profile->data) &&
           (!header->scene || tiff->SetField(file, TIFFTAG_IMAGEDESCRIPTION, header->scene));
}

static hadal_status begin(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error)
{
    struct tiff *tiff = state;
    tiff->sink = sink;
    tiff->width = header->width;
    srgb_table_init(&tiff->table);
    /* High bytes first, as srgb_encode_16 gives them. */
    const bool is_big = (uint64_t)header->width * header->height * PIXEL_SIZE > CLASSIC_SIZE_MAX;
    TRY(open_file(tiff, is_big ? "wb8" : "wb", error));
    struct buffer profile = {0};
    icc_write_srgb(&profile);
    const bool described = !profile.failed && set_tags(tiff, header, &profile);
    buffer_clear(&profile);
    return check(tiff, described, error);
}

/* Each 16-bit value less the one a pixel to its left. */
static void predict(uint8_t *row, size_t size)
{
    for (uint8_t *at = row + size - 2; at >= row + PIXEL_SIZE; at -= 2) {
        const int difference = (at[0] - at[-PIXEL_SIZE]) * 256 + at[1] - at[1 - PIXEL_SIZE];
        at[0] = (uint8_t)((unsigned)difference >> 8);
        at[1] = (uint8_t)difference;
    }
}

static hadal_status encode(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error)
{
    const struct tiff *tiff = state;
    const size_t size = (size_t)tiff->width * PIXEL_SIZE;
    uint8_t *row = malloc(size);
    if (!row)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < band->rows; i++) {
        srgb_encode_16(&tiff->table, band->colours + i * tiff->width, tiff->width, row);
        predict(row, size);
        const size_t start = row_open(bytes);
        deflate_stream(row, &size, 1, bytes);
        row_close(bytes, start);
    }
    free(row);
    return HADAL_OK;
}

static hadal_status append(void *state, uint32_t y, uint32_t rows, const struct buffer *bytes,
                           hadal_error *error)
{
    const struct tiff *tiff = state;
    struct row row = {.bytes = bytes->data};
    for (uint32_t strip = y; strip < y + rows; strip++) {
        row = row_after(row);
        TRY(check(tiff, tiff->WriteRawStrip(tiff->file, strip, row.bytes, (tmsize_t)row.size) >= 0,
                  error));
    }
    return HADAL_OK;
}

static void clear(void *state)
{
    struct tiff *tiff = state;
    tiff->failed = true; /* so that nothing more is written */
    if (tiff->file)
        tiff->Cleanup(tiff->file);
}

static hadal_status finish(void *state, hadal_error *error)
{
    const struct tiff *tiff = state;
    return check(tiff, tiff->Flush(tiff->file) && !tiff->failed, error);
}

const struct encoder tiff_encoder = {.state_size = sizeof(struct tiff),
                                     .begin = begin,
                                     .encode = encode,
                                     .append = append,
                                     .finish = finish,
                                     .clear = clear};

static hadal_status open_tiff(void *state, const struct source *source, bool wants_samples,
                              struct raw_facts *facts, hadal_error *error)
{
    (void)wants_samples;
    struct tiff *tiff = state;
    tiff->source = source;
    tiff->size = source->size;
    TRY(open_file(tiff, "rmO" /* not mapped, and no table of strips until it is needed */, error));
    tiff->GetField(tiff->file, TIFFTAG_IMAGEWIDTH, &facts->width);
    tiff->GetField(tiff->file, TIFFTAG_IMAGELENGTH, &facts->height);
    tiff->GetField(tiff->file, TIFFTAG_IMAGEDESCRIPTION, &facts->scene);
    if (facts->width > IMAGE_SIDE_MAX || facts->height > IMAGE_SIDE_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "%s: an image has from 1 to %d pixels a side",
                    source->name, IMAGE_SIDE_MAX);
    return HADAL_OK;
}

const struct decoder tiff_decoder = {
    .state_size = sizeof(struct tiff), .open = open_tiff, .clear = clear};
