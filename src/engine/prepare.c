/* Computing the orbit, with the leaps growing beside it. */
#include "engine/state.h"

#include "base/clock.h"
#include "base/error.h"
#include "engine/orbit/serialise.h"
#include "engine/skip/scan_thread.h"

#define TICK_SECONDS 0.02

/* A second thread takes over the scan of an orbit this long. With this many bits the scan is a
 * small part of the time, and the stepper may want that thread. */
#define FOLLOWED_LENGTH 32768
#define FOLLOWED_BITS 4500

hadal_status watch_check(struct watch *watch, double share, hadal_error *error)
{
    const bool stopped = kernel_stopped(&watch->engine->rules);
    if (watch->tick && (stopped || clock_seconds() >= watch->due)) {
        TRY(watch->tick(watch->context, watch->engine->orbit->length, share, error));
        watch->due = clock_seconds() + TICK_SECONDS;
    }
    return stopped ? FAIL_INTERRUPTED(error) : HADAL_OK;
}

static hadal_status grow_orbit(struct engine *engine, int64_t limit, hadal_error *error)
{
    const double start = clock_seconds();
    const hadal_status status = orbit_grow(engine->orbit, limit, error);
    engine->orbit_seconds += clock_seconds() - start;
    return status;
}

static hadal_status own_orbit(struct engine *engine, struct watch *watch, hadal_error *error)
{
    struct orbit *borrowed = engine->orbit, *copy = NULL;
    struct orbit_settings settings = engine->orbit_settings;
    settings.stepper.bits = borrowed->settings.stepper.bits;
    settings.tapered = borrowed->settings.tapered;
    TRY(orbit_new(borrowed->real, borrowed->imag, &settings, &copy, error));
    engine->orbit = copy;
    engine->borrowed = false;
    hadal_status status = HADAL_OK;
    while (status == HADAL_OK && copy->length < borrowed->length) {
        status = orbit_copy_segment(copy, borrowed, error);
        if (status == HADAL_OK)
            status = watch_check(watch, 0, error);
    }
    orbit_free(borrowed);
    return status;
}

/* Makes sure of a point past the part in use, and computes some unless they were imported or
 * borrowed. Gives the last point that the orbit has so far, up to the limit. */
static hadal_status look_ahead(struct engine *engine, int64_t limit, struct watch *watch,
                               int64_t *last, hadal_error *error)
{
    if (engine->length == engine->orbit->length) {
        if (engine->borrowed)
            TRY(own_orbit(engine, watch, error));
        TRY(grow_orbit(engine, limit, error));
    }
    *last = engine->orbit->length < limit ? engine->orbit->length : limit;
    return HADAL_OK;
}

static bool is_final(const struct orbit *orbit, int64_t n, int64_t limit)
{
    return n == limit || (orbit->escaped && n == orbit->length);
}

/* The classical methods follow the centre for as long as it lasts. */
static hadal_status trace_to_limit(struct engine *engine, struct watch *watch, hadal_error *error)
{
    const int64_t limit = engine->view.iterations;
    while (!is_final(engine->orbit, engine->length, limit)) {
        TRY(look_ahead(engine, limit, watch, &engine->length, error));
        TRY(watch_check(watch, (double)engine->length / (double)limit, error));
    }
    bla_tree_free(engine->spare->runs);
    engine->spare->runs = NULL;
    return HADAL_OK;
}

/* Grows the orbit until the follower has seen its end. */
static hadal_status lead(struct engine *engine, struct follower *follower, int64_t limit,
                         struct watch *watch, hadal_error *error)
{
    struct orbit *orbit = engine->orbit;
    while (follower_wants_more(follower, orbit->length, is_final(orbit, orbit->length, limit))) {
        TRY(grow_orbit(engine, limit, error));
        TRY(watch_check(
            watch, fmax(follower_share(follower), (double)orbit->length / (double)limit), error));
    }
    return HADAL_OK;
}

static bool worth_a_follower(const struct engine *engine)
{
    return engine->options.threads > 1 && !engine->borrowed && engine->length >= FOLLOWED_LENGTH &&
           engine->length == engine->orbit->length &&
           engine->orbit->settings.stepper.bits < FOLLOWED_BITS;
}

static hadal_status trace_to_ending(struct engine *engine, struct orbit_scan *scan, int64_t limit,
                                    struct watch *watch, hadal_error *error)
{
    for (bool ended = false; !ended;) {
        struct follower *follower =
            worth_a_follower(engine) ? follower_start(scan, engine->orbit) : NULL;
        if (follower) {
            const hadal_status status = lead(engine, follower, limit, watch, error);
            follower_stop(follower);
            engine->length = scan->termination.n;
            return status;
        }
        int64_t last = 0;
        TRY(look_ahead(engine, limit, watch, &last, error));
        ended = orbit_scan_take(scan, engine->orbit, last, is_final(engine->orbit, last, limit));
        engine->length = scan->termination.n;
        TRY(watch_check(watch, fmax(scan->share, (double)engine->length / (double)limit), error));
    }
    return HADAL_OK;
}

static hadal_status trace_with_leaps(struct engine *engine, int64_t limit, struct watch *watch,
                                     hadal_error *error)
{
    const struct leap_settings settings = engine_leap_settings(engine);
    struct orbit_scan scan;
    if (!orbit_scan_start(&scan, &settings))
        return FAIL_MEMORY(error);
    const hadal_status status = trace_to_ending(engine, &scan, limit, watch, error);
    engine->table = orbit_scan_finish(&scan);
    engine->leaps_mislead = scan.leaps_mislead;
    return status == HADAL_OK && !engine->table ? FAIL_MEMORY(error) : status;
}

static hadal_status prepare(struct engine *engine, struct watch *watch, hadal_error *error)
{
    const double start = clock_seconds();
    int64_t limit = engine->view.iterations;
    const bool automatic = limit == ITERATIONS_AUTO;
    TRY(trace_with_leaps(engine, automatic ? engine->longest_orbit : limit, watch, error));
    const double traced = clock_seconds();
    engine->table_seconds = traced - start - engine->orbit_seconds;
    if (automatic && engine->length == engine->longest_orbit) {
        limit = engine->longest_orbit;
        engine->limit_gave_up = true;
    } else if (automatic) {
        TRY(engine_find_limit(engine, watch, &limit, error));
        engine->limit_seconds = clock_seconds() - traced;
    }
    engine->view.iterations = limit;
    engine->rules.limit = (double)limit;

    engine->glitches = engine->options.glitches;
    return engine->glitches == HADAL_GLITCHES_REBASE ? HADAL_OK
                                                     : trace_to_limit(engine, watch, error);
}

hadal_status engine_prepare(struct engine *engine, engine_tick *tick, void *context,
                            hadal_error *error)
{
    struct watch watch = {engine, tick, context, clock_seconds() + TICK_SECONDS};
    const hadal_status status = prepare(engine, &watch, error);
    if (!engine->borrowed)
        orbit_pause(engine->orbit);
    orbit_trim(engine->orbit);
    engine->prepared = status == HADAL_OK;
    return status;
}
