/* Proof that an orbit never escapes: a disc around it that some run of steps maps into itself. See
 * docs/mathematics.md, (9.5). */
#ifndef HADAL_ORACLE_TRAP_H
#define HADAL_ORACLE_TRAP_H

#include "oracle/ball.h"

struct trap {
    struct magnitude gain;      /* A */
    struct magnitude curvature; /* S */
    struct magnitude widest;    /* the largest |z| */
};

static inline struct trap trap_start(void)
{
    return (struct trap){magnitude_of(1, 0), magnitude_of(0, 0), magnitude_of(0, 0)};
}

/* For a line of this degree and with |line(z)| <= gain |z|^degree. `size` is at least |z|, and not
 * zero. */
static inline void trap_step(struct trap *trap, uint32_t degree, struct magnitude gain,
                             struct magnitude size)
{
    trap->widest = magnitude_max(trap->widest, size);
    trap->curvature = magnitude_add(
        trap->curvature, magnitude_div(magnitude_scale(trap->gain, 0.5 * (degree - 1)), size));
    trap->gain = magnitude_mul(magnitude_scale(trap->gain, degree), gain);
    for (uint32_t i = 1; i < degree; i++)
        trap->gain = magnitude_mul(trap->gain, size);
}

static inline bool trap_contracts(const struct trap *trap)
{
    return trap->gain.exponent < 0;
}

/* Of the widest disc that a trap can close on, for one that contracts. */
static inline struct magnitude trap_radius(const struct trap *trap)
{
    return magnitude_div_down(magnitude_of(1 - magnitude_in(trap->gain, 0), -1), trap->curvature);
}

/* For a trap that contracts, and whose centre has moved by at most `moved`. */
static inline bool trap_closes(const struct trap *trap, struct magnitude moved,
                               double escape_radius)
{
    const double slack = (1 - magnitude_in(trap->gain, 0)) * DOWNWARD;
    const double bent = magnitude_in(magnitude_mul(moved, trap->curvature), 0);
    return 4 * bent <= slack * slack &&
           magnitude_in(trap->widest, 0) * (1 + 8 * bent / slack) * UPWARD <= escape_radius;
}

#endif
