/* Computing the orbit, with the leaps growing beside it. */
#include "engine/quadratic.h"

#include "base/clock.h"
#include "base/error.h"
#include "engine/orbit/serialise.h"
#include "engine/skip/scan_thread.h"

/* A second thread takes over the scan of an orbit this long. With this many bits the scan is a
 * small part of the time, and the stepper may want that thread. */
#define SCAN_THREAD_LENGTH 32768
#define SCAN_THREAD_BITS 4500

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
hadal_status quadratic_settle(struct engine *engine, struct watch *watch, hadal_error *error)
{
    if (engine->glitches == HADAL_GLITCHES_REBASE)
        return HADAL_OK;
    const int64_t limit = engine->view.iterations;
    while (!is_final(engine->orbit, engine->length, limit)) {
        TRY(look_ahead(engine, limit, watch, &engine->length, error));
        TRY(watch_check(watch, (double)engine->length / (double)limit, error));
    }
    bla_tree_free(quadratic_of(engine)->bla);
    quadratic_of(engine)->bla = NULL;
    return HADAL_OK;
}

/* Grows the orbit until the scanning thread has seen its end. */
static hadal_status feed_scan_thread(struct engine *engine, struct scan_thread *scanner,
                                     int64_t limit, struct watch *watch, hadal_error *error)
{
    struct orbit *orbit = engine->orbit;
    while (scan_thread_wants_more(scanner, orbit->length, is_final(orbit, orbit->length, limit))) {
        TRY(grow_orbit(engine, limit, error));
        TRY(watch_check(
            watch, fmax(scan_thread_share(scanner), (double)orbit->length / (double)limit), error));
    }
    return HADAL_OK;
}

static bool worth_a_scan_thread(const struct engine *engine)
{
    return engine->options.threads > 1 && !engine->borrowed &&
           engine->length >= SCAN_THREAD_LENGTH && engine->length == engine->orbit->length &&
           engine->orbit->settings.stepper.bits < SCAN_THREAD_BITS;
}

static hadal_status trace_to_termination(struct engine *engine, struct orbit_scan *scan,
                                         int64_t limit, struct watch *watch, hadal_error *error)
{
    for (bool ended = false; !ended;) {
        struct scan_thread *scanner =
            worth_a_scan_thread(engine) ? scan_thread_start(scan, engine->orbit) : NULL;
        if (scanner) {
            const hadal_status status = feed_scan_thread(engine, scanner, limit, watch, error);
            scan_thread_stop(scanner);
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

hadal_status quadratic_prepare(struct engine *engine, int64_t longest, struct watch *watch,
                               hadal_error *error)
{
    const struct leap_settings settings = quadratic_leap_settings(engine);
    struct quadratic *state = quadratic_of(engine);
    struct orbit_scan scan;
    if (!orbit_scan_start(&scan, &settings))
        return FAIL_MEMORY(error);
    const hadal_status status = trace_to_termination(engine, &scan, longest, watch, error);
    state->table = orbit_scan_finish(&scan);
    state->leaps_mislead = scan.leaps_mislead;
    return status == HADAL_OK && !state->table ? FAIL_MEMORY(error) : status;
}
