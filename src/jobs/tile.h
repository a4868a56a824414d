/* A rectangle of pixels, and its form in a checkpoint or a message. */
#ifndef HADAL_JOBS_TILE_H
#define HADAL_JOBS_TILE_H

#include "colour/rgb.h"
#include "jobs/render.h"

struct area {
    uint32_t x, y, width, height;
};

struct tile {
    struct area area;
    bool has_distances;
    uint64_t colouring; /* a fingerprint of what made `colours`, if they are to be kept; or 0 */
    struct sample samples[TILE_SIZE * TILE_SIZE]; /* at the pixels' centres, row by row */
    struct rgb colours[TILE_SIZE * TILE_SIZE];
};

static inline size_t area_pixels(struct area area)
{
    return (size_t)area.width * area.height;
}

/* About what it costs to pack such a tile, compress it and write it. */
double tile_keep_seconds(size_t pixels, bool distances, bool colours);

/* docs/checkpoints.md gives the layout. */
void tile_pack(const struct tile *tile, struct buffer *bytes);

/* Fills in all but the area. Returns false unless the bytes are a tile with as many pixels. */
bool tile_unpack(struct tile *tile, const struct buffer *bytes);

#endif
