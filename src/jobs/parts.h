/* Cutting a costly batch into parts, so that idle threads can help with it.
 *
 * A sample depends on its whole batch. The cuts therefore depend only on the image's size and on
 * counted steps, and never on time or threads. */
#ifndef HADAL_JOBS_PARTS_H
#define HADAL_JOBS_PARTS_H

#include "jobs/run.h"

/* Looks at a few fixed points of the view, and sets run->costly and run->part_work. */
hadal_status parts_plan(struct run *run, const struct sampler *sampler, hadal_error *error);

/* Iterates up to ASIDE_POINTS only to learn their cost. The worker's sums stay as they were. */
#define ASIDE_POINTS 256u
hadal_status iterate_aside(const struct run *run, const struct sampler *sampler,
                           struct worker *worker, const struct position *positions, size_t count,
                           double *steps_per_point, hadal_error *error);

/* As sampler_iterate, in a pass of the run. It borrows `positions` for scratch space. `share` is
 * how much of its tile the batch is, for the progress. */
hadal_status parts_iterate(const struct run *run, const struct sampler *sampler,
                           struct worker *worker, struct position *positions, size_t count,
                           const struct samples *samples, uint32_t *rebases, double share,
                           hadal_error *error);

#endif
