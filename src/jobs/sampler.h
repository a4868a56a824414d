/* Iterating points by whichever method a run uses. */
#ifndef HADAL_JOBS_SAMPLER_H
#define HADAL_JOBS_SAMPLER_H

#include "jobs/run.h"
#include "oracle/oracle.h"

/* For one thread. Exactly one of `engine` and `exact` is set. */
struct sampler {
    const struct view *view;
    const struct engine *engine;
    const struct oracle *exact;
    struct worker *worker;
    double points; /* iterated so far */
    struct position positions[ENGINE_BATCH];
};

/* Iterates the first `count` positions. `rebases` may be NULL. */
hadal_status sampler_iterate(struct sampler *sampler, size_t count, struct sample *samples,
                             uint32_t *rebases, hadal_error *error);

#endif
