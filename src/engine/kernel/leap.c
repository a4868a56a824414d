#include "engine/kernel/leap_state.h"

#include "base/error.h"

#include <stdlib.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

struct leap_scratch *leap_scratch_new(void)
{
    struct leap_scratch *scratch = aligned_alloc(_Alignof(struct leap_scratch), sizeof *scratch);
    if (scratch) {
        scratch->queues = NULL;
        scratch->lengths = NULL;
        scratch->capacity = 0;
    }
    return scratch;
}

void leap_scratch_free(struct leap_scratch *scratch)
{
    if (!scratch)
        return;
    free(scratch->queues);
    free(scratch->lengths);
    free(scratch);
}

static bool empty_queues(struct leap_scratch *scratch, size_t count)
{
    if (count > scratch->capacity) {
        free(scratch->queues);
        free(scratch->lengths);
        scratch->queues = calloc(count, sizeof *scratch->queues);
        scratch->lengths = malloc(count);
        scratch->capacity = scratch->queues && scratch->lengths ? count : 0;
    }
    if (scratch->capacity == 0)
        return false;
    memset(scratch->lengths, 0, count);
    return true;
}

static bool run_with(hadal_isa isa, struct leap_run *run)
{
#if defined(__x86_64__)
    /* Subnormals are slow here, and whatever becomes one is too small to matter. */
    const unsigned int flush_to_zero = 0x8040, saved = _mm_getcsr();
    _mm_setcsr(saved | flush_to_zero);
    const bool done = isa == HADAL_ISA_AVX512 ? leap_run_avx512(run)
                      : isa == HADAL_ISA_AVX2 ? leap_run_avx2(run)
                                              : leap_run_scalar(run);
    _mm_setcsr(saved);
    return done;
#elif defined(__aarch64__)
    return isa == HADAL_ISA_NEON ? leap_run_neon(run) : leap_run_scalar(run);
#else
    (void)isa;
    return leap_run_scalar(run);
#endif
}

hadal_status leap_iterate(const struct leap_task *task, const struct kernel_batch *batch,
                          struct leap_scratch *scratch, size_t *rejected,
                          struct kernel_tally *tally, hadal_error *error)
{
    if (!empty_queues(scratch, task->table->count + 2))
        return FAIL_MEMORY(error);
    if (batch->rebases)
        memset(batch->rebases, 0, batch->count * sizeof *batch->rebases);
    struct leap_run run = {.rules = *task->rules,
                           .table = *task->table,
                           .batch = *batch,
                           .centre = task->centre,
                           .finest = task->finest,
                           .scratch = scratch,
                           .tally = *tally};
    if (!run_with(task->isa, &run))
        return FAIL_INTERRUPTED(error);
    *rejected = run.rejected;
    *tally = run.tally;
    return HADAL_OK;
}
