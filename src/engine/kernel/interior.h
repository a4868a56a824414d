/* Proving that a point never escapes.
 *
 * A disc that some number of iterations maps into itself holds an attracting cycle, and by Fatou's
 * theorem such a cycle attracts the orbit of 0. So the point's own orbit only suggests where to
 * look: it need not have arrived, and its errors do not matter. */
#ifndef HADAL_ENGINE_KERNEL_INTERIOR_H
#define HADAL_ENGINE_KERNEL_INTERIOR_H

#include "engine/kernel/kernel.h"
#include "engine/skip/leaps.h"

/* Far above anything that underflow may have lost. */
#define INTERIOR_LEAST_RADIUS 0x1p-400

#define CYCLE_MOST_STAGES 1024

struct candidate {
    struct cdouble z; /* a point of the orbit, in units of 2^exponent */
    int64_t exponent;
    struct cdouble t;                 /* (c - C) / radius */
    int64_t budget;                   /* of leaps */
    const struct kernel_rules *rules; /* a stop ends the proof */
};

/* An attracting cycle, as its neighbours may try it. */
struct cycle {
    struct cdouble z; /* near a point of it, in units of 2^exponent */
    int64_t exponent;
    double error;       /* of the leaps once round, in those units */
    double length;      /* in iterations */
    size_t stage_count; /* 0 if there were too many */
    struct {
        uint32_t leap, passes;
    } stages[CYCLE_MOST_STAGES];
};

enum interior_proof {
    PROOF_NONE,
    PROOF_BLURRED, /* a cycle seems to attract, but the leaps' own errors hide whether it does */
    PROOF_FOUND
};

/* Fills in `cycle` if one is found, unless that is NULL. Adds its cost to `work`, in plain steps of
 * a lane. */
enum interior_proof prove_inside(const struct leap_table *table, const struct candidate *candidate,
                                 struct cycle *cycle, double *work);

/* 1 in the main cardioid, 2 in the disc to its left, and 0 elsewhere or where rounding leaves a
 * doubt (5.4). `slack` widens both. */
static inline int interior_main_period(struct cdouble c, double slack)
{
    const double x = c.re - 0.25, y_squared = c.im * c.im, q = x * x + y_squared;
    const double margin = slack - 0x1p-48 * (fabs(x) + fabs(c.im) + 0x1p-40);
    if (q * (q + x) - y_squared / 4 < margin)
        return 1;
    return (c.re + 1) * (c.re + 1) + y_squared - 0.0625 < margin ? 2 : 0;
}

/* The most |z|^2 that a disc may reach and still take the leap, in the leap's units. */
static inline double interior_reach(const struct leap_table *table, const struct leap *leap)
{
    return (leap == table->leaps ? 4 : power_of_two(leap->top - 2 * leap->in)) * (1 + 0x1p-6);
}

#endif
