/* Where camera and strip meet: draws each frame from a pyramid, and hands it to the writer. */
#ifndef HADAL_JOBS_VIDEO_FILM_H
#define HADAL_JOBS_VIDEO_FILM_H

#include "jobs/video/frame_writer.h"
#include "jobs/video/pyramid.h"

/* The caller sets the pointers and leaves the rest 0. */
struct film {
    const struct run *run;
    const struct zoom_settings *settings;
    const struct camera *camera;
    struct frame_writer *writer;
    struct pyramid *pyramid;
    struct colour_variation *colours; /* that the pyramid's source paints with; NULL if fixed */

    struct frame frame;
    uint64_t number; /* of the next frame */
    uint32_t moment; /* the next of those that blur into it */
    bool sharp;      /* the frame in hand shows `shown` alone */
    struct pose shown;
};

/* Puts out the next frame, and gives whether there was one that the pyramid reaches. */
hadal_status film_advance(struct film *film, bool *advanced, hadal_error *error);
void film_clear(struct film *film);

#endif
