/* The sRGB colour profile that JPEG and TIFF files carry. */
#ifndef HADAL_IMAGE_ICC_H
#define HADAL_IMAGE_ICC_H

#include "base/buffer.h"

/* `bytes` must be empty. */
void icc_write_srgb(struct buffer *bytes);

#endif
