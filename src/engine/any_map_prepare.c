/* The reference orbits of any map, and its table. */
#include "engine/any_map.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"

/* The bits of an orbit beyond one pixel. */
#define SPARE_BITS 72

/* Doubles can hold every product in a line whose factors come to no more octaves than this. */
#define MOST_GAIN 40

static hadal_status check_watch(void *watch, double share, hadal_error *error)
{
    return watch_check(watch, share, error);
}

static bool is_tame(const struct domain *domain, double c_size)
{
    for (const struct formula_line *line = domain->formula.lines;
         line < domain->formula.lines + domain->formula.count; line++) {
        double gain = 0;
        for (const struct formula_word *word = line->words; word < line->words + line->count;
             word++) {
            gain = word->op == FORMULA_POWER   ? gain * word->power
                   : word->op == FORMULA_TIMES ? gain + log2(hypot(word->re, word->im))
                                               : gain;
            if (fabs(gain) > MOST_GAIN)
                return false;
        }
    }
    return c_size > domain->escape_radius ||
           fmin(domain->escape_radius, formula_leaving_radius(&domain->formula, c_size)) <=
               sqrt(map_largest_norm(domain));
}

/* The engine's centre is in the plane of c, and the kernel's origin in that of positions. */
static void place(const struct engine *engine, struct domain *domain)
{
    domain->origin = engine_facts(engine).reference;
    domain->origin = (struct position){-domain->origin.u, -domain->origin.v};
    domain->reach = (struct position){0.5 * engine->view.width + 1 + fabs(domain->origin.u),
                                      0.5 * engine->view.height + 1 + fabs(domain->origin.v)};
}

static hadal_status trace(struct reference *reference, const struct reference_request *request,
                          struct watch *watch, hadal_error *error)
{
    const struct reference_progress progress = {check_watch, watch};
    const hadal_status status = reference_trace(reference, request, &progress, error);
    if (!reference->borrowed)
        orbit_pause(reference->orbit);
    return status;
}

/* Passing near 0 shrinks a Julia set's pixels, and no move of c makes up for that. So the orbit is
 * made again with more bits until it has enough. Past what the view and the digits of c can
 * explain, it is falling into a cycle (8.6). */
static hadal_status trace_centre(struct engine *engine, int64_t longest, struct watch *watch,
                                 hadal_error *error)
{
    struct any_map *map = engine->state;
    struct orbit_settings settings = engine->orbit_settings;
    const struct view_formula *formula = &engine->view.formula;
    const int64_t depth =
        MAX(-engine->view.spacing.exponent, 0) + exponent_of(map->domain.narrowing);
    const int64_t digits = (int64_t)MAX(strlen(formula->real), strlen(formula->imag));
    const int64_t most = map->domain.degree * (depth + 4 * digits) + 256;
    struct reference_request request = {.domain = &map->domain,
                                        .first = map->domain.offset,
                                        .added = linear_zero(),
                                        .room = &engine->orbit_settings,
                                        .longest = longest};
    if (map->centre.orbit)
        settings.stepper.bits = map->centre.orbit->settings.stepper.bits;
    else
        reference_start(&map->centre, &map->domain.formula, orbit_share(engine->orbit), false);
    for (;;) {
        request.most_shrinkage = settings.stepper.bits - depth - SPARE_BITS + 8;
        TRY(trace(&map->centre, &request, watch, error));
        if (map->centre.shrinkage <= request.most_shrinkage || request.most_shrinkage >= most ||
            map->centre.caught)
            break;
        settings.stepper.bits += MIN(2 * map->centre.shrinkage, most);
        struct orbit *finer = NULL;
        TRY(any_map_orbit(engine, settings, engine->orbit->start_real, engine->orbit->start_imag,
                          &finer, error));
        reference_start(&map->centre, &map->domain.formula, finer, false);
    }
    map->bits = settings.stepper.bits;
    return HADAL_OK;
}

/* The orbits of 0 in a Julia set are those of a view of c as small as a pixel's z^d can get. */
static hadal_status trace_roots(struct engine *engine, int64_t longest, struct watch *watch,
                                hadal_error *error)
{
    struct any_map *map = engine->state;
    struct domain *domain = &map->domain;
    struct orbit_settings settings = engine->orbit_settings;
    settings.stepper.bits = engine->orbit->settings.stepper.bits;
    struct reference_request request = {.domain = domain,
                                        .first = linear_zero(),
                                        .added = domain->offset,
                                        .room = &engine->orbit_settings,
                                        .longest = longest,
                                        .most_shrinkage = INT64_MAX};
    if (domain->julia) {
        const int64_t least = MAX(map->centre.least.exponent, -map->bits * domain->degree);
        const int64_t pixel = MIN(least - 20, -80) - exponent_of(domain->reach.u + domain->reach.v);
        request.added = (struct linear){cfloatexp_make(1, 0, pixel), cfloatexp_make(0, 1, pixel)};
        settings.stepper.bits = SPARE_BITS - pixel;
    }
    map->bits = MAX(map->bits, settings.stepper.bits);
    map->bits = MAX(map->bits, engine->orbit_settings.stepper.bits);
    map->settings.least = floatexp_scale(linear_reach(request.added, domain),
                                         0x1p-4 / (domain->narrowing * domain->narrowing));
    for (uint32_t phase = 0; phase < domain->formula.count; phase++) {
        struct reference *root = &map->roots[phase];
        struct orbit *orbit = NULL;
        settings.stepper.phase = phase;
        if (!root->orbit && phase == 0 && !domain->julia)
            orbit = orbit_share(engine->orbit);
        else if (!root->orbit || root->orbit->settings.stepper.bits < settings.stepper.bits)
            TRY(any_map_orbit(engine, settings, domain->julia ? NULL : engine->orbit->real,
                              domain->julia ? NULL : engine->orbit->imag, &orbit, error));
        if (orbit)
            reference_start(root, &domain->formula, orbit, false);
        TRY(trace(root, &request, watch, error));
    }
    return HADAL_OK;
}

hadal_status any_map_prepare(struct engine *engine, int64_t longest, struct watch *watch,
                             hadal_error *error)
{
    struct any_map *map = engine->state;
    struct domain *domain = &map->domain;
    const double start = clock_seconds();
    place(engine, domain);
    if (domain->julia)
        TRY(trace_centre(engine, longest, watch, error));
    TRY(trace_roots(engine, longest, watch, error));
    engine->orbit_seconds += clock_seconds() - start;
    engine->length = domain->julia ? map->centre.length : map->roots[0].length;

    const struct floatexp moves =
        domain->julia ? floatexp_make(0, 0) : linear_reach(domain->offset, domain);
    if (!is_tame(domain,
                 floatexp_to_double(floatexp_add(cfloatexp_abs(map->roots[0].constant), moves))))
        return HADAL_OK;
    map->settings.domain = domain;
    map->settings.roots = map->roots;
    map->settings.centre = domain->julia ? &map->centre : NULL;
    any_map_choose_accuracy(engine, false, &map->settings);
    const struct reference_progress progress = {check_watch, watch};
    return map_table_new(&map->settings, &progress, &map->table, error);
}
