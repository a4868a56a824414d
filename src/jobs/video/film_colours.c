#include "jobs/video/film_colours.h"

#include "base/macros.h"
#include "base/random.h"
#include "colour/settings.h"
#include "jobs/run.h"
#include "scene/scene.h"

#include <stdlib.h>

/* The descent's survey is made of rings, each some random points of one band. */
enum {
    RING_POINTS = 64,
    LEAST_RINGS = 128,
    MOST_RINGS = 1024
};

/* Of the last frame's half diagonal. Inside this lies too little of the picture to count. */
#define INNERMOST_SHARE 0.125

/* A point counts as detail within this share of a half diagonal of the set. */
#define DETAIL_DISTANCE (1.0 / 50)

struct surveying {
    const struct film_survey *film;
    const struct camera *camera;
    struct strip strip; /* of a full-sized film, so that a preview has its colours */
    double rows;        /* that the rings are spread over */
    struct strip_batch *batches;
};

struct distance_unit film_distance_unit(const hadal_scene *scene)
{
    const struct view view = scene_view(scene);
    return (struct distance_unit){
        0.5 * hypot(view.width, view.height), video_text(scene_video(scene), VIDEO_COLOURS) != NULL,
        colour_style_measures(scene_colour(scene)).sloped == METHOD_INTERIOR_DISTANCE};
}

static hadal_status fill_piece(const struct survey *survey, uint32_t thread, size_t first,
                               hadal_error *error)
{
    const struct surveying *const surveying = survey->context;
    const struct batch_source *const source = &surveying->film->source;
    surveying->batches[thread].samples = samples_from(&survey->samples, first);
    return source->fill(source->context, thread, &surveying->batches[thread], error);
}

static hadal_status take_ring(const struct survey *survey, uint32_t thread, size_t first,
                              size_t count, hadal_error *error)
{
    const struct surveying *const surveying = survey->context;
    const struct strip *const strip = &surveying->strip;
    struct strip_batch *const batch = &surveying->batches[thread];
    const uint64_t ring = first / count, rings = survey->count / count;
    const uint64_t band =
        (uint64_t)(surveying->rows * ((double)ring + 0.5) / (double)rings) / strip->band;
    batch->top = strip_height(strip, (double)(band * strip->band));
    uint64_t seed = ring;
    for (batch->count = 0; batch->count < count;) {
        const double row = ((double)band + random_unit(&seed)) * strip->band;
        const double angle = 2 * M_PI * ((double)batch->count + random_unit(&seed)) / RING_POINTS;
        strip_batch_add(batch, strip_height(strip, row), (struct position){cos(angle), sin(angle)});
    }
    return fill_piece(survey, thread, first, error);
}

static hadal_status iterate_pixels(const struct survey *survey, uint32_t thread, size_t first,
                                   size_t count, hadal_error *error)
{
    struct run *const run = survey->context;
    const struct samples samples = samples_from(&survey->samples, first);
    return sampler_iterate_pixels(
        &(struct sampler){.engine = run->engine, .measures = &run->measures}, &run->workers[thread],
        &run->view, survey->pixels + first, count, &samples, error);
}

static hadal_status read_pixels(const struct survey *survey, uint32_t thread, size_t first,
                                size_t count, hadal_error *error)
{
    const struct surveying *const surveying = survey->context;
    const struct view *const view = &surveying->film->run->view;
    struct strip_batch *const batch = &surveying->batches[thread];
    batch->top = surveying->camera->reach;
    for (batch->count = 0; batch->count < count;) {
        const struct pixel pixel = survey->pixels[first + batch->count];
        const struct position at =
            matrix_apply(surveying->camera->to_strip, view_position(view, pixel.x, pixel.y));
        const double radius = fmax(hypot(at.u, at.v), STRIP_LEAST_RADIUS);
        strip_batch_add(batch, log(2 * radius / hypot(view->width, view->height)),
                        (struct position){at.u / radius, at.v / radius});
    }
    return fill_piece(survey, thread, first, error);
}

