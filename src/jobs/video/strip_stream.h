/* Computing the strip in colour as the main pass of a run, and filming it as it comes. That serves
 * any camera that never backs out and keeps its colours, and needs no disk. */
#ifndef HADAL_JOBS_VIDEO_STRIP_STREAM_H
#define HADAL_JOBS_VIDEO_STRIP_STREAM_H

#include "jobs/video/film.h"

struct strip_stream;

/* Borrows the film, whose writer is NULL in a follower. Free `*stream` after a failure too. */
hadal_status strip_stream_open(struct run *run, struct film *film, struct strip_stream **stream,
                               hadal_error *error);
void strip_stream_free(struct strip_stream *stream);

/* Takes the survey, which may change the camera's pace. */
hadal_status strip_stream_plan(struct strip_stream *stream, struct camera *camera,
                               struct pass *pass, hadal_error *error);

/* After the pass: adds to the run's facts, and gives how many cells the strip has. */
uint64_t strip_stream_finish(const struct strip_stream *stream);

#endif
