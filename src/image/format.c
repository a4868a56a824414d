#include "config.h"

#include "image/format.h"

#include "base/macros.h"
#include "base/real_text.h"
#include "image/decoder.h"
#include "image/encoder.h"

#include <string.h>

/* A new format is a row here, an encoder and a decoder. */
static const struct image_codec codecs[] = {
    [IMAGE_PNG] = {{".png"},
                   {"\x89PNG\r\n\x1A\n"},
                   8,
                   .content = IMAGE_PICTURE,
                   .encoder = &png_encoder,
                   &png_decoder},
    [IMAGE_EXR] = {{".exr"},
                   {"v/1\x01"},
                   4,
                   .content = IMAGE_RAW,
                   "OpenEXR",
#ifdef HAVE_OPENEXR
                   &exr_encoder,
                   &exr_decoder
#endif
    },
    [IMAGE_NPY] =
        {{".npy"}, {"\x93NUMPY"}, 6, .content = IMAGE_ARRAY, .encoder = &npy_encoder, &npy_decoder},
    [IMAGE_JPEG] = {{".jpg", ".jpeg"},
                    {"\xFF\xD8\xFF"},
                    3,
                    .side_max = 65500,
                    IMAGE_PICTURE,
                    "libjpeg",
#ifdef HAVE_JPEG
                    &jpeg_encoder,
                    &jpeg_decoder
#endif
    },
    [IMAGE_TIFF] = {{".tif", ".tiff"},
                    {"II*\0", "MM\0*", "II+\0", "MM\0+"},
                    4,
                    .content = IMAGE_PICTURE,
                    "libtiff",
#ifdef HAVE_TIFF
                    &tiff_encoder,
                    &tiff_decoder
#endif
    },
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

hadal_status image_format_check_size(enum image_format format, const char *name, uint32_t width,
                                     uint32_t height, hadal_error *error)
{
    const uint32_t most = codecs[format].side_max;
    if (most > 0 && MAX(width, height) > most)
        return FAIL(error, HADAL_BAD_INPUT,
                    "cannot write %s: its format is limited to %u pixels a side; PNG is not", name,
                    (unsigned)most);
    return image_format_check(format, name, error);
}

hadal_status image_format_of_path(const char *path, enum image_format *format, hadal_error *error)
{
    const char *dot = strrchr(path, '.');
    for (*format = IMAGE_PNG; dot && *format < COUNT_OF(codecs); ++*format) {
        const char *const *extensions = codecs[*format].extensions;
        for (size_t i = 0; i < COUNT_OF(codecs->extensions) && extensions[i]; i++)
            if (same_letters(dot, extensions[i], strlen(extensions[i]) + 1))
                return HADAL_OK;
    }
    *format = IMAGE_UNKNOWN;
    return FAIL(error, HADAL_BAD_INPUT,
                "cannot tell the format of %s: end its name in .png, .jpg, .tif, .exr or .npy",
                path);
}

enum image_format image_format_of_bytes(const void *bytes, size_t size)
{
    for (enum image_format format = IMAGE_PNG; format < COUNT_OF(codecs); format++) {
        const struct image_codec *codec = &codecs[format];
        for (size_t i = 0; i < COUNT_OF(codec->magics) && codec->magics[i]; i++)
            if (size >= codec->magic_size &&
                memcmp(bytes, codec->magics[i], codec->magic_size) == 0)
                return format;
    }
    return IMAGE_UNKNOWN;
}
