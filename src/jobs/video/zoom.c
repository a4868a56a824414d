/* Takes the strip's tiles through a run, and gathers them into bands for the frame writer. */
#include "jobs/video/zoom.h"

#include "base/error.h"
#include "jobs/video/descent_survey.h"
#include "jobs/video/ffmpeg.h"
#include "jobs/video/frame_writer.h"
#include "jobs/video/resampler.h"
#include "jobs/video/strip_tile.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>

/* Halfway to a frame's corner, a pixel already covers this many cells. */
#define CELLS_PER_PIXEL 4

/* How far the threads may run ahead of the frame writer. */
#define TILES_AHEAD_PER_THREAD 8
#define SPARE_BANDS 4

#define WARNING_SHARE 0.01 /* of samples undecided */

struct zoom {
    struct run *run;
    struct camera camera;
    struct strip strip;
    struct srgb_table srgb;
    struct octave_engines *engines;
    struct colourer *colourer;
    struct tile_setup setup;
    struct strip_tile *tiles; /* one for each worker */

    /* The leader's alone. Band n is gathered in place n % band_count. */
    struct frame_writer *writer;
    struct pyramid pyramid;
    struct resampler *resampler;
    uint8_t *bands;
    size_t band_count, band_bytes;
    atomic_uint_least64_t samples, undecided; /* in the whole strip */
};

static uint8_t *band_of(const struct zoom *zoom, uint64_t number)
{
    return zoom->bands + number / tiles_in_band(&zoom->strip) % zoom->band_count * zoom->band_bytes;
}

static hadal_status compute(void *context, struct worker *worker, uint64_t number,
                            hadal_error *error)
{
    struct zoom *const zoom = context;
    return strip_tile_compute(&zoom->tiles[worker->index], &zoom->setup, worker, number, error);
}

static void pack(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    (void)number;
    const struct zoom *const zoom = context;
    strip_tile_pack(&zoom->tiles[worker->index], bytes);
}

static hadal_status unpack(void *context, struct worker *worker, uint64_t number,
                           const struct buffer *bytes, bool *stale, hadal_error *error)
{
    struct zoom *const zoom = context;
    *stale = false;
    return strip_tile_unpack(&zoom->tiles[worker->index], &zoom->strip, number, bytes, error);
}

static hadal_status place(void *context, struct worker *worker, uint64_t number, hadal_error *error)
{
    (void)error;
    struct zoom *const zoom = context;
    const struct strip_tile *const tile = &zoom->tiles[worker->index];
    strip_tile_place(tile, &zoom->strip, band_of(zoom, number));
    atomic_fetch_add(&zoom->samples, (uint64_t)tile->columns * tile->rows * zoom->setup.samples);
    atomic_fetch_add(&zoom->undecided, tile->undecided);
    return HADAL_OK;
}

static hadal_status consume(void *context, uint64_t number, hadal_error *error)
{
    struct zoom *const zoom = context;
    if ((number + 1) % tiles_in_band(&zoom->strip) != 0)
        return HADAL_OK;
    for (size_t y = 0; y < zoom->strip.band; y++)
        pyramid_add(&zoom->pyramid, band_of(zoom, number) + 3 * y * zoom->strip.columns);
    return frame_writer_advance(zoom->writer, error);
}

static bool reaches(void *context, double depth)
{
    const struct zoom *const zoom = context;
    return strip_rows_needed(&zoom->strip, depth) <= zoom->pyramid.levels[0].rows;
}

static void draw(void *context, double depth, uint32_t threads, struct rgb *frame)
{
    const struct zoom *const zoom = context;
    resampler_draw(zoom->resampler, &zoom->pyramid, depth, threads, frame);
}

static hadal_status check_render(const struct run *run, hadal_error *error)
{
    if (run->job->method != HADAL_METHOD_PERTURBATION)
        return FAIL(error, HADAL_BAD_INPUT, "a video can only be made by perturbation");
    if (!run->follower && run->render->output_count == 0)
        return FAIL(error, HADAL_BAD_INPUT, "a video needs an output");
    return HADAL_OK;
}

/* Takes the video's own needs out of the run's memory, and shares the rest among the engines. */
static hadal_status budget(struct zoom *zoom, hadal_video_quality quality, hadal_error *error)
{
    struct run *const run = zoom->run;
    uint64_t bytes = run->threads * sizeof *zoom->tiles;
    if (!run->follower)
        bytes += frame_writer_bytes(&run->view) + pyramid_bytes(&zoom->strip) +
                 resampler_bytes(&zoom->strip) + zoom->band_count * zoom->band_bytes;
    TRY(run_reserve(run, bytes, "a video of this size", error));
    uint64_t encoders = 0;
    for (size_t i = 0; !run->follower && i < run->render->output_count; i++)
        encoders += ffmpeg_bytes(run->render->outputs[i],
                                 (uint64_t)run->view.width * run->view.height, quality);
    TRY(run_reserve(run, encoders, "ffmpeg, at this size and quality,", error));
    run->options.memory /= 1 + OCTAVE_ENGINES_KEPT;
    return HADAL_OK;
}

