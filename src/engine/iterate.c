/* A batch goes to the fast kernel, and what that rejects goes on to be repaired. */
#include "engine/state.h"

#include "base/error.h"

#include <stdlib.h>

hadal_status engine_worker_new(struct engine_worker **worker, hadal_error *error)
{
    struct engine_worker *made = malloc(sizeof *made);
    struct leap_scratch *scratch = leap_scratch_new();
    if (!made || !scratch) {
        free(made);
        leap_scratch_free(scratch);
        return FAIL_MEMORY(error);
    }
    made->scratch = scratch;
    *worker = made;
    return HADAL_OK;
}

void engine_worker_free(struct engine_worker *worker)
{
    if (worker)
        leap_scratch_free(worker->scratch);
    free(worker);
}

hadal_status engine_iterate(const struct engine *engine, struct engine_worker *worker,
                            const struct position *positions, size_t count, struct sample *samples,
                            uint32_t *rebases, struct engine_tally *tally, hadal_error *error)
{
    struct kernel_batch batch = {.positions = positions, .count = count, .samples = samples};
    batch.rebases = rebases;
    size_t rejected = count;
    if (engine->glitches == HADAL_GLITCHES_REBASE && !engine->leaps_mislead) {
        const struct leap_task task = {engine->options.isa, &engine->rules, engine->table,
                                       engine->centre};
        struct kernel_tally leaps = {0};
        TRY(leap_iterate(&task, &batch, worker->scratch, &rejected, &leaps, error));
        engine_add_tally(tally, &leaps);
        tally->repaired += (double)rejected;
    } else {
        for (size_t i = 0; i < count; i++)
            samples[i] = (struct sample){.count = SAMPLE_REJECTED};
    }
    return rejected > 0 ? engine_repair(engine, worker, &batch, tally, error) : HADAL_OK;
}
