/* The fast kernel: points go from leap to leap, in vector lanes. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_H
#define HADAL_ENGINE_KERNEL_LEAP_H

#include "engine/kernel/kernel.h"
#include "engine/skip/leaps.h"

struct leap_task {
    hadal_isa isa; /* an available one, never HADAL_ISA_AUTO */
    const struct kernel_rules *rules;
    const struct leap_table *table;
    struct cdouble centre; /* of the view, in pixels from the table's C */
    bool finest; /* otherwise points in any doubt are rejected, for a finer table to try */
    struct orbit_end *ends; /* NULL, or gets that of each point that escapes; has one spare */
    /* For a table that shows returns: measure each cycle, and give up after so much work. */
    bool measures;
    double most_work;
};

size_t leap_scratch_size(const struct leap_table *table);

/* Answers the pending points, and leaves those that it rejects. `scratch` is aligned for any
 * vector. Returns false if it was stopped. */
bool leap_iterate(const struct leap_task *task, const struct kernel_batch *batch,
                  struct point_list *pending, void *scratch, struct engine_tally *tally);

#endif
