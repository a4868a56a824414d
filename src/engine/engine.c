#include "engine/backend.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/isa.h"
#include "base/macros.h"
#include "engine/orbit/serialise.h"

#include <stdlib.h>

/* The orbit's bits beyond one pixel, and how many of them a deeper view may use up. */
#define SPARE_BITS 72
#define LENDABLE_BITS 24
#define LENDABLE_BITS_EXACT 8

/* A borrowed orbit may lie this many of the view's radii from its centre. */
#define MOST_DISTANCE 3

/* With an automatic limit, an orbit that finds no end of its own stops here and sets the limit. */
#define LONGEST_AUTOMATIC_ORBIT (INT64_C(1) << 27)

/* The search for a limit gives up before it would take more work than this. */
#define SEARCH_WORK 4e9

#define TICK_SECONDS 0.02

/* The first that serves a view gets it. */
static const struct backend *const backends[] = {&quadratic_backend, &any_map_backend, NULL};

double engine_narrowing(const struct view *view)
{
    const double(*m)[2] = view->matrix;
    return sqrt(
        fmax(1, m[0][0] * m[0][0] + m[0][1] * m[0][1] + m[1][0] * m[1][0] + m[1][1] * m[1][1] - 1));
}

static struct kernel_rules rules_for(const struct view *view, const struct engine_options *options)
{
    const double side = MAX(view->width, view->height);
    const double tolerance = options->exact ? 1e-8 * fmax(1, side / 16384) : 1e-3;
    const double displacement = tolerance / 2 / engine_narrowing(view);
    struct kernel_rules rules = {.limit = (double)view->iterations,
                                 .escape = fmin(view->escape_radius * view->escape_radius, 0x1p128),
                                 .log2_escape = 2 * log2(view->escape_radius),
                                 .displacement = displacement * displacement,
                                 .resolution = options->exact ? 1e-18 : 1e-12,
                                 .strict = options->exact,
                                 .stop = options->stop};
    memcpy(rules.matrix, view->matrix, sizeof rules.matrix);
    return rules;
}

/* In pixels, to the furthest point that engine_iterate takes. */
static double view_radius(const struct engine *engine)
{
    const double u = 0.5 * engine->view.width + 1, v = 0.5 * engine->view.height + 1;
    return sqrt(fmax(cdouble_norm(kernel_offset(&engine->rules, (struct position){u, v})),
                     cdouble_norm(kernel_offset(&engine->rules, (struct position){u, -v}))));
}

static int64_t lendable_bits(const struct engine *engine)
{
    return engine->options.exact ? LENDABLE_BITS_EXACT : LENDABLE_BITS;
}

static struct orbit_settings orbit_settings_for(const struct engine *engine)
{
    const struct engine_options *options = &engine->options;
    const int64_t depth =
        exponent_of(engine_narrowing(&engine->view)) - engine->view.spacing.exponent;
    const int64_t bits = SPARE_BITS + MAX(depth, 0);
    return (struct orbit_settings){
        .stepper = {.orbit = options->orbit,
                    .isa = options->isa,
                    .bits = options->orbit_bits >= bits - lendable_bits(engine)
                                ? options->orbit_bits
                                : bits,
                    .threads = options->threads},
        .tapered = options->glitches == HADAL_GLITCHES_REBASE,
        .escape_radius = engine->view.escape_radius,
        .memory = options->memory / 4 * 3, /* the rest is for repairs */
        .spill_folder = engine->spill_folder};
}

double engine_pixels_between(const struct engine *engine, mpfr_srcptr a, mpfr_srcptr b)
{
    MPFR_DECL_INIT(difference, 64);
    mpfr_sub(difference, a, b, MPFR_RNDN);
    return floatexp_to_double(floatexp_div(floatexp_from_mpfr(difference), engine->view.spacing));
}

/* Points `text`, unless that is NULL, at a copy of it. */
static bool keep_text(const char **text, char **copy)
{
    return !*text || (*text = *copy = strdup(*text));
}

