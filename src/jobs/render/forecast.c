#include "jobs/render/forecast.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"

#define FORECAST_POINTS 16u
#define FORECAST_LEAST_PIXELS 512u
#define FORECAST_LEAST_SECONDS 3.0

struct forecast {
    const struct view *view;
    const struct oracle *oracle;
    double seconds[FORECAST_POINTS];
};

static hadal_status time_point(void *context, struct worker *worker, uint64_t number,
                               hadal_error *error)
{
    (void)worker;
    struct forecast *forecast = context;
    const struct view *view = forecast->view;
    uint64_t state = number;
    const double x = floor(random_unit(&state) * view->width);
    const double y = floor(((double)number + 0.5) / FORECAST_POINTS * view->height);
    struct oracle_point point;
    const double started = clock_seconds();
    TRY(oracle_iterate(forecast->oracle, view_position(view, x, y), &point, error));
    forecast->seconds[number] = clock_seconds() - started;
    return HADAL_OK;
}

hadal_status forecast_tell(struct run *run, const struct oracle *oracle, hadal_error *error)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {
        {"years", 31557600}, {"days", 86400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}};

    const double pixels = (double)run->view.width * run->view.height;
    if (!run->job->on_message || run->follower || pixels < FORECAST_LEAST_PIXELS)
        return HADAL_OK;
    struct forecast forecast = {.view = &run->view, .oracle = oracle};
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
    while (unit + 1 < COUNT_OF(units) && seconds < 2 * units[unit].seconds)
        unit++;
    job_say(run->job, HADAL_MESSAGE_NOTE,
            "in full MPFR, one sample in every pixel is estimated to take about %.0f %s",
            seconds / units[unit].seconds, units[unit].name);
    return HADAL_OK;
}
