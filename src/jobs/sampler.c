#include "jobs/sampler.h"

#include "base/error.h"
#include "base/iterates.h"
#include "colour/quantity.h"

#include <string.h>

void worker_clear(struct worker *worker)
{
    engine_worker_free(worker->engine);
    buffer_clear(&worker->bytes);
}

void tally_add(struct engine_tally *sum, const struct engine_tally *part)
{
    sum->iterations += part->iterations;
    sum->steps += part->steps;
    sum->work += part->work;
    sum->rebases += part->rebases;
    sum->references += part->references;
    sum->repaired += part->repaired;
}

struct measuring {
    const struct measures *measures;
    const struct samples *samples;
};

static void take_iterates(void *context, const struct iterates *iterates)
{
    const struct measuring *measuring = context;
    measures_take(measuring->measures, iterates, measuring->samples);
}

static hadal_status iterate(const struct sampler *sampler, struct worker *worker,
                            const struct position *positions, size_t count,
                            const struct samples *samples, uint32_t *rebases, hadal_error *error)
{
    struct measuring measuring = {sampler->measures, samples};
    const struct iterates_sink sink = {take_iterates, &measuring};
    const uint32_t depth =
        sampler->measures ? measures_depth(sampler->measures, samples->channels) : 0;
    worker->points += (double)count;
    samples_blank(samples, count);
    if (sampler->engine) {
        if (!worker->engine)
            TRY(engine_worker_new(&worker->engine, error));
        engine_worker_set_stop(worker->engine, sampler->stop);
        engine_worker_set_sink(worker->engine, &sink, depth);
        return engine_iterate(sampler->engine, worker->engine, positions, count, samples, rebases,
                              &worker->tally, error);
    }
    if (rebases)
        memset(rebases, 0, count * sizeof *rebases);
    return oracle_iterate_batch(sampler->oracle, positions, count, samples, depth, &sink, error);
}

/* `beside` has room for two batches. */
static hadal_status add_slopes(const struct sampler *sampler, struct worker *worker,
                               const struct position *positions, size_t count,
                               const struct samples *samples, const struct samples *beside,
                               hadal_error *error)
{
    const struct samples sides[] = {*beside, samples_from(beside, count)};
    for (int side = 0; side < 2; side++) {
        struct position moved[ENGINE_BATCH];
        for (size_t i = 0; i < count; i++)
            moved[i] = (struct position){positions[i].u + (1 - side) * SLOPE_STEP,
                                         positions[i].v + side * SLOPE_STEP};
        TRY(iterate(sampler, worker, moved, count, &sides[side], NULL, error));
    }
    quantity_slopes(sampler->measures, samples, &sides[0], &sides[1], count);
    return HADAL_OK;
}

hadal_status sampler_iterate(const struct sampler *sampler, struct worker *worker,
                             const struct position *positions, size_t count,
                             const struct samples *samples, uint32_t *rebases, hadal_error *error)
{
    TRY(iterate(sampler, worker, positions, count, samples, rebases, error));
    if (!sampler->measures || !(samples->channels & CHANNEL_SLOPE))
        return HADAL_OK;
    struct samples beside;
    TRY(samples_new(&beside, samples->channels & ~CHANNEL_SLOPE, 2 * count, error));
    const hadal_status status =
        add_slopes(sampler, worker, positions, count, samples, &beside, error);
    samples_free(&beside);
    return status;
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
