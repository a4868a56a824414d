#include "jobs/video/descent_survey.h"

#include "base/error.h"
#include "base/random.h"
#include "jobs/survey.h"
#include "scene/scene.h"

/* The survey is made of rings, each some random points of one band. */
enum {
    RING_POINTS = 64,
    LEAST_RINGS = 128,
    MOST_RINGS = 1024
};

/* Of the last frame's half diagonal. Inside this lies too little of the picture to count. */
#define INNERMOST_SHARE 0.125

struct descent {
    const struct strip *strip;
    struct octave_engines *engines;
    struct worker *workers;
};

static hadal_status take_ring(const struct survey *survey, uint32_t thread, size_t first,
                              size_t count, hadal_error *error)
{
    const struct descent *const descent = survey->context;
    const struct strip *const strip = descent->strip;
    const uint64_t ring = first / count, rings = survey->count / count;
    const double rows = strip_row(strip, strip->depth, INNERMOST_SHARE * strip->corner);
    const uint64_t band = (uint64_t)(rows * ((double)ring + 0.5) / (double)rings) / strip->band;
    const double depth = octave_engines_depth(descent->engines, band);
    struct position positions[RING_POINTS];
    uint64_t seed = ring;
    for (size_t i = 0; i < RING_POINTS; i++) {
        const double row = ((double)band + random_unit(&seed)) * strip->band;
        const double angle = 2 * M_PI * ((double)i + random_unit(&seed)) / RING_POINTS;
        const double radius = strip_radius(strip, depth, row);
        positions[i] = (struct position){radius * cos(angle), radius * sin(angle)};
    }
    const struct samples samples = samples_from(&survey->samples, first);
    return octave_engines_iterate(descent->engines, &descent->workers[thread], band, positions,
                                  count, &samples, error);
}

hadal_status survey_descent(struct run *run, const struct strip *strip,
                            struct octave_engines *engines, struct colourer **colourer,
                            hadal_error *error)
{
    const struct colour_style *const style = scene_colour(run->render->scene);
    const double octaves = strip->depth / M_LN2;
    struct descent descent = {strip, engines, run->workers};
    struct survey survey = {take_ring, &descent, run->options.channels, .piece = RING_POINTS};
    hadal_status status = HADAL_OK;
    if (colour_style_needs_survey(style)) {
        survey.count = RING_POINTS * (size_t)fmin(fmax(octaves, LEAST_RINGS), MOST_RINGS);
        status = survey_take_in_run(&survey, run, error);
    }
    if (status == HADAL_OK)
        status = colourer_new(style, strip->width, &survey.samples, survey.count, octaves, colourer,
                              error);
    survey_clear(&survey);
    return status;
}
