/* Solving z_period(c) = 0. */
#ifndef HADAL_JOBS_FIND_NUCLEUS_H
#define HADAL_JOBS_FIND_NUCLEUS_H

#include "jobs/find/trace.h"

struct nucleus {
    int64_t period;
    struct point c;
    struct cfloatexp size; /* c + size w is to this component what w is to the whole set */
    bool is_bulb;          /* a disc on another component, and so no minibrot */
};

/* Where a nucleus is wanted: within `max_move` of the first guess, and within `radius` of `centre`.
 */
struct bounds {
    struct floatexp max_move, radius;
    const struct point *centre;
};

/* Starts from nucleus->c and nucleus->period. `*converged` is false if c heads out of bounds, does
 * not settle quickly, or settles on a nucleus of lower period. */
hadal_status nucleus_refine(struct tracer *tracer, struct nucleus *nucleus,
                            const struct bounds *bounds, bool *converged, hadal_error *error);

#endif
