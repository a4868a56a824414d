/* Computing and colouring the strip, a tile at a time. */
#ifndef HADAL_JOBS_VIDEO_STRIP_TILE_H
#define HADAL_JOBS_VIDEO_STRIP_TILE_H

#include "colour/colourer.h"
#include "jobs/video/octave_engines.h"

/* A tile is this many columns of one band, or what is left of them. They count along each band. */
#define PATCH_COLUMNS 256

/* One tile, and the space to compute it in. */
struct patch {
    uint64_t band;
    uint32_t left;          /* its first column in the strip */
    uint32_t stride;        /* each of its cells stands for this many of the strip's, each way */
    uint32_t columns, rows; /* of its own cells */
    uint32_t undecided;     /* samples that reached the iteration limit */
    uint8_t codes[STRIP_MAX_BAND][3 * PATCH_COLUMNS];

    struct position positions[ENGINE_BATCH];
    struct sample samples[ENGINE_BATCH];
    struct rgb colours[ENGINE_BATCH], sums[ENGINE_BATCH];
};

/* Borrows all that it points to. */
struct painter {
    const struct strip *strip;
    struct stretches *stretches;
    const struct colourer *colourer;
    const struct srgb_table *srgb;
    uint32_t samples; /* in each cell */
};

uint32_t patches_in_band(const struct strip *strip);

hadal_status patch_paint(struct patch *patch, const struct painter *painter, struct worker *worker,
                         uint64_t tile, hadal_error *error);

/* docs/video.md gives the format. */
void patch_pack(const struct patch *patch, struct buffer *bytes);
hadal_status patch_unpack(struct patch *patch, const struct strip *strip, uint64_t tile,
                          const struct buffer *bytes, hadal_error *error);

/* Copies the patch into its band, which has three codes for each of the strip's cells. */
void patch_place(const struct patch *patch, const struct strip *strip, uint8_t *band);

#endif
