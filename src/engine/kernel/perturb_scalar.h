/* The scalar kernel: one point at a time, as a delta from the orbit. It keeps the precision that
 * a leap's rebase rounds away, and serves the classical ways with glitches. */
#ifndef HADAL_ENGINE_KERNEL_PERTURB_SCALAR_H
#define HADAL_ENGINE_KERNEL_PERTURB_SCALAR_H

#include "engine/kernel/kernel.h"
#include "engine/skip/bla.h"
#include "engine/skip/leaps.h"

struct perturb_task {
    const struct kernel_rules *rules;
    hadal_glitches glitches;
    const struct orbit *orbit;
    int64_t length; /* of the part of it to use */
    const struct bla_tree *bla;
    struct floatexp spacing;
    struct cdouble centre; /* of the view, in pixels from the orbit's C */
    /* For proofs that a point is inside; NULL for none. Its C may be another than the orbit's. */
    const struct leap_table *table;
    struct cdouble table_centre;
    bool notes_signs; /* otherwise those of the result mean nothing */
};

struct perturb_result {
    struct sample sample;
    struct orbit_end end;
    uint32_t rebases;
    /* For a rejected point, log2 |z|^2 / |Z|^2 where it failed. The lowest lies nearest to the
     * heart of its glitch, and makes the best reference. */
    double glitch;
};

/* Returns false if it was stopped. */
bool perturb_iterate(const struct perturb_task *task, struct position position,
                     struct perturb_result *result, struct engine_tally *tally);

#endif
