/* A rectangle of pixels, and its form in a checkpoint or a message. */
#ifndef HADAL_JOBS_TILE_H
#define HADAL_JOBS_TILE_H

#include "base/measures.h"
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
    uint64_t measures;      /* a fingerprint of what the planes past struct sample's depend on */
    struct rgb *colours;    /* may be NULL */
    uint64_t colouring;     /* a fingerprint of what made `colours`, if they are to be kept; or 0 */
};

static inline size_t area_pixels(struct area area)
{
    return (size_t)area.width * area.height;
}

/* An image cut into squares, which count row by row from the top left. */
struct tiling {
    uint32_t width, height, size, columns;
    uint64_t count;
};

struct tiling tiling_of(uint32_t width, uint32_t height, uint32_t size);
struct area tiling_area(const struct tiling *tiling, uint64_t number);

uint64_t tile_measures(const struct measures *measures);

/* About what it costs to pack such a tile, compress it and write it. */
double tile_keep_seconds(size_t pixels, channel_mask channels, bool colours);

/* docs/formats.md gives the layout. */
void tile_pack(const struct tile *tile, struct buffer *bytes);

/* Fills in the arrays and `colouring`. Returns false unless the bytes are a sound tile with as
 * many pixels, with all of its channels, and with the same `measures` where they matter. */
bool tile_unpack(struct tile *tile, const struct buffer *bytes);

#endif
