/* The image formats, told by a file's name or by its content. */
#ifndef HADAL_IMAGE_FORMAT_H
#define HADAL_IMAGE_FORMAT_H

#include "hadal.h"

enum image_format {
    IMAGE_UNKNOWN,
    IMAGE_PNG, /* colours */
    IMAGE_EXR, /* colours, and samples with their distances */
    IMAGE_NPY  /* smooth counts */
};

/* By the extension, in either letter case. The message lists the known ones. */
hadal_status image_format_of_path(const char *path, enum image_format *format, hadal_error *error);

/* By the first bytes; 8 are enough. */
enum image_format image_format_of_bytes(const void *bytes, size_t size);

#endif
