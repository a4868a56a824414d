/* Solving z_(preperiod + period)(c) = z_preperiod(c). A nucleus has the preperiod 0. */
#ifndef HADAL_JOBS_FIND_ROOT_H
#define HADAL_JOBS_FIND_ROOT_H

#include "jobs/find/trace.h"
#include "jobs/find/walk.h"

struct root {
    int64_t preperiod, period;
    struct point c;
    /* c + size shape w is to a nucleus's component what w is to the whole set. Round a Misiurewicz
     * point, shape alone takes the true pattern to c. Its scale means nothing. */
    struct cfloatexp size;
    struct matrix shape;
    bool is_bulb; /* a disc on another component, and so no minibrot */
    double core;  /* the share of a bulb's size that it has in every direction of the frame */
    struct similarity multiplier; /* of a Misiurewicz point's cycle */
};

/* Where a root is wanted: within `max_move` of the first guess, and within `radius` of `centre`. */
struct bounds {
    struct floatexp max_move, radius;
    const struct point *centre;
    int64_t bits; /* after the binary point, for a Misiurewicz point */
};

/* Both start from root->c and its periods. `*converged` is false if c heads out of bounds, does not
 * settle quickly, or settles on a nucleus of lower period. The first is for z^2 + c alone. */
hadal_status nucleus_refine(struct tracer *tracer, struct root *nucleus,
                            const struct bounds *bounds, bool *converged, hadal_error *error);
hadal_status formula_root_refine(struct tracer *tracer, struct root *root,
                                 const struct bounds *bounds, bool *converged, hadal_error *error);

#endif
