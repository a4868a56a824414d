/* The fast kernel: points go from leap to leap, in vector lanes. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_H
#define HADAL_ENGINE_KERNEL_LEAP_H

#include "engine/kernel/kernel.h"
#include "engine/skip/leaps.h"

/* One thread's scratch space. */
struct leap_scratch;

/* Returns NULL when memory runs out. */
struct leap_scratch *leap_scratch_new(void);
void leap_scratch_free(struct leap_scratch *scratch);

struct leap_task {
    hadal_isa isa; /* an available one, never HADAL_ISA_AUTO */
    const struct kernel_rules *rules;
    const struct leap_table *table;
    struct cdouble centre; /* of the view, in pixels from the table's C */
    bool finest; /* otherwise points in any doubt are rejected, for a finer table to try */
};

/* Fills in every sample, some perhaps with SAMPLE_REJECTED, and says how many of those. */
hadal_status leap_iterate(const struct leap_task *task, const struct kernel_batch *batch,
                          struct leap_scratch *scratch, size_t *rejected,
                          struct kernel_tally *tally, hadal_error *error);

#endif
