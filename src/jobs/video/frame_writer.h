/* The strip goes in, band by band, and frames come out to the run's outputs. */
#ifndef HADAL_JOBS_VIDEO_FRAME_WRITER_H
#define HADAL_JOBS_VIDEO_FRAME_WRITER_H

#include "jobs/run.h"
#include "jobs/video/camera.h"
#include "jobs/video/strip.h"

struct reel;

/* Of memory. It does not depend on the depth. */
uint64_t reel_bytes(const struct strip *strip);

/* Borrows its arguments. Fails now if an output cannot be made. Free `*reel` after a failure too.
 */
hadal_status reel_open(const struct run *run, const struct strip *strip,
                       const struct flight *flight, hadal_video_quality quality, struct reel **reel,
                       hadal_error *error);
void reel_free(struct reel *reel);

/* Takes the next band, as three sRGB codes a cell, and puts out every frame that it completes. A
 * resumed run leaves the PNGs that it had already written as they are. */
hadal_status reel_feed(struct reel *reel, const uint8_t *band, hadal_error *error);

/* After the last band: puts the video files in place. */
hadal_status reel_commit(struct reel *reel, hadal_error *error);

#endif