/* Takes the centre from `model`, or without one from the view's text. */
static hadal_status set_up(struct engine *engine, const struct view *view,
                           const struct engine *model, hadal_error *error)
{
    struct view_formula *formula = &engine->view.formula;
    if (!keep_text(&engine->options.spill_folder, &engine->spill_folder) ||
        !keep_text(&formula->map, &engine->formula_texts[0]) ||
        !keep_text(&formula->real, &engine->formula_texts[1]) ||
        !keep_text(&formula->imag, &engine->formula_texts[2]))
        return FAIL_MEMORY(error);
    engine->orbit_settings = orbit_settings_for(engine);
    engine->radius = view_radius(engine);

    /* The centre may be as large as 1e6, which takes 20 bits before the point. */
    mpfr_set_prec(engine->real, engine->orbit_settings.stepper.bits + 24);
    mpfr_set_prec(engine->imag, engine->orbit_settings.stepper.bits + 24);
    if (model) {
        mpfr_set(engine->real, model->real, MPFR_RNDN);
        mpfr_set(engine->imag, model->imag, MPFR_RNDN);
    } else if (mpfr_set_str(engine->real, view->real, 10, MPFR_RNDN) != 0 ||
               mpfr_set_str(engine->imag, view->imag, 10, MPFR_RNDN) != 0) {
        return FAIL(error, HADAL_BAD_INPUT, "the view's centre is not a pair of numbers");
    }
    return engine->backend->create(engine, error);
}

static const struct backend *backend_for(const struct view *view)
{
    const struct backend *const *backend = backends;
    while (*backend && !(*backend)->serves(view))
        backend++;
    return *backend;
}

channel_mask engine_channels_served(const struct view *view)
{
    const struct backend *backend = backend_for(view);
    return backend && backend->unserved ? CHANNELS_ALL & ~backend->unserved(view) : CHANNELS_ALL;
}

static hadal_status create(const struct view *view, const struct engine_options *options,
                           const struct engine *model, struct engine **engine, hadal_error *error)
{
    if (!hadal_isa_available(options->isa))
        return FAIL(error, HADAL_BAD_INPUT, "this CPU does not have that instruction set");
    const struct backend *backend = backend_for(view);
    if (!backend)
        return FAIL(error, HADAL_BAD_INPUT, "no back end can iterate this view");
    struct engine *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct engine){.backend = backend,
                            .view = *view,
                            .options = *options,
                            .rules = rules_for(view, options),
                            .longest_orbit = LONGEST_AUTOMATIC_ORBIT,
                            .search_work = SEARCH_WORK};
    made->options.isa = isa_choose(options->isa);
    mpfr_inits2(MPFR_PREC_MIN, made->real, made->imag, (mpfr_ptr)NULL);
    const hadal_status status = set_up(made, view, model, error);
    if (status == HADAL_OK)
        *engine = made;
    else
        engine_free(made);
    return status;
}

hadal_status engine_new(const struct view *view, const struct engine_options *options,
                        struct engine **engine, hadal_error *error)
{
    return create(view, options, NULL, engine, error);
}

hadal_status engine_new_automatic(const struct engine *model, struct engine **engine,
                                  hadal_error *error)
{
    struct view view = model->view;
    struct engine_options options = model->options;
    view.iterations = ITERATIONS_AUTO;
    options.glitches = HADAL_GLITCHES_REBASE;
    return create(&view, &options, model, engine, error);
}

void engine_free(struct engine *engine)
{
    if (!engine)
        return;
    engine->backend->destroy(engine);
    orbit_free(engine->orbit);
    mpfr_clears(engine->real, engine->imag, (mpfr_ptr)NULL);
    free(engine->spill_folder);
    for (size_t i = 0; i < COUNT_OF(engine->formula_texts); i++)
        free(engine->formula_texts[i]);
    free(engine);
}

bool engine_borrow_orbit(struct engine *engine, const struct engine *lender)
{
    const struct orbit *orbit = lender->orbit;
    const struct orbit_settings *wanted = &engine->orbit_settings;
    const bool julia = view_is_julia(&lender->view);
    const struct cdouble centre = {
        engine_pixels_between(engine, engine->real, julia ? orbit->start_real : orbit->real),
        engine_pixels_between(engine, engine->imag, julia ? orbit->start_imag : orbit->imag)};
    /* Under the classical methods, the first reference is the centre itself. */
    const double radius = view_radius(engine), distance = sqrt(cdouble_norm(centre));
    if (!lender->prepared || lender->backend != engine->backend ||
        orbit->settings.escape_radius != wanted->escape_radius ||
        orbit->settings.stepper.bits < wanted->stepper.bits - lendable_bits(engine) ||
        (!wanted->tapered && orbit->settings.tapered) ||
        !(distance <= (wanted->tapered ? MOST_DISTANCE * radius : 1e-9)) ||
        (engine->backend->borrow && !engine->backend->borrow(engine, lender)))
        return false;
    orbit_free(engine->orbit);
    engine->orbit = orbit_share(lender->orbit);
    engine->borrowed = true;
    engine->centre = centre;
    engine->radius = radius + distance;
    return true;
}

