/* Measuring the attracting cycle that a trap has proved. The figures are precise, but not enclosed.
 */
#ifndef HADAL_ORACLE_CYCLE_H
#define HADAL_ORACLE_CYCLE_H

#include "oracle/problem.h"

struct attracting_cycle {
    int64_t
        period; /* the least that is a multiple of the number of lines; 0 if there is no cycle */
    double multiplier_re, multiplier_im; /* its size alone, if a turn of the cycle mirrors */
    double distance; /* to the component's edge, in pixels; NaN unless z is a polynomial in c */
};

/* `z` is the state after n iterations. It lies in a disc of this radius, which `steps` more map
 * into itself; it is moved onto the cycle. */
struct attracting_cycle attracting_cycle_of(const struct problem *problem, const struct big_ball *c,
                                            struct big_ball *z, int64_t n, int64_t steps,
                                            struct magnitude radius);

#endif