static hadal_status open_zoom(struct run *run, void **state, hadal_error *error)
{
    TRY(check_render(run, error));
    struct zoom *const zoom = *state = calloc(1, sizeof *zoom);
    if (!zoom)
        return FAIL_MEMORY(error);
    zoom->run = run;
    hadal_video_quality quality;
    TRY(zoom_settings(run->render, &zoom->camera, &quality, error));
    zoom->strip = strip_make(run->view.width, run->view.height, zoom->camera.depth);
    zoom->band_bytes = (size_t)3 * zoom->strip.columns * zoom->strip.band;
    zoom->band_count = SPARE_BANDS + (size_t)TILES_AHEAD_PER_THREAD * run->all_threads /
                                         tiles_in_band(&zoom->strip);
    run->options.channels = colour_style_channels(scene_colour(run->render->scene));
    TRY(budget(zoom, quality, error));

    zoom->tiles = calloc(run->threads, sizeof *zoom->tiles);
    if (!zoom->tiles)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0; i < run->threads; i++)
        TRY(samples_new(&zoom->tiles[i].samples, run->options.channels, ENGINE_BATCH, error));
    if (run->follower)
        return HADAL_OK;
    zoom->bands = calloc(zoom->band_count, zoom->band_bytes);
    if (!zoom->bands)
        return FAIL_MEMORY(error);
    TRY(pyramid_init(&zoom->pyramid, &zoom->strip, error));
    TRY(resampler_new(&zoom->strip, run->job->isa, &zoom->resampler, error));
    return frame_writer_open(run, (struct frame_source){reaches, draw, zoom}, &zoom->camera,
                             quality, &zoom->writer, error);
}

static hadal_status plan_zoom(void *state, struct pass *pass, hadal_error *error)
{
    struct zoom *const zoom = state;
    struct run *const run = zoom->run;
    const struct strip *const strip = &zoom->strip;
    TRY(octave_engines_new(run, strip, &zoom->engines, error));
    TRY(survey_descent(run, strip, zoom->engines, &zoom->colourer, error));
    for (uint32_t i = 0; i < run->threads; i++)
        run->workers[i].points = 0; /* the survey's do not count */
    srgb_table_init(&zoom->srgb);
    const uint32_t samples = scene_samples(run->render->scene);
    zoom->setup = (struct tile_setup){strip, zoom->engines, zoom->colourer, &zoom->srgb,
                                      (samples + CELLS_PER_PIXEL - 1) / CELLS_PER_PIXEL};
    *pass = (struct pass){.name = "tile",
                          .phase = "video",
                          .tiles = strip->rows / strip->band * tiles_in_band(strip),
                          .window = (zoom->band_count - 1) * tiles_in_band(strip),
                          .context = zoom,
                          .compute = compute,
                          .pack = pack,
                          .unpack = unpack,
                          .place = place,
                          .consume = consume};
    return HADAL_OK;
}

static hadal_status finish_zoom(void *state, hadal_error *error)
{
    struct zoom *const zoom = state;
    TRY(frame_writer_commit(zoom->writer, error));
    zoom->run->render->engine_facts.iterations = octave_engines_limit(zoom->run);
    double *const facts = zoom->run->render->facts;
    facts[HADAL_FACT_FRAMES] = (double)zoom->camera.frames;
    for (uint32_t i = 0; i < zoom->run->threads; i++)
        facts[HADAL_FACT_SAMPLES] += zoom->run->workers[i].points;
    facts[HADAL_FACT_UNDECIDED_PIXELS] = (double)atomic_load(&zoom->undecided);
    const double share = facts[HADAL_FACT_UNDECIDED_PIXELS] / (double)atomic_load(&zoom->samples);
    if (share > WARNING_SHARE)
        job_say(zoom->run->job, HADAL_MESSAGE_WARNING,
                "%.0f%% of the video is undecided after %" PRId64
                " iterations, and may be falsely black; try a higher limit",
                100 * share, octave_engines_limit(zoom->run));
    return HADAL_OK;
}

static void close_zoom(void *state)
{
    struct zoom *const zoom = state;
    frame_writer_free(zoom->writer);
    octave_engines_free(zoom->engines);
    colourer_free(zoom->colourer);
    for (uint32_t i = 0; zoom->tiles && i < zoom->run->threads; i++)
        samples_free(&zoom->tiles[i].samples);
    free(zoom->tiles);
    free(zoom->bands);
    pyramid_clear(&zoom->pyramid);
    resampler_free(zoom->resampler);
    free(zoom);
}

const struct product zoom_product = {.kind = "zoom",
                                     .open = open_zoom,
                                     .plan = plan_zoom,
                                     .finish = finish_zoom,
                                     .close = close_zoom};
