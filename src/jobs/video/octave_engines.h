/* An engine serves one scale, so the strip is cut into stretches of an octave. Each has its own
 * skip tables, made when first needed, and all share the orbit of the last frame. */
#ifndef HADAL_JOBS_VIDEO_OCTAVE_ENGINES_H
#define HADAL_JOBS_VIDEO_OCTAVE_ENGINES_H

#include "jobs/run.h"
#include "jobs/video/strip.h"

/* How many engines are kept at once. */
#define STRETCHES_KEPT 2

struct stretches;

/* Borrows the run, which is prepared, and the strip. */
hadal_status stretches_new(const struct run *run, const struct strip *strip,
                           struct stretches **stretches, hadal_error *error);
void stretches_free(struct stretches *stretches);

/* The iteration limit, which is the same all the way down. */
int64_t stretches_limit(const struct run *run);

/* The depth of the frame in whose pixels a band's positions are given. */
double stretches_depth(const struct stretches *stretches, uint64_t band);

/* As engine_iterate, for points of one band, and on any threads. A point has one colour in all
 * frames, so distances are in pixels of the frame where it is halfway to a corner, or of the last
 * frame if it never gets there. */
hadal_status stretches_iterate(struct stretches *stretches, struct worker *worker, uint64_t band,
                               const struct position *positions, size_t count,
                               struct sample *samples, hadal_error *error);

#endif
