#include "jobs/video/descent_survey.h"

#include "base/error.h"
#include "base/random.h"
#include "scene/scene.h"

/* The survey is made of rings, each some random points of one band. */
enum {
    RING_POINTS = 64,
    RING_BYTES = RING_POINTS * sizeof(struct sample),
    LEAST_RINGS = 128,
    MOST_RINGS = 1024
};

/* Of the last frame's half diagonal. Inside this lies too little of the picture to count. */
#define INNERMOST_SHARE 0.125

struct survey {
    const struct strip *strip;
    struct octave_engines *engines;
    uint64_t rings;
    struct sample *samples;
};

static struct sample *ring_samples(const struct survey *survey, uint64_t ring)
{
    return survey->samples + ring * RING_POINTS;
}

static hadal_status compute(void *context, struct worker *worker, uint64_t ring, hadal_error *error)
{
    const struct survey *const survey = context;
    const struct strip *const strip = survey->strip;
    const double rows = strip_row(strip, strip->depth, INNERMOST_SHARE * strip->corner);
    const uint64_t band =
        (uint64_t)(rows * ((double)ring + 0.5) / (double)survey->rings) / strip->band;
    const double depth = octave_engines_depth(survey->engines, band);
    struct position positions[RING_POINTS];
    uint64_t seed = ring;
    for (size_t i = 0; i < RING_POINTS; i++) {
        const double row = ((double)band + random_unit(&seed)) * strip->band;
        const double angle = 2 * M_PI * ((double)i + random_unit(&seed)) / RING_POINTS;
        const double radius = strip_radius(strip, depth, row);
        positions[i] = (struct position){radius * cos(angle), radius * sin(angle)};
    }
    return octave_engines_iterate(survey->engines, worker, band, positions, RING_POINTS,
                                  ring_samples(survey, ring), error);
}

static void pack(void *context, struct worker *worker, uint64_t ring, struct buffer *bytes)
{
    (void)worker;
    buffer_append(bytes, ring_samples(context, ring), RING_BYTES);
}

static hadal_status unpack(void *context, struct worker *worker, uint64_t ring,
                           const struct buffer *bytes, bool *stale, hadal_error *error)
{
    (void)worker;
    if (bytes->size != RING_BYTES)
        return FAIL(error, HADAL_BAD_INPUT, "a part of the survey has the wrong size");
    memcpy(ring_samples(context, ring), bytes->data, RING_BYTES);
    *stale = false;
    return HADAL_OK;
}

hadal_status survey_descent(struct run *run, const struct strip *strip,
                            struct octave_engines *engines, struct colourer **colourer,
                            hadal_error *error)
{
    const struct colour_style *const style = scene_colour(run->render->scene);
    const double octaves = strip->depth / M_LN2;
    if (!run->follower && colour_style_needs_survey(style)) {
        const uint64_t rings = (uint64_t)fmin(fmax(octaves, LEAST_RINGS), MOST_RINGS);
        struct survey survey = {strip, engines, rings,
                                buffer_extend(&run->survey_bytes, rings * RING_BYTES)};
        if (!survey.samples)
            return FAIL_MEMORY(error);
        const struct pass pass = {.name = "survey",
                                  .phase = "survey",
                                  .tiles = rings,
                                  .window = rings,
                                  .context = &survey,
                                  .compute = compute,
                                  .pack = pack,
                                  .unpack = unpack};
        TRY(run_pass(run, &pass, error));
    }
    return colourer_new_for_zoom(style, strip->width, (const void *)run->survey_bytes.data,
                                 run->survey_bytes.size / sizeof(struct sample), octaves, colourer,
                                 error);
}
