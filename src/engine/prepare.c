/* Computing the orbit, with the leaps growing beside it. */
#include "engine/state.h"

#include "base/clock.h"
#include "base/error.h"
#include "orbit/ending.h"
#include "orbit/transfer.h"

#define TICK_SECONDS 0.02

/* Under an automatic limit, an orbit that finds no end of its own stops here, and sets the limit.
 */
#define LONGEST_AUTOMATIC_ORBIT (INT64_C(1) << 27)

/* Once the leaps end, so may the orbit, if log2 |delta|^2 / |Z|^2 has come this far. */
#define ENOUGH_REACH (-20)

hadal_status watch_check(struct watch *watch, double share, hadal_error *error)
{
    const bool stopped = kernel_stopped(&watch->engine->rules);
    if (watch->tick && (stopped || clock_seconds() >= watch->due)) {
        TRY(watch->tick(watch->context, watch->engine->orbit->length, share, error));
        watch->due = clock_seconds() + TICK_SECONDS;
    }
    return stopped ? FAIL_INTERRUPTED(error) : HADAL_OK;
}

static hadal_status own_orbit(struct engine *engine, hadal_error *error)
{
    struct orbit *borrowed = engine->orbit, *copy = NULL;
    struct orbit_settings settings = engine->orbit_settings;
    settings.stepper.bits = borrowed->settings.stepper.bits;
    settings.tapered = borrowed->settings.tapered;
    TRY(orbit_new(borrowed->real, borrowed->imag, &settings, &copy, error));
    engine->orbit = copy;
    engine->borrowed = false;
    const hadal_status status = orbit_copy(copy, borrowed, error);
    orbit_free(borrowed);
    return status;
}

/* Takes the next point into use, and computes it unless it was imported or borrowed. */
static hadal_status lengthen(struct engine *engine, hadal_error *error)
{
    if (engine->length == engine->orbit->length) {
        if (engine->borrowed)
            TRY(own_orbit(engine, error));
        TRY(orbit_step(engine->orbit, error));
    } else if (engine->length % SEGMENT_POINTS == 0) {
        orbit_trim(engine->orbit);
    }
    engine->length++;
    return HADAL_OK;
}

static bool can_lengthen(const struct engine *engine, int64_t limit)
{
    const struct orbit *orbit = engine->orbit;
    return engine->length < limit && !(orbit->escaped && engine->length == orbit->length);
}

/* One less than the steps between looks at the clock: a few microseconds' worth. */
static int64_t watch_mask(const struct engine *engine)
{
    const int64_t shift = 16 - exponent_of((double)engine->orbit->settings.stepper.bits);
    return (INT64_C(1) << (shift > 0 ? shift : 0)) - 1;
}

static hadal_status close_leaps(struct engine *engine, struct leap_builder *builder,
                                struct wide_complex z, int64_t reach, hadal_error *error)
{
    const struct rare_point *rare = orbit_rare_point(engine->orbit, engine->length);
    engine->leaps_mislead = rare && rare->z.exponent >= 0 && reach < ENOUGH_REACH;
    engine->table = leap_builder_finish(builder, z);
    return engine->table ? HADAL_OK : FAIL_MEMORY(error);
}

static hadal_status trace_to_ending(struct engine *engine, struct leap_builder *builder,
                                    int64_t limit, struct watch *watch, hadal_error *error)
{
    struct ending ending = ending_start(wide_scale(engine->view.spacing, engine->radius));
    const int64_t mask = watch_mask(engine);
    /* The orbit stays within 4, so only a small escape radius can come near it. */
    const bool tight = engine->view.escape_radius < 8;
    double share = 0;
    for (bool ended = false; !ended;) {
        TRY(lengthen(engine, error));
        const struct wide_complex z = orbit_value(engine->orbit, engine->length);
        ended = ending_reached(&ending, z) || !can_lengthen(engine, limit);
        if (!engine->table &&
            (ended || !leap_builder_pass(builder, z,
                                         tight ? orbit_margin(engine->orbit, engine->length)
                                               : wide_make(4, 0))))
            TRY(close_leaps(engine, builder, z, ending.reach, error));
        ended |= engine->table && ending.reach >= ENOUGH_REACH;
        if ((engine->length & mask) == 0) {
            share =
                fmax(share, fmax(ending_share(&ending), (double)engine->length / (double)limit));
            TRY(watch_check(watch, share, error));
        }
    }
    return HADAL_OK;
}

/* The classical methods follow the centre for as long as it lasts. */
static hadal_status trace_to_limit(struct engine *engine, struct watch *watch, hadal_error *error)
{
    const int64_t limit = engine->view.iterations, mask = watch_mask(engine);
    while (can_lengthen(engine, limit)) {
        TRY(lengthen(engine, error));
        if ((engine->length & mask) == 0)
            TRY(watch_check(watch, (double)engine->length / (double)limit, error));
    }
    run_tree_free(engine->runs->tree);
    engine->runs->tree = NULL;
    return HADAL_OK;
}

static hadal_status trace_with_leaps(struct engine *engine, int64_t limit, struct watch *watch,
                                     hadal_error *error)
{
    const struct leap_settings settings = {.radius =
                                               wide_scale(engine->view.spacing, engine->radius),
                                           .pixel = engine->view.spacing,
                                           .exact = engine->options.exact,
                                           .tolerance = engine_tolerance(engine)};
    struct leap_builder *builder = leap_builder_new(&settings);
    if (!builder)
        return FAIL_MEMORY(error);
    const hadal_status status = trace_to_ending(engine, builder, limit, watch, error);
    leap_builder_free(builder);
    return status;
}

static hadal_status prepare(struct engine *engine, struct watch *watch, hadal_error *error)
{
    const double start = clock_seconds();
    int64_t limit = engine->view.iterations;
    const bool automatic = limit == ITERATIONS_AUTO;
    TRY(trace_with_leaps(engine, automatic ? LONGEST_AUTOMATIC_ORBIT : limit, watch, error));
    engine->orbit_seconds = clock_seconds() - start;
    if (automatic && engine->length == LONGEST_AUTOMATIC_ORBIT)
        limit = LONGEST_AUTOMATIC_ORBIT;
    else if (automatic)
        TRY(engine_find_limit(engine, watch, &limit, error));
    engine->view.iterations = limit;
    engine->rules.limit = (double)limit;

    engine->glitches = engine->options.glitches;
    if (engine->glitches != HADAL_GLITCHES_REBASE) {
        const double resumed = clock_seconds();
        TRY(trace_to_limit(engine, watch, error));
        engine->orbit_seconds += clock_seconds() - resumed;
    }
    return HADAL_OK;
}

hadal_status engine_prepare(struct engine *engine, engine_tick *tick, void *context,
                            hadal_error *error)
{
    struct watch watch = {engine, tick, context, clock_seconds() + TICK_SECONDS};
    const hadal_status status = prepare(engine, &watch, error);
    if (!engine->borrowed)
        orbit_rest(engine->orbit);
    orbit_trim(engine->orbit);
    engine->prepared = status == HADAL_OK;
    return status;
}
