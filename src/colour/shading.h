/* Light and shade, from the distance estimate or from a layer's height. */
#ifndef HADAL_COLOUR_SHADING_H
#define HADAL_COLOUR_SHADING_H

#include "colour/block.h"
#include "colour/settings.h"

struct shading {
    double light; /* degrees */
    float edges, edge_width;
    float relief;
    float slopes, slope_power;
    float bump; /* pixels of height to a cycle */
    float light_up, ambient, highlight, gloss;
};

void shading_init(struct shading *shading, const struct colour_style *style, uint32_t width);

/* The direction of the light in the picture. */
struct bearing {
    float u, v;
};

struct bearing shading_bearing(const struct shading *shading, double turned_degrees);

/* Edges, relief and Kalles Fraktaler's slopes, on the points that escaped. */
void shading_apply(const struct shading *shading, struct bearing light, struct block *block);

/* Lights a surface whose height has these gradients. */
void shading_light(const struct shading *shading, struct bearing light, float slopes[2][BLOCK],
                   struct block *block);

#endif
