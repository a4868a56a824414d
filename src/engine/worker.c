#include "engine/backend.h"

#include "base/error.h"

#include <stdlib.h>

#define SCRATCH_ALIGNMENT 64

struct engine_worker {
    void *scratch;
    size_t size;
    const atomic_bool *stop;
    const struct iterates_sink *sink;
    uint32_t depth;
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

void engine_worker_set_stop(struct engine_worker *worker, const atomic_bool *stop)
{
    worker->stop = stop;
}

void engine_worker_set_sink(struct engine_worker *worker, const struct iterates_sink *sink,
                            uint32_t depth)
{
    worker->sink = depth > 0 ? sink : NULL;
    worker->depth = depth;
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
    struct kernel_batch batch = {positions, count, *samples, NULL, worker->sink, worker->depth};
    batch.rebases = rebases;
    struct engine copy = *engine;
    copy.rules.distances = samples->channels & (CHANNEL_ANGLE | CHANNEL_DISTANCE);
    if (worker->stop)
        copy.rules.stop = copy.options.stop = worker->stop;
    return engine->backend->iterate(&copy, worker, &batch, tally, error);
}
