#include "jobs/render/survey.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/random.h"

#include <string.h>

/* Points in one piece of the survey: few enough to share among threads. */
#define ENGINE_PIECE 1024u
#define MPFR_PIECE 16u

#define FORECAST_POINTS 16u
#define FORECAST_LEAST_PIXELS 512u
#define FORECAST_LEAST_SECONDS 3.0

struct surveying {
    struct survey *survey;
    struct desk *desks;
    size_t piece;
    bool distances;
};

/* A piece travels as a tile of one row, whose x is its place in the survey. */
static struct tile *begin_piece(const struct surveying *surveying, const struct worker *worker,
                                uint64_t number)
{
    struct tile *tile = &surveying->desks[worker->index].tile;
    const size_t first = (size_t)number * surveying->piece, left = surveying->survey->count - first;
    const size_t count = left < surveying->piece ? left : surveying->piece;
    tile->area = (struct area){.x = (uint32_t)first, .width = (uint32_t)count, .height = 1};
    tile->has_distances = surveying->distances;
    tile->colouring = 0;
    return tile;
}

static hadal_status compute_piece(void *context, struct worker *worker, uint64_t number,
                                  hadal_error *error)
{
    const struct surveying *surveying = context;
    struct tile *tile = begin_piece(surveying, worker, number);
    struct sampler *sampler = &surveying->desks[worker->index].sampler;
    const struct pixel *pixels = surveying->survey->pixels + tile->area.x;
    for (size_t i = 0; i < tile->area.width; i++)
        sampler->positions[i] = view_position(sampler->view, pixels[i].x, pixels[i].y);
    return sampler_iterate(sampler, tile->area.width, tile->samples, NULL, error);
}

static void pack_piece(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    (void)number;
    const struct surveying *surveying = context;
    tile_pack(&surveying->desks[worker->index].tile, bytes);
}

static hadal_status unpack_piece(void *context, struct worker *worker, uint64_t number,
                                 const struct buffer *bytes, bool *stale, hadal_error *error)
{
    (void)error;
    const struct surveying *surveying = context;
    struct tile *tile = begin_piece(surveying, worker, number);
    *stale = false;
    if (!tile_unpack(tile, bytes) || (surveying->distances && !tile->has_distances))
        return HADAL_BAD_INPUT;
    return HADAL_OK;
}

static hadal_status place_piece(void *context, struct worker *worker, uint64_t number,
                                hadal_error *error)
{
    (void)number, (void)error;
    const struct surveying *surveying = context;
    const struct tile *tile = &surveying->desks[worker->index].tile;
    memcpy(surveying->survey->samples + tile->area.x, tile->samples,
           tile->area.width * sizeof *tile->samples);
    return HADAL_OK;
}

hadal_status survey_take(struct survey *survey, struct run *run, struct desk *desks,
                         hadal_error *error)
{
    survey->count = survey_pixels(run->view.width, run->view.height, survey->pixels);
    const size_t size = survey->count * sizeof *survey->samples;
    if (run->follower && run->survey_bytes.size == size) {
        memcpy(survey->samples, run->survey_bytes.data, size);
        return HADAL_OK;
    }
    struct surveying surveying = {survey, desks, run->engine ? ENGINE_PIECE : MPFR_PIECE,
                                  run->options.distances};
    const uint64_t pieces = (survey->count + surveying.piece - 1) / surveying.piece;
    const struct pass pass = {.name = "survey",
                              .phase = "survey",
                              .tiles = pieces,
                              .window = pieces,
                              .keep_seconds =
                                  tile_keep_seconds(surveying.piece, surveying.distances, false),
                              .context = &surveying,
                              .compute = compute_piece,
                              .pack = pack_piece,
                              .unpack = unpack_piece,
                              .place = place_piece};
    TRY(run_pass(run, &pass, error));
    if (run->job->remote)
        buffer_append(&run->survey_bytes, survey->samples, size);
    if (run->survey_bytes.failed)
        return FAIL_MEMORY(error);
    return HADAL_OK;
}

struct forecast {
    struct desk *desks;
    double seconds[FORECAST_POINTS];
};

static hadal_status time_point(void *context, struct worker *worker, uint64_t number,
                               hadal_error *error)
{
    struct forecast *forecast = context;
    struct desk *desk = &forecast->desks[worker->index];
    const struct view *view = desk->sampler.view;
    uint64_t state = number;
    const double x = floor(random_unit(&state) * view->width);
    const double y = floor(((double)number + 0.5) / FORECAST_POINTS * view->height);
    desk->sampler.positions[0] = view_position(view, x, y);
    const double started = clock_seconds();
    TRY(sampler_iterate(&desk->sampler, 1, desk->tile.samples, NULL, error));
    forecast->seconds[number] = clock_seconds() - started;
    return HADAL_OK;
}

hadal_status survey_forecast(struct run *run, struct desk *desks, hadal_error *error)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {
        {"years", 31557600}, {"days", 86400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}};

    const double pixels = (double)run->view.width * run->view.height;
    if (!run->job->on_message || run->follower || pixels < FORECAST_LEAST_PIXELS)
        return HADAL_OK;
    struct forecast forecast = {.desks = desks};
    const struct pass pass = {.phase = "timing",
                              .tiles = FORECAST_POINTS,
                              .window = FORECAST_POINTS,
                              .context = &forecast,
                              .compute = time_point};
    TRY(run_pass(run, &pass, error));
    double seconds = 0;
    for (size_t i = 0; i < FORECAST_POINTS; i++)
        seconds += forecast.seconds[i] * pixels / FORECAST_POINTS / run->all_threads;
    if (seconds < FORECAST_LEAST_SECONDS)
        return HADAL_OK;
    size_t unit = 0;
    while (unit + 1 < sizeof units / sizeof *units && seconds < 2 * units[unit].seconds)
        unit++;
    job_say(run->job, HADAL_MESSAGE_NOTE,
            "in full MPFR, one sample in every pixel is estimated to take about %.0f %s",
            seconds / units[unit].seconds, units[unit].name);
    return HADAL_OK;
}
