/* Raw data to linear light. A colourer never changes, so any number of threads may share one. */
#ifndef HADAL_COLOUR_COLOURER_H
#define HADAL_COLOUR_COLOURER_H

#include "base/sample.h"
#include "colour/rgb.h"
#include "colour/style.h"

/* Colours adapt to a survey: the samples at the centres of a few pixels, which are fixed by the
 * image's size. So every tile, rank and resumed run agrees. */
#define SURVEY_MAX 4096

struct pixel {
    uint32_t x, y;
};

/* Lists the survey's pixels, row by row from the top, and returns how many there are. */
size_t survey_pixels(uint32_t width, uint32_t height, struct pixel pixels[SURVEY_MAX]);

/* Raw files hold fractions below 1. Colouring takes the same, so that recolouring agrees. */
static inline float fraction_below_one(const struct sample *sample)
{
    return sample->fraction < 1 ? sample->fraction : 0x1.fffffep-1F;
}

struct colourer;

/* Keeps nothing of its arguments. `count` may be 0. */
hadal_status colourer_new(const struct colour_style *style, uint32_t width,
                          const struct sample *survey, size_t count, struct colourer **colourer,
                          hadal_error *error);

/* One colourer for a whole zoom, so that a point keeps its colour from frame to frame. The width is
 * a frame's. `survey` has any number of samples, spread evenly over the `octaves` doublings of the
 * zoom; 64 to an octave are plenty. */
hadal_status colourer_new_for_zoom(const struct colour_style *style, uint32_t width,
                                   const struct sample *survey, size_t count, double octaves,
                                   struct colourer **colourer, hadal_error *error);
void colourer_free(struct colourer *colourer);

/* Each colour depends on its own sample alone. */
void colourer_apply(const struct colourer *colourer, const struct sample *samples, size_t count,
                    struct rgb *colours);

#endif
