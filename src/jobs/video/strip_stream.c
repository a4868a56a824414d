#include "jobs/video/strip_stream.h"

#include "jobs/tile.h"
#include "jobs/video/film_colours.h"
#include "jobs/video/strip_tile.h"
#include "scene/scene.h"

#include <stdlib.h>

/* How far the threads may run ahead of the film. */
#define TILES_AHEAD_PER_THREAD 8
#define SPARE_BANDS 3

#define LEAST_SAMPLES 2

struct strip_stream {
    struct run *run;
    struct film *film;
    struct tile_setup setup;
    struct colourer *colourer;
    struct pyramid pyramid; /* the leader's alone */
    uint32_t bands_ahead;
    atomic_uint_least64_t cells, undecided;
    struct strip_tile *tiles[]; /* one for each worker */
};

static hadal_status compute(void *context, struct worker *worker, uint64_t number,
                            hadal_error *error)
{
    const struct strip_stream *const stream = context;
    return strip_tile_compute(stream->tiles[worker->index], worker, number, error);
}

static void pack(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    (void)number;
    const struct strip_stream *const stream = context;
    strip_tile_pack(stream->tiles[worker->index], bytes);
}

static hadal_status unpack(void *context, struct worker *worker, uint64_t number,
                           const struct buffer *bytes, bool *stale, hadal_error *error)
{
    const struct strip_stream *const stream = context;
    *stale = false;
    return strip_tile_unpack(stream->tiles[worker->index], number, bytes, error);
}

static hadal_status place(void *context, struct worker *worker, uint64_t number, hadal_error *error)
{
    (void)number, (void)error;
    struct strip_stream *const stream = context;
    const struct tile_counts counts =
        strip_tile_place(stream->tiles[worker->index], &stream->pyramid);
    atomic_fetch_add(&stream->cells, counts.cells);
    atomic_fetch_add(&stream->undecided, counts.undecided);
    return HADAL_OK;
}

static hadal_status consume(void *context, uint64_t number, hadal_error *error)
{
    struct strip_stream *const stream = context;
    const struct strip *const strip = &stream->setup.strip;
    if ((number + 1) % tiles_in_band(strip) != 0)
        return HADAL_OK;
    pyramid_push(&stream->pyramid, (number + 1) / tiles_in_band(strip) * strip->band);
    for (bool advanced = true; advanced;)
        TRY(film_advance(stream->film, &advanced, error));
    return HADAL_OK;
}

hadal_status strip_stream_open(struct run *run, struct film *film, struct strip_stream **stream,
                               hadal_error *error)
{
    struct strip_stream *const made = *stream =
        calloc(1, sizeof *made + run->threads * sizeof(struct strip_tile *));
    if (!made)
        return FAIL_MEMORY(error);
    const struct zoom_settings *const settings = film->settings;
    const struct camera *const camera = film->camera;
    const double corner = 0.5 * hypot(settings->width, settings->height);
    const bool old = zoom_is_old(run->render);
    made->run = run;
    made->film = film;
    made->setup = (struct tile_setup){
        .strip = strip_make(corner, camera->highest + camera->reach, camera->lowest),
        .half_width = 0.5 * settings->width,
        .half_height = 0.5 * settings->height,
        .lowest = camera->lowest,
        .turned_above = camera_turned_above(camera),
        .unit = film_distance_unit(settings->scene),
        .loops = pixel_loops_for(run->job->isa),
        .samples = scene_samples(settings->scene),
        .least_samples = old ? 1 : LEAST_SAMPLES,
        .adaptive = scene_adaptive(settings->scene) && !run->job->exact && !old};
    struct strip *const strip = &made->setup.strip;
    strip->unskew = camera->unskew;
    made->bands_ahead =
        SPARE_BANDS + TILES_AHEAD_PER_THREAD * run->all_threads / tiles_in_band(strip);
    uint64_t bytes = run->threads * strip_tile_bytes(run->options.channels);
    if (!run->follower) {
        const struct cell_source source = {.rows_ahead = (made->bands_ahead + 2) * strip->band,
                                           .filter = old ? FILTER_FIRST_RELEASE : FILTER_EVEN};
        made->pyramid =
            pyramid_plan(strip, corner, camera->reach, &source, run->job->isa, frame_threads(run));
        bytes += pyramid_bytes(&made->pyramid);
        film->pyramid = &made->pyramid;
    }
    TRY(run_reserve(run, bytes, "a video of this size", error));
    for (uint32_t i = 0; i < run->threads; i++)
        TRY(strip_tile_new(&made->setup, run->options.channels, &made->tiles[i], error));
    return run->follower ? HADAL_OK : pyramid_allocate(&made->pyramid, error);
}

void strip_stream_free(struct strip_stream *stream)
{
    if (!stream)
        return;
    for (uint32_t i = 0; i < stream->run->threads; i++)
        strip_tile_free(stream->tiles[i]);
    octave_engines_free(stream->setup.engines);
    colourer_free(stream->colourer);
    pyramid_clear(&stream->pyramid);
    free(stream);
}

static hadal_status iterate(void *context, uint32_t thread, struct strip_batch *batch,
                            hadal_error *error)
{
    const struct strip_stream *const stream = context;
    return octave_engines_iterate(stream->setup.engines, &stream->run->workers[thread], batch,
                                  error);
}

hadal_status strip_stream_plan(struct strip_stream *stream, struct camera *camera,
                               struct pass *pass, hadal_error *error)
{
    struct run *const run = stream->run;
    const struct strip *const strip = &stream->setup.strip;
    TRY(octave_engines_new(run, &strip->unskew, stream->setup.unit, &stream->setup.engines, error));
    const struct film_survey survey = {stream->film->settings->scene,
                                       run->options.channels,
                                       {iterate, stream},
                                       run,
                                       .iterates = true};
    TRY(film_colours_new(&survey, camera, &stream->colourer, error));
    stream->setup.colourer = stream->colourer;
    if (!run->follower)
        TRY(frame_writer_set_colours(stream->film->writer, stream->colourer, error));
    *pass = (struct pass){.name = "tile",
                          .phase = "video",
                          .tiles = strip->rows / strip->band * tiles_in_band(strip),
                          .window = (uint64_t)stream->bands_ahead * tiles_in_band(strip),
                          .keep_seconds = tile_keep_seconds((size_t)TILE_COLUMNS * strip->band,
                                                            CHANNEL_SMOOTH, false),
                          .context = stream,
                          .compute = compute,
                          .pack = pack,
                          .unpack = unpack,
                          .place = place,
                          .consume = consume};
    return HADAL_OK;
}

uint64_t strip_stream_finish(const struct strip_stream *stream)
{
    stream->run->render->facts[HADAL_FACT_UNDECIDED_PIXELS] =
        (double)atomic_load(&stream->undecided);
    return atomic_load(&stream->cells);
}
