/* Proof that an orbit never escapes: a disc around it that some run of steps maps into itself.
 *
 * A step takes the disc of radius r about z into that of radius (2|z| + r) r. Let A be the product
 * of 2|z| over a run, and S the sum of (A so far) / 2|z|. By induction the radius after the run is
 * at most A r / (1 - r S). With r = (1 - A) / 2S, the image lies in the first disc if its centre
 * has moved by d, and 4 d S <= (1 - A)^2. Any upper bound may stand in for |z|. */
#ifndef HADAL_ORACLE_TRAP_H
#define HADAL_ORACLE_TRAP_H

#include "base/floatexp.h"

struct trap {
    struct floatexp gain;      /* A */
    struct floatexp curvature; /* S */
};

static inline struct trap trap_start(void)
{
    return (struct trap){floatexp_make(1, 0), floatexp_make(0, 0)};
}

/* `size` is at least |z|, and not zero. */
static inline void trap_step(struct trap *trap, struct floatexp size)
{
    const struct floatexp slope = {size.mantissa, size.exponent + 1};
    trap->curvature = floatexp_add(trap->curvature, floatexp_div(trap->gain, slope));
    trap->gain = floatexp_mul(trap->gain, slope);
}

static inline bool trap_contracts(const struct trap *trap)
{
    return trap->gain.exponent < 0;
}

/* For a trap that contracts. 8 in place of 4 covers the rounding of A and S themselves. */
static inline bool trap_closes(const struct trap *trap, struct floatexp moved)
{
    const double slack = 1 - floatexp_to_double(trap->gain);
    return 8 * floatexp_to_double(floatexp_mul(moved, trap->curvature)) <= slack * slack;
}

#endif
