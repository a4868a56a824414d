/* Looking for the minibrot of lowest period in an ellipse. */
#ifndef HADAL_JOBS_FIND_SEARCH_H
#define HADAL_JOBS_FIND_SEARCH_H

#include "jobs/find/nucleus.h"

/* The points centre + axis (x + i y) with x^2 + (thinness y)^2 <= 1. */
struct region {
    const struct point *centre;
    struct cfloatexp axis;
    double thinness; /* 1 or more */
    int64_t longest_period;
    double patience; /* the work, in steps at low precision, to spend on ruling out lower periods */
};

enum verdict {
    VERDICT_FOUND,
    VERDICT_NONE,
    VERDICT_ONLY_BULBS,
    VERDICT_TOO_LONG, /* none up to the longest period */
    VERDICT_UNSETTLED /* gave up, with parts of the region still in doubt */
};

hadal_status search_region(struct tracer *tracer, const struct region *region,
                           struct nucleus *nucleus, enum verdict *verdict, hadal_error *error);

#endif
