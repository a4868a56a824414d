/* Takes the frames that a camera asks for from a source, and puts them in the run's outputs. */
#ifndef HADAL_JOBS_VIDEO_FRAME_WRITER_H
#define HADAL_JOBS_VIDEO_FRAME_WRITER_H

#include "colour/rgb.h"
#include "jobs/run.h"
#include "jobs/video/camera.h"

struct frame_writer;

/* Gives the view at a depth, and knows nothing of time. */
struct frame_source {
    bool (*reaches)(void *context, double depth);
    void (*draw)(void *context, double depth, uint32_t threads, struct rgb *frame);
    void *context;
};

/* Of memory. It does not depend on the depth. */
uint64_t frame_writer_bytes(const struct view *view);

/* Borrows its arguments. Fails now if an output cannot be made. Free `*writer` after a failure too.
 */
hadal_status frame_writer_open(const struct run *run, struct frame_source source,
                               const struct camera *camera, hadal_video_quality quality,
                               struct frame_writer **writer, hadal_error *error);
void frame_writer_free(struct frame_writer *writer);

/* Puts out every frame that the source now reaches. A resumed run keeps the PNGs that it wrote. */
hadal_status frame_writer_advance(struct frame_writer *writer, hadal_error *error);

/* After the last band: puts the video files in place. */
hadal_status frame_writer_commit(struct frame_writer *writer, hadal_error *error);

#endif
