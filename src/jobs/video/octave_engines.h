/* An engine serves one scale, so the strip is cut into octaves. Each has its own
 * skip tables, made when first needed, and all share the orbit of the last frame. */
#ifndef HADAL_JOBS_VIDEO_OCTAVE_ENGINES_H
#define HADAL_JOBS_VIDEO_OCTAVE_ENGINES_H

#include "jobs/run.h"
#include "jobs/video/strip.h"

/* How many engines are kept at once. */
#define OCTAVE_ENGINES_KEPT 2

struct octave_engines;

/* Borrows the run, which is prepared, and the strip. */
hadal_status octave_engines_new(const struct run *run, const struct strip *strip,
                                struct octave_engines **engines, hadal_error *error);
void octave_engines_free(struct octave_engines *engines);

/* The iteration limit, which is the same all the way down. */
int64_t octave_engines_limit(const struct run *run);

/* The depth of the frame in whose pixels a band's positions are given. */
double octave_engines_depth(const struct octave_engines *engines, uint64_t band);

/* As engine_iterate, for points of one band, and on any threads. A point has one colour in all
 * frames, so distances are in pixels of the frame where it is halfway to a corner, or of the last
 * frame if it never gets there. */
hadal_status octave_engines_iterate(struct octave_engines *engines, struct worker *worker,
                                    uint64_t band, const struct position *positions, size_t count,
                                    const struct samples *samples, hadal_error *error);

#endif
