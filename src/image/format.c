#include "image/format.h"

#include "base/error.h"
#include "base/real_text.h"

#include <string.h>

static const struct {
    enum image_format format;
    const char *extension, *magic;
} formats[] = {
    {IMAGE_PNG, ".png", "\x89PNG\r\n\x1A\n"},
    {IMAGE_EXR, ".exr", "v/1\x01"},
    {IMAGE_NPY, ".npy", "\x93NUMPY"},
};

#define FORMAT_COUNT (sizeof formats / sizeof *formats)

hadal_status image_format_of_path(const char *path, enum image_format *format, hadal_error *error)
{
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < FORMAT_COUNT; i++) {
        const size_t length = strlen(formats[i].extension);
        if (strlen(dot) == length && same_letters(dot, formats[i].extension, length)) {
            *format = formats[i].format;
            return HADAL_OK;
        }
    }
    return FAIL(error, HADAL_BAD_INPUT,
                "cannot tell the format of %s: end its name in .png, .exr or .npy", path);
}

enum image_format image_format_of_bytes(const void *bytes, size_t size)
{
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        const size_t length = strlen(formats[i].magic);
        if (size >= length && memcmp(bytes, formats[i].magic, length) == 0)
            return formats[i].format;
    }
    return IMAGE_UNKNOWN;
}
