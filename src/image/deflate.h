/* Deflate (RFC 1951) for filtered rows of pixels, where little repeats but runs of zeros. */
#ifndef HADAL_IMAGE_DEFLATE_H
#define HADAL_IMAGE_DEFLATE_H

#include "base/buffer.h"

#include <stdint.h>

#define DEFLATE_PIECE_MAX (1U << 16)

/* Appends blocks that hold 1 to DEFLATE_PIECE_MAX bytes. They refer to nothing before them and end
 * on a whole byte, so pieces can be made apart and joined. None is marked as the last. */
void deflate_piece(const uint8_t *bytes, size_t size, struct buffer *blocks);

#endif
