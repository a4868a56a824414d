/* Computing and colouring the strip, a tile at a time. */
#ifndef HADAL_JOBS_VIDEO_STRIP_TILE_H
#define HADAL_JOBS_VIDEO_STRIP_TILE_H

#include "colour/colourer.h"
#include "jobs/video/octave_engines.h"

/* A tile is this many columns of one band, or what is left of them. They count along each band. */
#define TILE_COLUMNS 256

/* One tile, and the space to compute it in. */
struct strip_tile {
    uint64_t band;
    uint32_t left;          /* its first column in the strip */
    uint32_t stride;        /* each of its cells stands for this many of the strip's, each way */
    uint32_t columns, rows; /* of its own cells */
    uint32_t undecided;     /* samples that reached the iteration limit */
    uint8_t codes[STRIP_MAX_BAND][3 * TILE_COLUMNS];

    struct position positions[ENGINE_BATCH];
    struct samples samples; /* as many */
    struct rgb sums[ENGINE_BATCH];
};

/* Borrows all that it points to. */
struct tile_setup {
    const struct strip *strip;
    struct octave_engines *engines;
    const struct colourer *colourer;
    const struct srgb_table *srgb;
    uint32_t samples; /* in each cell */
};

uint32_t tiles_in_band(const struct strip *strip);

hadal_status strip_tile_compute(struct strip_tile *tile, const struct tile_setup *setup,
                                struct worker *worker, uint64_t number, hadal_error *error);

/* docs/formats.md gives the format. */
void strip_tile_pack(const struct strip_tile *tile, struct buffer *bytes);
hadal_status strip_tile_unpack(struct strip_tile *tile, const struct strip *strip, uint64_t number,
                               const struct buffer *bytes, hadal_error *error);

/* Copies the tile into its band, which has three codes for each of the strip's cells. */
void strip_tile_place(const struct strip_tile *tile, const struct strip *strip, uint8_t *band);

#endif
