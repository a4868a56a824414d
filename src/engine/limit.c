/* Finding an iteration limit, by raising it until a scattered probe has next to no undecided point.
 */
#include "engine/state.h"

#include "base/clock.h"
#include "base/error.h"

#include <stdlib.h>

#define PROBE_POINTS 2048
#define TOLERATED_POINTS 2
#define FIRST_LIMIT 1024

/* The search gives up before a round whose points would take more steps than this in all. */
#define MOST_STEPS 2e9

#define SUGGESTION_SECONDS 0.5

struct probe {
    struct position positions[PROBE_POINTS];
    struct sample samples[PROBE_POINTS];
    size_t undecided;
    int64_t highest; /* count seen */
};

/* Roberts's R2 sequence: even at every scale, and on no line of symmetry. */
static void scatter(const struct view *view, struct probe *probe)
{
    for (size_t i = 0; i < PROBE_POINTS; i++) {
        const double across = (double)(i + 1) * 0.7548776662466927;
        const double up = (double)(i + 1) * 0.5698402909980532;
        probe->positions[i] = (struct position){(across - floor(across) - 0.5) * view->width,
                                                (up - floor(up) - 0.5) * view->height};
    }
    probe->undecided = PROBE_POINTS;
    probe->highest = 0;
}

static void keep_undecided(struct probe *probe)
{
    size_t kept = 0;
    for (size_t i = 0; i < probe->undecided; i++) {
        if (probe->samples[i].count == SAMPLE_UNDECIDED)
            probe->positions[kept++] = probe->positions[i];
        if (probe->samples[i].count > probe->highest)
            probe->highest = probe->samples[i].count;
    }
    probe->undecided = kept;
}

/* Up to the next number with two significant digits. */
static int64_t round_up(int64_t limit)
{
    int64_t unit = 1;
    while (limit / unit >= 100)
        unit *= 10;
    limit = (limit + unit - 1) / unit * unit;
    return limit < ITERATIONS_MAX ? limit : ITERATIONS_MAX;
}

static hadal_status search(struct engine *engine, struct engine_worker *worker, struct probe *probe,
                           struct watch *watch, int64_t *limit, hadal_error *error)
{
    scatter(&engine->view, probe);
    int64_t tried = 4 * engine->length > FIRST_LIMIT ? 4 * engine->length : FIRST_LIMIT;
    for (;; tried *= 4) {
        struct engine_tally tally = {0};
        engine->rules.limit = (double)tried;
        TRY(watch_check(watch, 1, error));
        TRY(engine_iterate(engine, worker, probe->positions, probe->undecided, probe->samples, NULL,
                           &tally, error));
        keep_undecided(probe);
        if (probe->undecided <= TOLERATED_POINTS || 4 * tally.steps > MOST_STEPS ||
            tried > ITERATIONS_MAX / 4)
            break;
    }
    /* The image has many more points than the probe, and so rarer counts. */
    const int64_t margin = probe->undecided > 0 ? 4 * tried : 8 * probe->highest;
    *limit = round_up(margin > tried ? margin : tried);
    return HADAL_OK;
}

hadal_status engine_find_limit(struct engine *engine, struct watch *watch, int64_t *limit,
                               hadal_error *error)
{
    struct engine_worker *worker = NULL;
    TRY(engine_worker_new(&worker, error));
    struct probe *probe = malloc(sizeof *probe);
    const hadal_status status =
        probe ? search(engine, worker, probe, watch, limit, error) : FAIL_MEMORY(error);
    free(probe);
    engine_worker_free(worker);
    return status;
}

static hadal_status give_up_when_late(void *deadline, int64_t orbit_length, double share,
                                      hadal_error *error)
{
    (void)orbit_length;
    (void)share;
    return clock_seconds() < *(const double *)deadline ? HADAL_OK : FAIL_INTERRUPTED(error);
}

int64_t engine_suggest_iterations(const struct engine *engine)
{
    struct view view = engine->view;
    view.real = view.imag = "0";
    view.iterations = ITERATIONS_AUTO;
    struct engine_options options = engine->options;
    options.glitches = HADAL_GLITCHES_REBASE;
    options.distances = false;
    struct engine *automatic = NULL;
    if (engine_new(&view, &options, &automatic, NULL) != HADAL_OK)
        return 0;
    mpfr_set(automatic->real, engine->real, MPFR_RNDN);
    mpfr_set(automatic->imag, engine->imag, MPFR_RNDN);
    double deadline = clock_seconds() + SUGGESTION_SECONDS;
    const bool found = engine_borrow_orbit(automatic, engine) &&
                       engine_prepare(automatic, give_up_when_late, &deadline, NULL) == HADAL_OK;
    const int64_t limit = found ? automatic->view.iterations : 0;
    engine_free(automatic);
    return limit;
}
