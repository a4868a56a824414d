/* The derivative of a reference by the position, for a view that undoes a strong skew.
 *
 * In doubles it would be a difference of terms stretch^2 times as large. So it is taken from two
 * more orbits at full precision, a small part of a pixel away. */
#ifndef HADAL_ENGINE_MAPS_NEIGHBOURS_H
#define HADAL_ENGINE_MAPS_NEIGHBOURS_H

#include "engine/maps/reference.h"

#define NEIGHBOURS 3

/* Start from {0}. */
struct neighbours {
    struct stepper *steppers[NEIGHBOURS]; /* at C, and moved along u and v */
    int64_t n, bits;
    struct floatexp per_pixel; /* one pixel, in those moves */
};

/* For an orbit of 0. Between calls n may not fall, and the reference stays the same. */
hadal_status neighbours_slope(struct neighbours *neighbours, const struct reference *reference,
                              const struct domain *domain, int64_t n,
                              const struct reference_progress *progress, struct linear *slope,
                              hadal_error *error);
void neighbours_clear(struct neighbours *neighbours);

#endif
