#include "jobs/sampler.h"

#include "base/error.h"

void worker_clear(struct worker *worker)
{
    engine_worker_free(worker->engine);
    buffer_clear(&worker->bytes);
}

void tally_add(struct engine_tally *sum, const struct engine_tally *part)
{
    sum->iterations += part->iterations;
    sum->steps += part->steps;
    sum->rebases += part->rebases;
    sum->references += part->references;
    sum->repaired += part->repaired;
}

hadal_status sampler_iterate(const struct sampler *sampler, struct worker *worker,
                             const struct position *positions, size_t count,
                             const struct samples *samples, uint32_t *rebases, hadal_error *error)
{
    worker->points += (double)count;
    samples_blank(samples, count);
    if (sampler->engine && !worker->engine)
        TRY(engine_worker_new(&worker->engine, error));
    if (sampler->engine)
        return engine_iterate(sampler->engine, worker->engine, positions, count, samples, rebases,
                              &worker->tally, error);
    for (size_t i = 0; i < count; i++) {
        struct oracle_point point;
        TRY(oracle_iterate(sampler->oracle, positions[i], &point, error));
        samples_set(samples, i, point.sample);
        if (rebases)
            rebases[i] = 0;
    }
    return HADAL_OK;
}

hadal_status sampler_iterate_pixels(const struct sampler *sampler, struct worker *worker,
                                    const struct view *view, const struct pixel *pixels,
                                    size_t count, const struct samples *samples, hadal_error *error)
{
    struct position positions[ENGINE_BATCH];
    for (size_t i = 0; i < count; i++)
        positions[i] = view_position(view, pixels[i].x, pixels[i].y);
    return sampler_iterate(sampler, worker, positions, count, samples, NULL, error);
}
