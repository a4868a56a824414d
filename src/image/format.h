/* The image formats, told by a file's name or by its content. */
#ifndef HADAL_IMAGE_FORMAT_H
#define HADAL_IMAGE_FORMAT_H

#include "hadal.h"

enum image_format {
    IMAGE_UNKNOWN,
    IMAGE_PNG,
    IMAGE_EXR,
    IMAGE_NPY,
    IMAGE_JPEG,
    IMAGE_TIFF
};

enum image_content {
    IMAGE_PICTURE, /* colours */
    IMAGE_RAW,     /* colours and samples */
    IMAGE_ARRAY    /* one number a pixel */
};

/* A row of the table in format.c. */
struct image_codec {
    const char *extensions[2];
    const char *magics[4]; /* what a file may start with */
    size_t magic_size;
    uint32_t side_max; /* if it is less than a scene's own limit */
    enum image_content content;
    const char *library; /* which the build may lack; the rest are then NULL */
    const struct encoder *encoder;
    const struct decoder *decoder;
};

const struct image_codec *image_codec(enum image_format format);

/* Fails if the build lacks the format's library. The message calls the file `name`. */
hadal_status image_format_check(enum image_format format, const char *name, hadal_error *error);

/* The same, and also if the format cannot hold an image of this size. */
hadal_status image_format_check_size(enum image_format format, const char *name, uint32_t width,
                                     uint32_t height, hadal_error *error);

/* By the extension, in either letter case. The message lists the known ones. */
hadal_status image_format_of_path(const char *path, enum image_format *format, hadal_error *error);

/* By the first bytes; 8 are enough. */
enum image_format image_format_of_bytes(const void *bytes, size_t size);

#endif
