#include "config.h"

#include "image/format.h"

#include "base/macros.h"
#include "base/real_text.h"
#include "image/decoder.h"
#include "image/encoder.h"

#include <string.h>

/* A new format is a row here, an encoder and a decoder. */
static const struct image_codec codecs[] = {
    [IMAGE_PNG] = {".png", "\x89PNG\r\n\x1A\n", IMAGE_PICTURE, NULL, &png_encoder, &png_decoder},
    [IMAGE_EXR] = {".exr", "v/1\x01", IMAGE_RAW, .library = "OpenEXR",
#ifdef HAVE_OPENEXR
                   &exr_encoder, &exr_decoder
#endif
    },
    [IMAGE_NPY] = {".npy", "\x93NUMPY", IMAGE_ARRAY, NULL, &npy_encoder, &npy_decoder},
};

const struct image_codec *image_codec(enum image_format format)
{
    return &codecs[format];
}

hadal_status image_format_check(enum image_format format, const char *name, hadal_error *error)
{
    if (codecs[format].library && !codecs[format].encoder)
        return FAIL(error, HADAL_BAD_INPUT, "%s: this hadal was built without %s", name,
                    codecs[format].library);
    return HADAL_OK;
}

hadal_status image_format_of_path(const char *path, enum image_format *format, hadal_error *error)
{
    const char *dot = strrchr(path, '.');
    for (*format = IMAGE_PNG; dot && *format < COUNT_OF(codecs); ++*format)
        if (same_letters(dot, codecs[*format].extension, strlen(codecs[*format].extension) + 1))
            return HADAL_OK;
    *format = IMAGE_UNKNOWN;
    return FAIL(error, HADAL_BAD_INPUT,
                "cannot tell the format of %s: end its name in .png, .exr or .npy", path);
}

enum image_format image_format_of_bytes(const void *bytes, size_t size)
{
    for (enum image_format format = IMAGE_PNG; format < COUNT_OF(codecs); format++) {
        const size_t length = strlen(codecs[format].magic);
        if (size >= length && memcmp(bytes, codecs[format].magic, length) == 0)
            return format;
    }
    return IMAGE_UNKNOWN;
}
