/* An engine serves one scale, so the strip is cut into octaves. Each has its own skip tables, made
 * when first needed, and all share the orbit of the scene's frame. */
#ifndef HADAL_JOBS_VIDEO_OCTAVE_ENGINES_H
#define HADAL_JOBS_VIDEO_OCTAVE_ENGINES_H

#include "jobs/run.h"
#include "jobs/video/strip_batch.h"

/* How many engines are kept at once. */
#define OCTAVE_ENGINES_KEPT 2

struct octave_engines;

/* Borrows the run, which is prepared. */
hadal_status octave_engines_new(const struct run *run, const struct unskew *unskew,
                                struct distance_unit unit, struct octave_engines **engines,
                                hadal_error *error);
void octave_engines_free(struct octave_engines *engines);

/* The iteration limit, which is the same all the way down. */
int64_t octave_engines_limit(const struct run *run);

/* Fills in the batch's samples, with distances along the axes of the strip's plane. On any threads.
 */
hadal_status octave_engines_iterate(struct octave_engines *engines, struct worker *worker,
                                    struct strip_batch *batch, hadal_error *error);

#endif
