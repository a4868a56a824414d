/* Takes the strip's tiles through a run, and gathers them into bands for the reel. */
#include "jobs/video/zoom.h"

#include "base/error.h"
#include "jobs/video/descent_survey.h"
#include "jobs/video/ffmpeg.h"
#include "jobs/video/frame_writer.h"
#include "jobs/video/strip_tile.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>

/* Halfway to a frame's corner, a pixel already covers this many cells. */
#define CELLS_PER_PIXEL 4

/* How far the threads may run ahead of the reel. */
#define TILES_AHEAD_PER_THREAD 8
#define SPARE_BANDS 4

#define WARNING_SHARE 0.01 /* of samples undecided */

struct zoom {
    struct run *run;
    struct flight flight;
    struct strip strip;
    struct srgb_table srgb;
    struct stretches *stretches;
    struct colourer *colourer;
    struct painter painter;
    struct patch *patches; /* one for each worker */

    /* The leader's alone. Band n is gathered in place n % band_count. */
    struct reel *reel;
    uint8_t *bands;
    size_t band_count, band_bytes;
    atomic_uint_least64_t samples, undecided; /* in the whole strip */
    atomic_uint_least64_t iterated;           /* samples, by this process */
};

static uint8_t *band_of(const struct zoom *zoom, uint64_t tile)
{
    return zoom->bands + tile / patches_in_band(&zoom->strip) % zoom->band_count * zoom->band_bytes;
}

static uint64_t patch_samples(const struct zoom *zoom, const struct patch *patch)
{
    return (uint64_t)patch->columns * patch->rows * zoom->painter.samples;
}

static hadal_status compute(void *context, struct worker *worker, uint64_t tile, hadal_error *error)
{
    struct zoom *const zoom = context;
    struct patch *const patch = &zoom->patches[worker->index];
    TRY(patch_paint(patch, &zoom->painter, worker, tile, error));
    atomic_fetch_add(&zoom->iterated, patch_samples(zoom, patch));
    return HADAL_OK;
}

static void pack(void *context, struct worker *worker, uint64_t tile, struct buffer *bytes)
{
    (void)tile;
    const struct zoom *const zoom = context;
    patch_pack(&zoom->patches[worker->index], bytes);
}

static hadal_status unpack(void *context, struct worker *worker, uint64_t tile,
                           const struct buffer *bytes, bool *stale, hadal_error *error)
{
    struct zoom *const zoom = context;
    *stale = false;
    return patch_unpack(&zoom->patches[worker->index], &zoom->strip, tile, bytes, error);
}

static hadal_status place(void *context, struct worker *worker, uint64_t tile, hadal_error *error)
{
    (void)error;
    struct zoom *const zoom = context;
    const struct patch *const patch = &zoom->patches[worker->index];
    patch_place(patch, &zoom->strip, band_of(zoom, tile));
    atomic_fetch_add(&zoom->samples, patch_samples(zoom, patch));
    atomic_fetch_add(&zoom->undecided, patch->undecided);
    return HADAL_OK;
}

static hadal_status consume(void *context, uint64_t tile, hadal_error *error)
{
    struct zoom *const zoom = context;
    if ((tile + 1) % patches_in_band(&zoom->strip) != 0)
        return HADAL_OK;
    return reel_feed(zoom->reel, band_of(zoom, tile), error);
}

static hadal_status check_render(const struct run *run, hadal_error *error)
{
    if (run->job->method != HADAL_METHOD_PERTURBATION)
        return FAIL(error, HADAL_BAD_INPUT, "a video can only be made by perturbation");
    if (run->render->counts || run->render->rgb)
        return FAIL(error, HADAL_BAD_INPUT, "a video has no outputs in memory");
    if (!run->follower && run->render->output_count == 0)
        return FAIL(error, HADAL_BAD_INPUT, "a video needs an output");
    return HADAL_OK;
}

