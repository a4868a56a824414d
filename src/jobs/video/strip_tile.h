/* Computing and colouring the strip, a tile at a time. */
#ifndef HADAL_JOBS_VIDEO_STRIP_TILE_H
#define HADAL_JOBS_VIDEO_STRIP_TILE_H

#include "colour/colourer.h"
#include "jobs/video/octave_engines.h"
#include "jobs/video/pyramid.h"

/* A tile is this many columns of one band, or what is left of them. They count along each band. */
#define TILE_COLUMNS 256

/* Borrows all that it points to. */
struct tile_setup {
    struct strip strip;
    double half_width, half_height; /* of a frame, in pixels */
    double lowest;                  /* the height of the deepest frame */
    double turned_above;            /* frames from this height up may lie at any angle */
    struct distance_unit unit;
    struct octave_engines *engines;
    const struct colourer *colourer;
    const struct pixel_loops *loops;
    uint32_t samples;       /* that the scene asks for in a pixel */
    uint32_t least_samples; /* in a rough pixel at a frame's edge, whatever it asks for */
    bool adaptive;          /* or else every cell gets all of its samples */
};

struct tile_counts {
    uint32_t cells, undecided;
};

/* One tile, and the space to compute it in. */
struct strip_tile;

size_t strip_tile_bytes(channel_mask channels);
hadal_status strip_tile_new(const struct tile_setup *setup, channel_mask channels,
                            struct strip_tile **tile, hadal_error *error);
void strip_tile_free(struct strip_tile *tile);

uint32_t tiles_in_band(const struct strip *strip);

hadal_status strip_tile_compute(struct strip_tile *tile, struct worker *worker, uint64_t number,
                                hadal_error *error);

/* docs/formats.md gives the format. */
void strip_tile_pack(const struct strip_tile *tile, struct buffer *bytes);
hadal_status strip_tile_unpack(struct strip_tile *tile, uint64_t number, const struct buffer *bytes,
                               hadal_error *error);

/* Copies the tile into its rows of the finest level. */
struct tile_counts strip_tile_place(const struct strip_tile *tile, const struct pyramid *pyramid);

#endif
