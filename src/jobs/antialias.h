/* Averaging many samples in the pixels of a tile. */
#ifndef HADAL_JOBS_ANTIALIAS_H
#define HADAL_JOBS_ANTIALIAS_H

#include "colour/colourer.h"
#include "jobs/sampler.h"
#include "jobs/tile.h"

struct antialias {
    const struct colourer *colourer;
    uint32_t samples; /* in a pixel; 2 or more */
    bool adaptive;
};

/* One thread's scratch space. */
struct antialias_space {
    struct rgb framed[(TILE_SIZE + 2) * (TILE_SIZE + 2)]; /* the tile and a pixel all round it */
    uint16_t chosen[TILE_SIZE * TILE_SIZE];
    uint16_t owners[ENGINE_BATCH]; /* where each sample of the batch belongs */
    struct sample samples[ENGINE_BATCH];
    struct rgb colours[ENGINE_BATCH];
};

/* Turns the colours of the tile's centres into the means of its pixels. */
hadal_status antialias_tile(const struct antialias *antialias, struct antialias_space *space,
                            struct sampler *sampler, struct tile *tile, hadal_error *error);

#endif
