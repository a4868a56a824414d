/* Puts finished frames in all of a film's outputs. */
#ifndef HADAL_JOBS_VIDEO_FRAME_WRITER_H
#define HADAL_JOBS_VIDEO_FRAME_WRITER_H

#include "jobs/video/camera.h"
#include "jobs/video/pixels.h"
#include "jobs/video/settings.h"

struct frame_writer;

/* Borrows its arguments, and takes its memory and ffmpeg's from the run. Fails now if an output
 * cannot be made. Free `*writer` after a failure too. */
hadal_status frame_writer_open(struct run *run, const struct zoom_settings *settings,
                               const struct camera *camera, struct frame_writer **writer,
                               hadal_error *error);
void frame_writer_free(struct frame_writer *writer);

/* Before the first frame: the colours that each picture's own scene is to have. */
hadal_status frame_writer_set_colours(struct frame_writer *writer, const struct colourer *colourer,
                                      hadal_error *error);

/* The first frame from `number` on that any output takes. */
uint64_t frame_writer_next(const struct frame_writer *writer, uint64_t number);

/* Where the next frame may be drawn as codes; NULL if any output needs its light. */
const struct coded_frame *frame_writer_codes(struct frame_writer *writer);

/* `coded` says that the writer's codes are the frame's: it is the last one again, or was drawn as
 * codes. A resumed run keeps the PNGs that it wrote. */
hadal_status frame_writer_put(struct frame_writer *writer, uint64_t number,
                              const struct frame *frame, bool coded, hadal_error *error);

/* After the last frame: puts the files in place. */
hadal_status frame_writer_commit(struct frame_writer *writer, hadal_error *error);

/* Threads are started for each frame, and more than this would cost more than they gave. */
static inline uint32_t frame_threads(const struct run *run)
{
    return run->threads < 16 ? run->threads : 16;
}

#endif
