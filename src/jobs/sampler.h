/* Iterating points by whichever method a job uses. */
#ifndef HADAL_JOBS_SAMPLER_H
#define HADAL_JOBS_SAMPLER_H

#include "base/measures.h"
#include "colour/colourer.h"
#include "engine/engine.h"
#include "oracle/oracle.h"

/* Any threads may share it. */
struct sampler {
    const struct engine *engine; /* exactly one of these two is set */
    const struct oracle *oracle;
    const struct measures *measures; /* for the channels that depend on them */
    const atomic_bool *stop;         /* NULL to heed the engine's own */
};

/* One thread's scratch space and sums. Start from {0}. */
struct worker {
    uint32_t index;               /* among the threads */
    struct engine_worker *engine; /* made at its first use */
    struct engine_tally tally;
    double points;             /* iterated so far */
    struct schedule *schedule; /* of the pass that it is in, if any */
    struct buffer bytes;       /* the scheduler's own */
};

void worker_clear(struct worker *worker);
void tally_add(struct engine_tally *sum, const struct engine_tally *part);

/* As engine_iterate, for every channel that `samples` has. */
hadal_status sampler_iterate(const struct sampler *sampler, struct worker *worker,
                             const struct position *positions, size_t count,
                             const struct samples *samples, uint32_t *rebases, hadal_error *error);

/* The centres of some pixels of the view. */
hadal_status sampler_iterate_pixels(const struct sampler *sampler, struct worker *worker,
                                    const struct view *view, const struct pixel *pixels,
                                    size_t count, const struct samples *samples,
                                    hadal_error *error);

#endif
