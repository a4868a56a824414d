#include "engine/backend.h"

#include "base/error.h"

#include <stdlib.h>

#define SCRATCH_ALIGNMENT 64

struct engine_worker {
    void *scratch;
    size_t size;
};

hadal_status engine_worker_new(struct engine_worker **worker, hadal_error *error)
{
    *worker = calloc(1, sizeof **worker);
    return *worker ? HADAL_OK : FAIL_MEMORY(error);
}

void engine_worker_free(struct engine_worker *worker)
{
    if (worker)
        free(worker->scratch);
    free(worker);
}

void *engine_worker_scratch(struct engine_worker *worker, size_t size)
{
    if (size > worker->size) {
        free(worker->scratch);
        const size_t whole = (size / SCRATCH_ALIGNMENT + 1) * SCRATCH_ALIGNMENT;
        worker->scratch = aligned_alloc(SCRATCH_ALIGNMENT, whole);
        worker->size = worker->scratch ? whole : 0;
    }
    return worker->scratch;
}

hadal_status engine_iterate(const struct engine *engine, struct engine_worker *worker,
                            const struct position *positions, size_t count,
                            const struct samples *samples, uint32_t *rebases,
                            struct engine_tally *tally, hadal_error *error)
{
    struct kernel_batch batch = {positions, count, *samples, NULL};
    batch.rebases = rebases;
    return engine->backend->iterate(engine, worker, &batch, tally, error);
}
