/* What one thread works on while it makes a picture. */
#ifndef HADAL_RENDER_DESK_H
#define HADAL_RENDER_DESK_H

#include "render/antialias.h"
#include "render/census.h"

struct desk {
    struct census census;
    struct sampler sampler;
    struct tile tile;
    uint32_t rebases[TILE_SIZE * TILE_SIZE];
    struct antialias_space antialias;
};

#endif
