#include "jobs/render/forecast.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "jobs/parts.h"

/* The share of the pixels to time, and bounds on their number in a strip. */
#define PIXELS_PER_POINT 256u
#define LEAST_POINTS 8u
#define MOST_POINTS 64u
#define MPFR_STRIPS 16u

/* A batch waits for its slowest point, so a strip can cost a good part of a tile. Where that would
 * be felt, strips are longer and have fewer points. */
#define VERY_COSTLY_PART 0x1p30
#define TILES_IN_LONG_STRIP 16u
#define POINTS_IN_LONG_STRIP 16u

/* In a smaller image the timing would be a large share of the work. */
#define LEAST_PIXELS 65536u
#define LEAST_MPFR_PIXELS 512u
#define LEAST_SECONDS_TO_TELL 3.0

/* So few points can miss all that is costly in a strip, so each is drawn toward the mean. */
#define SHARE_OF_MEAN 0.125

static hadal_status time_strip(void *context, struct worker *worker, uint64_t strip,
                               hadal_error *error)
{
    struct forecast *forecast = context;
    const uint64_t tiles = forecast->tiling->count, strips = forecast->strips;
    const uint64_t first = (strip * tiles + strips - 1) / strips;
    const uint64_t end = ((strip + 1) * tiles + strips - 1) / strips;
    struct position positions[MOST_POINTS];
    uint64_t state = strip;
    for (uint32_t i = 0; i < forecast->points; i++) {
        const struct area area =
            tiling_area(forecast->tiling, first + random_next(&state) % (end - first));
        const uint64_t x = area.x + random_next(&state) % area.width;
        const uint64_t y = area.y + random_next(&state) % area.height;
        positions[i] = view_position(&forecast->run->view, (double)x, (double)y);
    }
    const double started = clock_seconds();
    double steps = 0;
    TRY(iterate_aside(forecast->run, forecast->sampler, worker, positions, forecast->points, &steps,
                      error));
    /* Counted steps, unlike such short times, do not depend on what else the machine does. */
    forecast->costs[strip] = forecast->sampler->engine ? steps : clock_seconds() - started;
    return HADAL_OK;
}

static void tell(const hadal_job *job, double seconds)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {
        {"years", 31557600}, {"days", 86400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}};
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && seconds < 2 * units[unit].seconds)
        unit++;
    if (seconds >= LEAST_SECONDS_TO_TELL)
        job_say(job, HADAL_MESSAGE_NOTE,
                "in full MPFR, one sample in every pixel is estimated to take about %.0f %s",
                seconds / units[unit].seconds, units[unit].name);
}

hadal_status forecast_make(struct forecast *forecast, struct run *run,
                           const struct sampler *sampler, const struct tiling *tiling,
                           hadal_error *error)
{
    const hadal_job *job = run->job;
    const uint64_t pixels = (uint64_t)tiling->width * tiling->height;
    const bool long_strips = run->part_work >= VERY_COSTLY_PART;
    const uint64_t most = long_strips ? 1 + tiling->count / TILES_IN_LONG_STRIP : tiling->count;
    const uint32_t strips = (uint32_t)MIN(most, sampler->oracle ? MPFR_STRIPS : FORECAST_STRIPS);
    *forecast = (struct forecast){run, sampler, tiling, .points = 1};
    if (run->follower || !run->costly ||
        pixels < (sampler->oracle ? LEAST_MPFR_PIXELS : LEAST_PIXELS) || strips < 2 ||
        !(job->on_progress || (job->on_message && sampler->oracle)))
        return HADAL_OK;
    const uint64_t points =
        MIN(pixels / PIXELS_PER_POINT / strips, long_strips ? POINTS_IN_LONG_STRIP : MOST_POINTS);
    if (sampler->engine)
        forecast->points = (uint32_t)MAX(points, LEAST_POINTS);
    forecast->strips = strips;
    const struct pass pass = {.phase = "timing",
                              .tiles = strips,
                              .window = strips,
                              .context = forecast,
                              .compute = time_strip};
    TRY(run_pass(run, &pass, error));
    for (uint32_t i = 0; i < strips; i++)
        forecast->mean += forecast->costs[i] / strips;
    if (sampler->oracle)
        tell(job, forecast->mean * (double)pixels / run->all_threads);
    return HADAL_OK;
}

double forecast_cost(const struct forecast *forecast, uint64_t tile)
{
    const double pixels = (double)area_pixels(tiling_area(forecast->tiling, tile));
    if (!(forecast->mean > 0) || forecast->sampler->oracle)
        return pixels;
    const double cost = forecast->costs[tile * forecast->strips / forecast->tiling->count];
    return pixels * (SHARE_OF_MEAN + (1 - SHARE_OF_MEAN) * cost / forecast->mean);
}
