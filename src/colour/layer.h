/* One layer of colour: a quantity, through a scale and a palette, onto the layers below. */
#ifndef HADAL_COLOUR_LAYER_H
#define HADAL_COLOUR_LAYER_H

#include "colour/quantity.h"
#include "colour/scale.h"

#define CYCLE_STEPS 4096 /* a power of two */

struct layer {
    struct gauge gauge;
    struct scale scale;
    enum mode mode;
    enum where where;
    bool stepped;
    float opacity, reach, phase;
    size_t wave_count;
    double waves[WAVES_MAX];
    float wave_depth;
    struct rgba cycle[CYCLE_STEPS + 2];
};

/* The survey's samples, and how many pictures' worth of colour they are to get. */
struct survey_values {
    const struct samples *samples;
    size_t count;
    double screens;
    double *scratch; /* for `count` values */
};

hadal_status layer_init(struct layer *layer, const struct colour_style *style, size_t index,
                        uint32_t width, const struct survey_values *survey, hadal_error *error);
hadal_status layer_extend(struct layer *layer, const struct survey_values *survey,
                          hadal_error *error);

void layer_paint(const struct layer *layer, const struct colour_variation *variation,
                 struct block *block);

/* The gradient of the layer's place in its palette, in cycles to a pixel: right, then up. */
void layer_slopes(const struct layer *layer, const struct colour_variation *variation,
                  const struct block *block, float slopes[2][BLOCK]);

#endif
