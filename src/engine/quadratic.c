#include "engine/quadratic.h"

#include "base/error.h"
#include "base/macros.h"

#include <stdlib.h>

/* In deeper views a finer table is dear to build, and a fine first one costs little. */
#define DEEP_EXPONENT (-100)

/* A relative error moves a point by about that share of the radius. The displacement is held far
 * under the tolerance, so that the counts too are right almost up to the set (4.5). */
struct leap_settings quadratic_leap_settings(const struct engine *engine)
{
    const bool deep = engine->view.spacing.exponent < DEEP_EXPONENT;
    const int64_t tolerance = (engine->options.exact ? -36
                               : deep                ? -30
                                                     : -24) -
                              exponent_of(engine->radius * engine_narrowing(&engine->view));
    return (struct leap_settings){.radius = floatexp_scale(engine->view.spacing, engine->radius),
                                  .pixel = engine->view.spacing,
                                  .escape_radius = engine->view.escape_radius,
                                  .loss = engine->options.exact ? 5 : 14,
                                  .tolerance = MAX(tolerance, LEAP_FINEST)};
}

static double pixels_to(const struct engine *engine, double real)
{
    MPFR_DECL_INIT(point, 53);
    mpfr_set_d(point, real, MPFR_RNDN);
    return engine_pixels_between(engine, point, engine->real);
}

static hadal_status create(struct engine *engine, hadal_error *error)
{
    struct quadratic *state = engine->state = calloc(1, sizeof *state);
    if (!state)
        return FAIL_MEMORY(error);
    pthread_mutex_init(&state->spare_lock, NULL);
    const bool real = mpfr_zero_p(engine->imag);
    state->axis_start = real ? pixels_to(engine, -2) : 1;
    state->axis_end = real ? pixels_to(engine, 0.25) : 0;
    state->rounded_centre =
        (struct cdouble){mpfr_get_d(engine->real, MPFR_RNDN), mpfr_get_d(engine->imag, MPFR_RNDN)};
    state->rounded_spacing = floatexp_to_double(engine->view.spacing);
    /* The slack bounds how much either closed form changes over the view. */
    const double reach = engine->radius * state->rounded_spacing;
    state->meets_main_parts =
        interior_main_period(state->rounded_centre, 64 * reach * (1 + reach * reach * reach)) > 0;
    return orbit_new(engine->real, engine->imag, &engine->orbit_settings, &engine->orbit, error);
}

static void destroy(struct engine *engine)
{
    struct quadratic *state = quadratic_of(engine);
    if (!state)
        return;
    leap_table_free(state->table);
    leap_table_free(state->fine_leaps);
    leap_table_free(state->cycle_leaps);
    bla_tree_free(state->bla);
    pthread_mutex_destroy(&state->spare_lock);
    free(state);
}

static uint64_t table_bytes(const struct engine *engine)
{
    struct quadratic *state = quadratic_of(engine);
    pthread_mutex_lock(&state->spare_lock);
    const struct leap_table *const tables[] = {state->table, state->fine_leaps, state->cycle_leaps};
    uint64_t bytes = state->bla && !state->bla->block.on_disk ? state->bla->block.size : 0;
    for (size_t i = 0; i < 3; i++)
        bytes += tables[i] ? tables[i]->bytes : 0;
    pthread_mutex_unlock(&state->spare_lock);
    return bytes;
}

const struct backend quadratic_backend = {.serves = view_is_classic,
                                          .create = create,
                                          .destroy = destroy,
                                          .prepare = quadratic_prepare,
                                          .settle = quadratic_settle,
                                          .iterate = quadratic_iterate,
                                          .table_bytes = table_bytes};
