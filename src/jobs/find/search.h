/* Looking in an ellipse for the minibrot of lowest period, or the simplest Misiurewicz point. */
#ifndef HADAL_JOBS_FIND_SEARCH_H
#define HADAL_JOBS_FIND_SEARCH_H

#include "jobs/find/root.h"

/* The points centre + frame axis (x + i y), in the tracer's frame, with x^2 + (thinness y)^2 <= 1.
 */
struct region {
    const struct point *centre;
    struct cfloatexp axis;
    double thinness; /* 1 or more */
    int64_t longest_period;
    int64_t bits;    /* after the binary point, that a Misiurewicz point is wanted to */
    double patience; /* the work, in steps at low precision, to spend on ruling out lower periods */
};

enum search_verdict {
    VERDICT_FOUND,
    VERDICT_NONE,
    VERDICT_ONLY_BULBS,
    VERDICT_TOO_LONG, /* none up to the longest period */
    VERDICT_UNSETTLED /* gave up, with parts of the region still in doubt */
};

hadal_status search_region(struct tracer *tracer, const struct region *region, struct root *root,
                           enum search_verdict *verdict, hadal_error *error);

#endif