/* Takes the video's own needs out of the run's memory, and shares the rest among the engines. */
static hadal_status budget(struct zoom *zoom, hadal_video_quality quality, hadal_error *error)
{
    struct run *const run = zoom->run;
    uint64_t bytes = run->threads * sizeof *zoom->patches;
    if (!run->follower)
        bytes += reel_bytes(&zoom->strip) + zoom->band_count * zoom->band_bytes;
    TRY(run_reserve(run, bytes, "a video of this size", error));
    uint64_t encoders = 0;
    for (size_t i = 0; !run->follower && i < run->render->output_count; i++)
        encoders += ffmpeg_bytes(run->render->outputs[i],
                                 (uint64_t)run->view.width * run->view.height, quality);
    TRY(run_reserve(run, encoders, "ffmpeg, at this size and quality,", error));
    run->options.memory /= 1 + STRETCHES_KEPT;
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
    TRY(zoom_settings(run->render, &zoom->flight, &quality, error));
    zoom->strip = strip_make(run->view.width, run->view.height, zoom->flight.depth);
    zoom->band_bytes = (size_t)3 * zoom->strip.columns * zoom->strip.band;
    zoom->band_count = SPARE_BANDS + (size_t)TILES_AHEAD_PER_THREAD * run->all_threads /
                                         patches_in_band(&zoom->strip);
    run->options.distances = colour_style_needs_distances(scene_colour(run->render->scene));
    TRY(budget(zoom, quality, error));

    zoom->patches = calloc(run->threads, sizeof *zoom->patches);
    if (!zoom->patches)
        return FAIL_MEMORY(error);
    if (run->follower)
        return HADAL_OK;
    zoom->bands = calloc(zoom->band_count, zoom->band_bytes);
    if (!zoom->bands)
        return FAIL_MEMORY(error);
    return reel_open(run, &zoom->strip, &zoom->flight, quality, &zoom->reel, error);
}

static hadal_status plan_zoom(void *state, struct pass *pass, hadal_error *error)
{
    struct zoom *const zoom = state;
    struct run *const run = zoom->run;
    const struct strip *const strip = &zoom->strip;
    TRY(stretches_new(run, strip, &zoom->stretches, error));
    TRY(survey_descent(run, strip, zoom->stretches, &zoom->colourer, error));
    srgb_table_init(&zoom->srgb);
    const uint32_t samples = scene_samples(run->render->scene);
    zoom->painter = (struct painter){strip, zoom->stretches, zoom->colourer, &zoom->srgb,
                                     (samples + CELLS_PER_PIXEL - 1) / CELLS_PER_PIXEL};
    *pass = (struct pass){.name = "tile",
                          .phase = "video",
                          .tiles = strip->rows / strip->band * patches_in_band(strip),
                          .window = (zoom->band_count - 1) * patches_in_band(strip),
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
    TRY(reel_commit(zoom->reel, error));
    zoom->run->render->engine_facts.iterations = stretches_limit(zoom->run);
    double *const facts = zoom->run->render->facts;
    facts[HADAL_FACT_FRAMES] = (double)zoom->flight.frames;
    facts[HADAL_FACT_SAMPLES] = (double)atomic_load(&zoom->iterated);
    facts[HADAL_FACT_UNDECIDED_PIXELS] = (double)atomic_load(&zoom->undecided);
    const double share = facts[HADAL_FACT_UNDECIDED_PIXELS] / (double)atomic_load(&zoom->samples);
    if (share > WARNING_SHARE)
        job_say(zoom->run->job, HADAL_MESSAGE_WARNING,
                "%.0f%% of the video is undecided after %" PRId64
                " iterations, and may be falsely black; try a higher limit",
                100 * share, stretches_limit(zoom->run));
    return HADAL_OK;
}

static void close_zoom(void *state)
{
    struct zoom *const zoom = state;
    reel_free(zoom->reel);
    stretches_free(zoom->stretches);
    colourer_free(zoom->colourer);
    free(zoom->patches);
    free(zoom->bands);
    free(zoom);
}

const struct product zoom_product = {"zoom", open_zoom, plan_zoom, finish_zoom, close_zoom};
