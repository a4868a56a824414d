/* Writing numbers on a frame, with no font from outside. */
#ifndef HADAL_JOBS_VIDEO_LETTERING_H
#define HADAL_JOBS_VIDEO_LETTERING_H

#include "jobs/video/pixels.h"

/* White with a dark rim, from the pixel (left, baseline), with digits `size` pixels high. It knows
 * the digits and ". - e s x"; any other character is a space. All take the same width. */
void lettering_draw(const struct frame *frame, const char *text, float left, float baseline,
                    float size);

#endif
