/* Computing a grid: the orbit, the survey, each pass in turn, and then the smoothing. */
#include "base/clock.h"
#include "base/macros.h"
#include "base/work_queue.h"
#include "jobs/live/live.h"
#include "scene/scene.h"

#include <stdlib.h>
#include <string.h>

#define SURVEY_PIECE 512

struct fill {
    hadal_live *live;
    struct grid *grid;
    struct sampler sampler;
    struct colourer *colourer; /* for the smoothing */
    struct grid_pass *pass;
    double started;

    /* Under the live view's lock. */
    struct live_progress progress;
    size_t tiles_smoothed;
};

/* Under the lock. Once stopped, the live view's progress is that of a later grid. */
static void publish(struct fill *fill, bool is_news)
{
    hadal_live *live = fill->live;
    if (atomic_load(&live->stop))
        return;
    if (fill->progress.phase != HADAL_LIVE_SMOOTHING)
        fill->progress.seconds = clock_seconds() - fill->started;
    live->progress = fill->progress;
    if (is_news) {
        live->news++;
        pthread_cond_broadcast(&live->changed);
    }
}

static void report(struct fill *fill, hadal_live_phase phase, double share)
{
    pthread_mutex_lock(&fill->live->lock);
    fill->progress.phase = phase;
    fill->progress.share = share;
    publish(fill, false);
    pthread_mutex_unlock(&fill->live->lock);
}

static hadal_status report_orbit(void *context, const char *phase, double share, hadal_error *error)
{
    (void)error;
    report(context, HADAL_LIVE_ORBIT, strcmp(phase, "orbit") == 0 ? share : 1);
    return HADAL_OK;
}

static void count_points(struct fill *fill, size_t points, bool is_news)
{
    const struct grid *grid = fill->grid;
    struct live_progress *progress = &fill->progress;
    pthread_mutex_lock(&fill->live->lock);
    progress->samples += (double)points;
    progress->share = progress->phase == HADAL_LIVE_SMOOTHING
                          ? (double)++fill->tiles_smoothed / (double)fill->pass->tile_count
                          : progress->samples / ((double)grid->view.width * grid->view.height +
                                                 (double)grid->survey.count);
    publish(fill, is_news);
    pthread_mutex_unlock(&fill->live->lock);
}

static hadal_status sample_survey(const struct survey *survey, uint32_t thread, size_t first,
                                  size_t count, hadal_error *error)
{
    struct fill *fill = survey->context;
    const struct samples samples = samples_from(&survey->samples, first);
    TRY(sampler_iterate_pixels(&fill->sampler, &fill->live->workers[thread], &fill->grid->view,
                               survey->pixels + first, count, &samples, error));
    count_points(fill, count, false);
    return HADAL_OK;
}

static hadal_status sample_tile(void *context, uint32_t thread, uint64_t index, hadal_error *error)
{
    struct fill *fill = context;
    const struct grid *grid = fill->grid;
    struct grid_pass *pass = fill->pass;
    const struct area area = pass->tiles[index].area;
    struct pixel pixels[TILE_PIXELS];
    size_t count = 0;
    for (uint32_t y = area.y; y < area.y + area.height; y++)
        for (uint32_t x = area.x; x < area.x + area.width; x++)
            if (pass == grid->passes || (x | y) % 2 == 1)
                pixels[count++] = (struct pixel){x * pass->stride, y * pass->stride};

    struct samples samples;
    TRY(samples_new(&samples, grid->samples.channels, count, error));
    const hadal_status status = sampler_iterate_pixels(&fill->sampler, &fill->live->workers[thread],
                                                       &grid->view, pixels, count, &samples, error);
    for (size_t i = 0; status == HADAL_OK && i < count; i++)
        samples_copy(&grid->samples, (size_t)pixels[i].y * grid->view.width + pixels[i].x, &samples,
                     i, 1);
    samples_free(&samples);
    TRY(status);
    atomic_store(&pass->tiles[index].state, TILE_SAMPLED);
    count_points(fill, count, atomic_fetch_add(&pass->sampled, 1) + 1 == pass->tile_count);
    return HADAL_OK;
}

