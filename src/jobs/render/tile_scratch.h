/* What one thread works on while it makes a picture. */
#ifndef HADAL_JOBS_RENDER_TILE_SCRATCH_H
#define HADAL_JOBS_RENDER_TILE_SCRATCH_H

#include "jobs/antialias.h"
#include "jobs/render/diagnostics.h"

struct desk {
    struct census census;
    struct sampler sampler;
    struct tile tile;
    uint32_t rebases[TILE_SIZE * TILE_SIZE];
    struct antialias_space antialias;
};

#endif