hadal_status engine_count_memory(const struct engine *engine, uint64_t *left, hadal_error *error)
{
    const uint64_t bytes = engine_facts(engine).bytes, memory = engine->options.memory;
    if (bytes > memory)
        return FAIL(error, HADAL_FAILED,
                    "not enough memory: the orbit's tables would take %.1f MiB more than is left",
                    ceil((double)(bytes - memory) * 0x1p-20 * 10) / 10);
    *left = memory - bytes;
    return HADAL_OK;
}

hadal_status watch_check(struct watch *watch, double share, hadal_error *error)
{
    const bool stopped = kernel_stopped(&watch->engine->rules);
    if (watch->tick && (stopped || clock_seconds() >= watch->due)) {
        TRY(watch->tick(watch->context, watch->phase, share, error));
        watch->due = clock_seconds() + TICK_SECONDS;
    }
    return stopped ? FAIL_INTERRUPTED(error) : HADAL_OK;
}

static hadal_status prepare(struct engine *engine, struct watch *watch, hadal_error *error)
{
    const struct backend *backend = engine->backend;
    const double start = clock_seconds();
    int64_t limit = engine->view.iterations;
    const bool automatic = limit == ITERATIONS_AUTO;
    TRY(backend->prepare(engine, automatic ? engine->longest_orbit : limit, watch, error));
    uint64_t left;
    TRY(engine_count_memory(engine, &left, error));
    const double traced = clock_seconds();
    engine->table_seconds = traced - start - engine->orbit_seconds;
    if (automatic && engine->length == engine->longest_orbit) {
        limit = engine->longest_orbit;
        engine->limit_gave_up = true;
    } else if (automatic) {
        watch->phase = "limit";
        TRY(engine_find_limit(engine, watch, &limit, error));
        watch->phase = "orbit";
        engine->limit_seconds = clock_seconds() - traced;
    }
    engine->view.iterations = limit;
    engine->rules.limit = (double)limit;
    engine->glitches = engine->options.glitches;
    return backend->settle ? backend->settle(engine, watch, error) : HADAL_OK;
}

hadal_status engine_prepare(struct engine *engine, engine_tick *tick, void *context,
                            hadal_error *error)
{
    struct watch watch = {engine, tick, context, clock_seconds() + TICK_SECONDS, "orbit"};
    const hadal_status status = prepare(engine, &watch, error);
    if (!engine->borrowed)
        orbit_pause(engine->orbit);
    orbit_trim(engine->orbit);
    engine->prepared = status == HADAL_OK;
    return status;
}

uint64_t engine_orbit_segments(const struct engine *engine)
{
    return orbit_filled_segments(engine->orbit);
}

hadal_status engine_export_segment(const struct engine *engine, uint64_t index,
                                   struct buffer *bytes, hadal_error *error)
{
    return orbit_export(engine->orbit, index, bytes, error);
}

hadal_status engine_import_segment(struct engine *engine, const void *bytes, size_t size,
                                   hadal_error *error)
{
    if (engine->borrowed || engine->length > 0)
        return FAIL(error, HADAL_BAD_INPUT, "the engine has its orbit already");
    return orbit_import(engine->orbit, bytes, size, error);
}

bool engine_orbit_point(const struct engine *engine, int64_t n, struct cfloatexp *z)
{
    if (!engine->prepared || n < 0 || n > MIN(engine->length, engine->orbit->length))
        return false;
    *z = n > 0 ? orbit_value(engine->orbit, n)
               : cfloatexp_from_mpfr(engine->orbit->start_real, engine->orbit->start_imag);
    return true;
}

struct engine_facts engine_facts(const struct engine *engine)
{
    const double(*m)[2] = engine->view.matrix;
    const struct cdouble to_reference =
        cdouble_scale(engine->centre, -(m[0][0] * m[1][1] - m[0][1] * m[1][0]));
    return (struct engine_facts){
        .isa = engine->options.isa,
        .precision = engine->orbit->settings.stepper.bits,
        .orbit_length = engine->prepared ? engine->length : engine->orbit->length,
        .iterations = engine->view.iterations,
        .bytes = orbit_bytes(engine->orbit) + engine->backend->table_bytes(engine),
        .orbit_seconds = engine->orbit_seconds,
        .table_seconds = engine->table_seconds,
        .limit_seconds = engine->limit_seconds,
        .limit_gave_up = engine->limit_gave_up,
        .reference = {m[1][1] * to_reference.re - m[0][1] * to_reference.im,
                      m[0][0] * to_reference.im - m[1][0] * to_reference.re}};
}
