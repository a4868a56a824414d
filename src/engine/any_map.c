#include "engine/any_map.h"

#include "base/error.h"
#include "base/macros.h"

#include <stdlib.h>

/* The orbit of a Julia set's centre starts with this many bits to spare for passing near 0. */
#define SPARE_JULIA_BITS 32

hadal_status any_map_orbit(const struct engine *engine, struct orbit_settings settings,
                           mpfr_srcptr real, mpfr_srcptr imag, struct orbit **orbit,
                           hadal_error *error)
{
    const struct any_map *map = engine->state;
    settings.stepper.formula = &map->domain.formula;
    if (!map->domain.julia)
        return orbit_new(real, imag, &settings, orbit, error);
    settings.start_real = real;
    settings.start_imag = imag;
    mpfr_t c_real, c_imag;
    mpfr_inits2(settings.stepper.bits + 24, c_real, c_imag, (mpfr_ptr)NULL);
    const hadal_status status =
        mpfr_set_str(c_real, engine->view.formula.real, 10, MPFR_RNDN) == 0 &&
                mpfr_set_str(c_imag, engine->view.formula.imag, 10, MPFR_RNDN) == 0
            ? orbit_new(c_real, c_imag, &settings, orbit, error)
            : FAIL(error, HADAL_BAD_INPUT, "the Julia set's constant is not a pair of numbers");
    mpfr_clears(c_real, c_imag, (mpfr_ptr)NULL);
    return status;
}

/* A relative error moves a point by about that share of the view's radius. The displacement is held
 * far under the tolerance, so that the counts too are right almost up to the set. */
void any_map_choose_accuracy(const struct engine *engine, bool fine,
                             struct map_table_settings *settings)
{
    const struct position reach = settings->domain->reach;
    const bool exact = engine->options.exact;
    const int64_t tolerance = (exact ? -36 : -23) - exponent_of(hypot(reach.u, reach.v));
    settings->tolerance = fine ? -50 : MAX(tolerance, -50);
    /* A higher power makes z^d small far more often, and each time plain steps give way to a leap.
     */
    const int64_t usual = MIN(10 + 2 * (int64_t)settings->domain->degree, 18);
    settings->loss = fine ? (exact ? 2 : 6) : exact ? 6 : usual;
}

static struct cfloatexp offset_column(const struct view *view, int column)
{
    return cfloatexp_scale(cfloatexp_make(view->matrix[0][column], view->matrix[1][column], 0),
                           view->spacing);
}

static hadal_status create(struct engine *engine, hadal_error *error)
{
    const struct view *view = &engine->view;
    if (engine->options.glitches != HADAL_GLITCHES_REBASE)
        return FAIL(error, HADAL_BAD_INPUT,
                    "only z^2 + c as a Mandelbrot set can be drawn without rebasing");
    struct any_map *map = engine->state = calloc(1, sizeof *map);
    if (!map)
        return FAIL_MEMORY(error);
    pthread_mutex_init(&map->lock, NULL);
    struct domain *domain = &map->domain;
    TRY(formula_parse(view->formula.map, &domain->formula, error));
    domain->julia = view_is_julia(view);
    domain->conformal = formula_is_conformal(&domain->formula);
    domain->offset = (struct linear){offset_column(view, 0), offset_column(view, 1)};
    domain->spacing = view->spacing;
    memcpy(domain->matrix, view->matrix, sizeof domain->matrix);
    domain->narrowing = engine_narrowing(view);
    domain->escape_radius = view->escape_radius;
    for (uint32_t l = 0; l < domain->formula.count; l++) {
        domain->degree = MAX(domain->degree, domain->formula.lines[l].degree);
        domain->inverse_log2_degree[l] = 1 / log2(domain->formula.lines[l].degree);
    }
    engine->orbit_settings.stepper.formula = &domain->formula;
    if (domain->julia && engine->orbit_settings.stepper.bits != engine->options.orbit_bits)
        engine->orbit_settings.stepper.bits += SPARE_JULIA_BITS;
    engine->orbit_settings.memory /= MAX(domain->formula.count, 1u) + domain->julia;
    return any_map_orbit(engine, engine->orbit_settings, engine->real, engine->imag, &engine->orbit,
                         error);
}

static void destroy(struct engine *engine)
{
    struct any_map *map = engine->state;
    if (!map)
        return;
    map_table_free(map->table);
    map_table_free(map->fine_table);
    for (size_t l = 0; l < COUNT_OF(map->roots); l++)
        orbit_free(map->roots[l].orbit);
    orbit_free(map->centre.orbit);
    pthread_mutex_destroy(&map->lock);
    free(map);
}

static bool same_constant(const struct view *a, const struct view *b)
{
    return view_is_julia(a) == view_is_julia(b) &&
           (!view_is_julia(a) || (strcmp(a->formula.real, b->formula.real) == 0 &&
                                  strcmp(a->formula.imag, b->formula.imag) == 0));
}

static bool borrow(struct engine *engine, const struct engine *lender)
{
    struct any_map *map = engine->state;
    const struct any_map *lent = lender->state;
    const struct formula *formula = &map->domain.formula;
    if (!formula_equal(formula, &lent->domain.formula) ||
        !same_constant(&engine->view, &lender->view))
        return false;
    for (uint32_t l = 0; l < formula->count; l++)
        reference_start(&map->roots[l], formula, orbit_share(lent->roots[l].orbit), true);
    if (map->domain.julia)
        reference_start(&map->centre, formula, orbit_share(lent->centre.orbit), true);
    return true;
}

static bool serves(const struct view *view)
{
    (void)view;
    return true;
}

/* The distance inside rests on a multiplier that is an analytic function of c. */
static channel_mask unserved(const struct view *view)
{
    struct formula formula;
    return !view_is_julia(view) && formula_parse(view->formula.map, &formula, NULL) == HADAL_OK &&
                   formula_is_conformal(&formula)
               ? 0
               : CHANNEL_INTERIOR_DISTANCE;
}

static uint64_t table_bytes(const struct engine *engine)
{
    struct any_map *map = engine->state;
    pthread_mutex_lock(&map->lock);
    uint64_t bytes =
        (map->table ? map->table->bytes : 0) + (map->fine_table ? map->fine_table->bytes : 0);
    pthread_mutex_unlock(&map->lock);
    for (size_t l = 0; l <= COUNT_OF(map->roots); l++) {
        const struct orbit *orbit =
            l < COUNT_OF(map->roots) ? map->roots[l].orbit : map->centre.orbit;
        bytes += orbit && orbit != engine->orbit ? orbit_bytes(orbit) : 0;
    }
    return bytes;
}

const struct backend any_map_backend = {.serves = serves,
                                        .create = create,
                                        .destroy = destroy,
                                        .prepare = any_map_prepare,
                                        .iterate = any_map_iterate,
                                        .table_bytes = table_bytes,
                                        .unserved = unserved,
                                        .borrow = borrow};
