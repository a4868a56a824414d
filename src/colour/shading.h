/* Light and shade from the distance estimate. */
#ifndef HADAL_COLOUR_SHADING_H
#define HADAL_COLOUR_SHADING_H

#include "base/sample.h"
#include "colour/settings.h"

struct shading {
    float edges, edge_width;
    float relief, light_u, light_v;
    float slopes, slope_power;
};

/* In pixels. */
static inline double sample_distance(const struct sample *sample)
{
    const double u = sample->distance_u, v = sample->distance_v;
    return sqrt(u * u + v * v);
}

/* `slope_unit` scales the style's slope_power. */
void shading_init(struct shading *shading, const struct colour_style *style, double slope_unit);
void shading_apply(const struct shading *shading, const struct sample *samples, size_t count,
                   struct rgb *colours);

#endif
