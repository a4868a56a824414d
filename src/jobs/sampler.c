#include "jobs/sampler.h"

#include "base/error.h"

hadal_status sampler_iterate(struct sampler *sampler, size_t count, struct sample *samples,
                             uint32_t *rebases, hadal_error *error)
{
    struct worker *worker = sampler->worker;
    sampler->points += (double)count;
    if (sampler->engine)
        return engine_iterate(sampler->engine, worker->engine, sampler->positions, count, samples,
                              rebases, &worker->tally, error);
    for (size_t i = 0; i < count; i++) {
        struct oracle_point point;
        TRY(oracle_iterate(sampler->exact, sampler->positions[i], &point, error));
        samples[i] = point.sample;
        if (rebases)
            rebases[i] = 0;
    }
    return HADAL_OK;
}
