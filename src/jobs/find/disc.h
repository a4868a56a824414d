/* The image of a disc of t along an orbit: an ellipse, and a bound on what is not linear (10.3). */
#ifndef HADAL_JOBS_FIND_DISC_H
#define HADAL_JOBS_FIND_DISC_H

#include "jobs/find/walk.h"

struct disc {
    struct floatexp radius; /* in t */
    struct jacobian by_t;
    struct floatexp size; /* |z| */
    struct floatexp remainder, reach;
    double log2_contraction; /* at most this, over the disc, is log2 |dz_n/dz_1| */
    bool folded;             /* it has lain across a fold, so it is no longer one ellipse */
};

struct disc disc_new(struct floatexp radius);

/* Follows the step that the walk has just taken. */
void disc_advance(struct disc *disc, const struct walk *walk);

/* Whether value + by_t t can be 0 in the disc, to within its remainder. */
bool disc_may_cancel(const struct disc *disc, struct cfloatexp value);

/* by_t^-1 value, or zero if by_t has no inverse. */
struct cfloatexp jacobian_solve(struct jacobian by_t, struct cfloatexp value);

#endif