static struct survey still_survey(const struct run *run, survey_source *source, void *context,
                                  channel_mask channels)
{
    return (struct survey){source,
                           context,
                           channels,
                           .piece = SURVEY_MAX / 16,
                           .width = run->view.width,
                           .height = run->view.height};
}

/* It is small, so every rank takes its own, and the checkpoint keeps the descent's alone. */
hadal_status film_survey_still(struct run *run, channel_mask channels, struct survey *still,
                               hadal_error *error)
{
    *still = still_survey(run, iterate_pixels, run, channels);
    return survey_take(still, run->threads, &run->job->stop, error);
}

static void set_pace(const struct surveying *surveying, const struct survey *descent,
                     struct camera *camera)
{
    float detail[MOST_RINGS] = {0};
    const double near = DETAIL_DISTANCE * film_distance_unit(surveying->film->scene).corner;
    for (size_t i = 0; i < descent->count; i++) {
        const struct sample sample = samples_get(&descent->samples, i);
        if (sample_escaped(&sample) && hypotf(sample.distance_u, sample.distance_v) < near)
            detail[i / RING_POINTS] += 1.0F / RING_POINTS;
    }
    camera_set_pace(camera, detail, descent->count / RING_POINTS, surveying->strip.top,
                    strip_height(&surveying->strip, surveying->rows));
}

static hadal_status take_surveys(struct surveying *surveying, struct survey *descent,
                                 struct survey *still, struct camera *camera,
                                 struct colourer **colourer, hadal_error *error)
{
    const struct film_survey *const film = surveying->film;
    struct run *const run = film->run;
    const struct colour_style *const style = scene_colour(film->scene);
    const bool adapts = colour_style_needs_survey(style);
    const bool paced = video_text(scene_video(film->scene), VIDEO_PACE) != NULL;
    const double octaves = (camera->highest - camera->lowest) / M_LN2;
    if (adapts || paced) {
        descent->count = RING_POINTS * (size_t)fmin(fmax(octaves, LEAST_RINGS), MOST_RINGS);
        TRY(film->iterates ? survey_take_in_run(descent, run, error)
                           : survey_take(descent, run->threads, &run->job->stop, error));
    }
    if (paced)
        set_pace(surveying, descent, camera);
    if (!adapts || !film_distance_unit(film->scene).as_still)
        return colourer_new(style, run->view.width, &descent->samples, descent->count, octaves,
                            colourer, error);

    if (film->iterates) {
        TRY(film_survey_still(run, film->channels, still, error));
    } else {
        *still = still_survey(run, read_pixels, surveying, film->channels);
        TRY(survey_take(still, run->threads, &run->job->stop, error));
    }
    TRY(colourer_new(style, run->view.width, film->kept_still ? film->kept_still : &still->samples,
                     still->count, 0, colourer, error));
    return colourer_extend(*colourer, &descent->samples, descent->count, octaves, error);
}

hadal_status film_colours_new(const struct film_survey *survey, struct camera *camera,
                              struct colourer **colourer, hadal_error *error)
{
    const double corner = film_distance_unit(survey->scene).corner;
    struct surveying surveying = {
        survey, camera, strip_make(corner, camera->highest, camera->lowest),
        .batches = calloc(survey->run->threads, sizeof *surveying.batches)};
    if (!surveying.batches)
        return FAIL_MEMORY(error);
    surveying.rows = strip_row(&surveying.strip, camera->lowest + log(INNERMOST_SHARE));
    struct survey descent = {take_ring, &surveying, survey->channels, .piece = RING_POINTS},
                  still = {0};
    const hadal_status status = take_surveys(&surveying, &descent, &still, camera, colourer, error);
    survey_clear(&descent);
    survey_clear(&still);
    free(surveying.batches);
    return status;
}
