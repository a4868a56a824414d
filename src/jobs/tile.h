/* A rectangle of pixels, and its form in a checkpoint or a message. */
#ifndef HADAL_JOBS_TILE_H
#define HADAL_JOBS_TILE_H

#include "base/samples.h"
#include "colour/rgb.h"
#include "engine/engine.h"

#define TILE_SIZE 64u
#define TILE_PIXELS ((size_t)TILE_SIZE * TILE_SIZE)

struct area {
    uint32_t x, y, width, height;
};

/* It borrows its arrays, which go row by row. */
struct tile {
    struct area area;
    struct samples samples; /* at the pixels' centres */
    struct rgb *colours;    /* may be NULL */
    uint64_t colouring;     /* a fingerprint of what made `colours`, if they are to be kept; or 0 */
};

static inline size_t area_pixels(struct area area)
{
    return (size_t)area.width * area.height;
}

/* About what it costs to pack such a tile, compress it and write it. */
double tile_keep_seconds(size_t pixels, channel_mask channels, bool colours);

/* docs/formats.md gives the layout. */
void tile_pack(const struct tile *tile, struct buffer *bytes);

/* Fills in the arrays and the fingerprint. Returns false unless the bytes are a sound tile with as
 * many pixels, and with all of its channels. */
bool tile_unpack(struct tile *tile, const struct buffer *bytes);

#endif
