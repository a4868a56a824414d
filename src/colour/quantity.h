/* The number that each colouring method takes from a sample. */
#ifndef HADAL_COLOUR_QUANTITY_H
#define HADAL_COLOUR_QUANTITY_H

#include "colour/block.h"
#include "colour/settings.h"

#define NEARNESS_WIDTH 640.0 /* of the image in whose pixels Kalles Fraktaler measures */

struct quantity {
    const char *noun; /* for the data that it needs */
    channel_mask channels;
    bool is_interior;
    /* What "auto" means for these keys. A period of 0 is fitted to the survey. */
    bool repeats;
    enum transfer transfer;
    double period;
};

const struct quantity *quantity_of(enum method method);

/* Whether the method's gradient follows from the distance estimate, and so needs no channel. */
bool quantity_follows_distance(enum method method);

/* A method, with what its values depend on. */
struct gauge {
    enum method method;
    enum transfer transfer;
    bool smooth;
    double width;      /* of the image, in pixels */
    double line_width; /* for METHOD_DISTANCE */
    double mixed_limit;
};

struct gauge gauge_of(const struct layer_style *layer, uint32_t width);

/* NaN where a sample has none. */
void gauge_read(const struct gauge *gauge, const struct block *block, double values[BLOCK]);

/* Fills CHANNEL_SLOPE of `samples` with the gradient of `measures->sloped`, to a pixel, given the
 * same points moved SLOPE_STEP pixels to the `right` and `up`. */
#define SLOPE_STEP 0.25
#define SLOPE_WIDTH 1000 /* the width of image for which the values are read */
void quantity_slopes(const struct measures *measures, const struct samples *samples,
                     const struct samples *right, const struct samples *up, size_t count);

#endif
