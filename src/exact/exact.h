/* Iterating single points in MPFR: the authority that perturbation is held to. */
#ifndef HADAL_EXACT_EXACT_H
#define HADAL_EXACT_EXACT_H

#include "base/sample.h"
#include "base/view.h"
#include "hadal.h"

#include <stdatomic.h>

/* Read-only once made, so any number of threads may iterate with one. */
struct exact;

/* Copies the view, whose limit must be settled: not ITERATIONS_AUTO. Once `stop` is set, work ends
 * within one iteration, with HADAL_INTERRUPTED; it may be NULL. */
hadal_status exact_new(const struct view *view, const atomic_bool *stop, struct exact **exact,
                       hadal_error *error);
void exact_free(struct exact *exact);

/* The bits that every point starts with. */
int64_t exact_precision(const struct exact *exact);

struct exact_point {
    struct sample sample; /* with angle and distance */
    double fraction;      /* the sample's, before it was rounded to a float */
    double distance;      /* in pixels; from 1 / |dz/dc| if the point did not escape */
    int64_t precision;    /* the bits that this point needed */
    int64_t steps;        /* iterations done, at all precisions */
};

hadal_status exact_iterate(const struct exact *exact, struct position position,
                           struct exact_point *point, hadal_error *error);

#endif
