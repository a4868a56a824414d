/* Drawing a frame from the strip. Each pixel is a cubic filter over 4 by 4 cells of one level of
 * the pyramid, in linear light. */
#ifndef HADAL_JOBS_VIDEO_RESAMPLER_H
#define HADAL_JOBS_VIDEO_RESAMPLER_H

#include "jobs/video/pyramid.h"

/* A point of the frame, in half diagonals, is matrix * point + centre in the plane that the strip
 * has at this height. */
struct framing {
    double height, reach;
    struct matrix matrix;
    struct position centre;
};

/* Moves the pyramid there. Sets the frame to `weight` times the view, or with `add` adds that. */
hadal_status resampler_draw(struct pyramid *pyramid, const struct framing *framing,
                            const struct frame *frame, float weight, bool add, hadal_error *error);

/* Rows are coded in pairs, and drawn together with the pair opposite. */
static inline bool resampler_can_code(const struct coded_frame *coded)
{
    return coded->height % 4 == 0;
}

/* Gives the same codes as drawing a frame and encoding it, without holding its light. */
hadal_status resampler_code(struct pyramid *pyramid, const struct framing *framing,
                            const struct coded_frame *coded, hadal_error *error);

#endif
