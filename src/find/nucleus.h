/* Solving z_period(c) = 0. */
#ifndef HADAL_FIND_NUCLEUS_H
#define HADAL_FIND_NUCLEUS_H

#include "find/trace.h"

struct nucleus {
    int64_t period;
    struct point c;
    struct wide_complex size; /* c + size w is to this component what w is to the whole set */
    bool is_bulb;             /* a disc on another component, and so no minibrot */
};

/* Starts from nucleus->c and nucleus->period. `*converged` is false if c strays further than
 * `leash`, does not settle, or settles on a nucleus of lower period. */
hadal_status nucleus_refine(struct tracer *tracer, struct nucleus *nucleus, struct wide leash,
                            bool *converged, hadal_error *error);

#endif
