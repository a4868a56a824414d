/* Quantities that are measured on the last iterates of an escaped point: three averages and four
 * orbit traps. docs/colouring.md defines them. */
#ifndef HADAL_BASE_MEASURES_H
#define HADAL_BASE_MEASURES_H

#include "base/samples.h"

#define MEASURES_LAST_MAX 61

struct iterates;

#define CHANNELS_OF_TRAPS                                                                          \
    (CHANNEL_TRAP_POINT | CHANNEL_TRAP_LINE | CHANNEL_TRAP_CIRCLE | CHANNEL_TRAP_CROSS)
#define CHANNELS_OF_ITERATES                                                                       \
    (CHANNEL_STRIPE | CHANNEL_TRIANGLE | CHANNEL_CURVATURE | CHANNELS_OF_TRAPS)

/* What those planes depend on, beside the view. */
struct measures {
    uint32_t last;   /* K */
    uint32_t sloped; /* the colouring method whose gradient CHANNEL_SLOPE holds */
    double stripes;  /* s */
    double trap_real, trap_imag, trap_radius, trap_angle; /* the angle is in degrees */
};

/* How many iterates of each point the channels need; 0 if none. */
uint32_t measures_depth(const struct measures *measures, channel_mask channels);

/* The channels whose values are the same under both. */
channel_mask measures_agreement(const struct measures *a, const struct measures *b);

/* Fills the batch's planes for the points of `iterates`, whose counts and fractions are there. */
void measures_take(const struct measures *measures, const struct iterates *iterates,
                   const struct samples *batch);

#endif
