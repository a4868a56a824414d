/* Proving that a point never escapes, by finding a disc that its orbit maps into itself. */
#ifndef HADAL_KERNEL_INSIDE_H
#define HADAL_KERNEL_INSIDE_H

#include "skip/leaps.h"

struct suspect {
    struct pair z; /* a point of the orbit, in units of 2^exponent */
    int64_t exponent;
    struct pair t;  /* (c - C) / radius */
    double error;   /* in z, in its units */
    int64_t budget; /* the most leaps that the cycle may take */
};

bool prove_inside(const struct leap_table *table, const struct suspect *suspect);

#endif