/* Past the image's edge, the frame repeats that edge. */
static void colour_with_frame(const struct fill *fill, struct area area, struct rgb *framed)
{
    const struct view *view = &fill->grid->view;
    const uint32_t left = area.x > 0, right = area.x + area.width < view->width;
    for (uint32_t y = 0; y < area.height + 2; y++, framed += area.width + 2) {
        const struct pixel start = {area.x - left, MIN(MAX(area.y + y, 1U), view->height) - 1};
        grid_colour_row(fill->grid, fill->pass, fill->colourer, start, 1, left + area.width + right,
                        framed + 1 - left);
        framed[0] = framed[1 - left];
        framed[area.width + 1] = framed[area.width + right];
    }
}

static hadal_status smooth_tile(void *context, uint32_t thread, uint64_t index, hadal_error *error)
{
    struct fill *fill = context;
    const struct grid *grid = fill->grid;
    struct grid_tile *tile = &fill->pass->tiles[index];
    tile->extras = malloc(sizeof *tile->extras);
    if (!tile->extras)
        return FAIL_MEMORY(error);
    struct rgb framed[FRAMED_PIXELS];
    colour_with_frame(fill, tile->area, framed);
    const size_t total = extras_choose(tile->extras, tile->area, grid->samples_per_pixel,
                                       scene_adaptive(grid->scene) ? framed : NULL);
    for (size_t first = 0; first < total; first += ENGINE_BATCH) {
        struct position positions[ENGINE_BATCH];
        const size_t count = MIN(total - first, (size_t)ENGINE_BATCH);
        const struct samples samples = samples_from(&grid->samples, tile->first_extra + first);
        extras_locate(tile->extras, &grid->view, first, count, positions);
        TRY(sampler_iterate(&fill->sampler, &fill->live->workers[thread], positions, count,
                            &samples, NULL, error));
    }
    if (total > 0)
        atomic_store(&tile->state, TILE_SMOOTHED);
    count_points(fill, total, false);
    return HADAL_OK;
}

static hadal_status work_on_tiles(struct fill *fill, work_task *task, hadal_error *error)
{
    struct work_queue queue = {WORK_QUEUE_INIT,
                               .threads = fill->live->options.threads,
                               .items = fill->pass->tile_count,
                               .context = fill,
                               .task = task,
                               .stop = &fill->live->stop};
    return work_queue_run(&queue, error);
}

/* On success the engine belongs to the live view, which keeps it for its orbit. */
static hadal_status prepare_engine(struct fill *fill, hadal_error *error)
{
    hadal_live *live = fill->live;
    struct engine *engine = NULL;
    TRY(engine_new(&fill->grid->view, &live->options, &engine, error));
    fill->progress.reused_orbit = live->previous && engine_borrow_orbit(engine, live->previous);
    const hadal_status status = engine_prepare(engine, report_orbit, fill, error);
    engine_free(status == HADAL_OK ? live->previous : engine);
    if (status == HADAL_OK)
        fill->sampler.engine = live->previous = engine;
    return status;
}

static hadal_status smooth(struct fill *fill, hadal_error *error)
{
    hadal_live *live = fill->live;
    report(fill, HADAL_LIVE_SMOOTHING, 0);
    pthread_mutex_lock(&live->lock);
    /* Once stopped, the style may need channels that this grid lacks. */
    const hadal_status made = atomic_load(&live->stop)
                                  ? FAIL_INTERRUPTED(error)
                                  : grid_colourer(fill->grid, live->style, &fill->colourer, error);
    pthread_mutex_unlock(&live->lock);
    TRY(made);
    const hadal_status status = work_on_tiles(fill, smooth_tile, error);
    colourer_free(fill->colourer);
    return status;
}

hadal_status live_fill(hadal_live *live, struct grid *grid, hadal_error *error)
{
    struct fill fill = {.live = live, .grid = grid, .started = clock_seconds()};
    fill.sampler.measures = &grid->measures;
    TRY(prepare_engine(&fill, error));
    fill.progress.iterations = engine_facts(fill.sampler.engine).iterations;
    report(&fill, HADAL_LIVE_PIXELS, 0);
    grid->survey = (struct survey){.source = sample_survey,
                                   .context = &fill,
                                   .channels = grid->samples.channels,
                                   .piece = SURVEY_PIECE,
                                   .width = grid->view.width,
                                   .height = grid->view.height};
    TRY(survey_take(&grid->survey, live->options.threads, &live->stop, error));
    for (size_t i = 0; i < grid->pass_count; i++) {
        fill.pass = &grid->passes[i];
        TRY(work_on_tiles(&fill, sample_tile, error));
    }
    return grid->samples_per_pixel > 1 ? smooth(&fill, error) : HADAL_OK;
}
