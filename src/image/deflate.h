/* Deflate (RFC 1951) for filtered rows of pixels, where little repeats but runs of one byte. */
#ifndef HADAL_IMAGE_DEFLATE_H
#define HADAL_IMAGE_DEFLATE_H

#include "base/buffer.h"

#include <stdint.h>

#define DEFLATE_PIECE_MAX (1U << 16)

/* Two bytes each. The last block is empty, and the checksum follows it. */
#define ZLIB_OPENING "\x78\x01"
#define DEFLATE_LAST_BLOCK "\x03"

/* Appends blocks that hold 1 to DEFLATE_PIECE_MAX bytes. They refer to nothing before them and end
 * on a whole byte, so pieces can be made apart and joined. None is marked as the last. */
void deflate_piece(const uint8_t *bytes, size_t size, struct buffer *blocks);

/* Appends a whole zlib stream. The bytes come in `count` parts of these sizes, each of one kind;
 * parts that look like noise are stored as they are. */
void deflate_stream(const uint8_t *bytes, const size_t *parts, size_t count, struct buffer *stream);

/* zlib's checksum, carried on from `checksum`; that of no bytes is 1. */
uint32_t deflate_checksum(uint32_t checksum, const uint8_t *bytes, size_t size);

#endif
