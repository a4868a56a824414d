/* Proving that a point never escapes.
 *
 * A disc that some number of iterations maps into itself holds an attracting cycle, and by Fatou's
 * theorem such a cycle attracts the orbit of 0. So the point's own orbit only suggests where to
 * look: it need not have arrived, and its errors do not matter. */
#ifndef HADAL_ENGINE_KERNEL_INTERIOR_H
#define HADAL_ENGINE_KERNEL_INTERIOR_H

#include "engine/kernel/kernel.h"
#include "engine/skip/leaps.h"

struct candidate {
    struct cdouble z; /* a point of the orbit, in units of 2^exponent */
    int64_t exponent;
    struct cdouble t;                 /* (c - C) / radius */
    int64_t budget;                   /* of leaps */
    const struct kernel_rules *rules; /* a stop ends the proof */
};

enum proof {
    PROOF_NONE,
    PROOF_BLURRED, /* a cycle seems to attract, but the leaps' own errors hide whether it does */
    PROOF_FOUND
};

enum proof prove_inside(const struct leap_table *table, const struct candidate *candidate);

#endif
