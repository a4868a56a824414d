/* Raw data to linear light. Applying a colourer changes nothing, so any number of threads may share
 * one. */
#ifndef HADAL_COLOUR_COLOURER_H
#define HADAL_COLOUR_COLOURER_H

#include "base/samples.h"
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
static inline float fraction_below_one(float fraction)
{
    return fraction < 1 ? fraction : 0x1.fffffep-1F;
}

struct colourer;

/* Keeps nothing of its arguments. `count` may be 0. `octaves` is 0 for a still. For a zoom it is
 * the number of doublings, over which the survey is spread evenly, 64 to an octave being plenty;
 * one colourer then serves every frame, so that a point keeps its colour. */
hadal_status colourer_new(const struct colour_style *style, uint32_t width,
                          const struct samples *survey, size_t count, double octaves,
                          struct colourer **result, hadal_error *error);
void colourer_free(struct colourer *colourer);

/* Makes a still's colourer serve the zoom that ends in it, given that zoom's survey. Counts from
 * the still's least upward keep their colours. */
hadal_status colourer_extend(struct colourer *colourer, const struct samples *survey, size_t count,
                             double octaves, hadal_error *error);

/* Writes what the colourer took from its survey into a copy of its style, which then gives the same
 * colours without one. */
hadal_status colourer_freeze(const struct colourer *colourer, struct colour_style *style,
                             hadal_error *error);

/* Each colour depends on its own sample alone. */
void colourer_apply(const struct colourer *colourer, const struct samples *samples, size_t count,
                    struct rgb *colours);
void colourer_apply_varied(const struct colourer *colourer,
                           const struct colour_variation *variation, const struct samples *samples,
                           size_t count, struct rgb *colours);

#endif
