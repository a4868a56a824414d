/* The way of a batch of z^2 + c. What one stage rejects goes on to the next: leaps, finer leaps,
 * the scalar kernel, and new references. */
#include "engine/quadratic.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "engine/skip/scan.h"

/* A linear skip drops a term that a leap keeps, and a point takes many more of them. */
#define BLA_TOLERANCE_SHIFT 2

struct stages {
    const struct engine *engine;
    struct engine_worker *worker;
    const struct kernel_batch *batch;
    struct engine_tally *tally;
    const struct leap_table *table; /* the finest so far */
    struct point_list pending;      /* the points that still need an answer */
    uint16_t most_glitched;         /* the one of them that would make the best reference */
};

/* Every real c from -2 to 1/4 is in the set. Most have no attracting cycle to show it, and would
 * take the whole limit. */
static bool on_axis(const struct engine *engine, struct position position)
{
    const struct quadratic *state = quadratic_of(engine);
    const struct cdouble offset = kernel_offset(&engine->rules, position);
    return offset.im == 0 && offset.re >= state->axis_start && offset.re <= state->axis_end;
}

static void answer_known_points(struct stages *stages)
{
    const struct engine *engine = stages->engine;
    const struct kernel_batch *batch = stages->batch;
    const bool any = quadratic_of(engine)->axis_start <= quadratic_of(engine)->axis_end &&
                     engine->glitches != HADAL_GLITCHES_IGNORE;
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        if (any && on_axis(engine, batch->positions[i]))
            kernel_answer(batch, i, (struct sample){.count = SAMPLE_INSIDE}, 0);
        else
            stages->pending.points[count++] = (uint16_t)i;
    }
    stages->pending.count = count;
    stages->tally->iterations += (double)(batch->count - count) * engine->rules.limit;
}

static hadal_status try_leaps(struct stages *stages, bool finest, hadal_error *error)
{
    const struct engine *engine = stages->engine;
    const struct leap_task task = {engine->options.isa, &engine->rules, stages->table,
                                   engine->centre, finest};
    void *scratch = engine_worker_scratch(stages->worker, leap_scratch_size(stages->table));
    if (!scratch)
        return FAIL_MEMORY(error);
    return leap_iterate(&task, stages->batch, &stages->pending, scratch, stages->tally)
               ? HADAL_OK
               : FAIL_INTERRUPTED(error);
}

static hadal_status build_fine_leaps(const struct engine *engine, struct leap_table **table,
                                     hadal_error *error)
{
    struct leap_settings settings = quadratic_leap_settings(engine);
    settings.loss -= 4;
    settings.tolerance = LEAP_FINEST;
    struct orbit_scan scan;
    if (!orbit_scan_start(&scan, &settings))
        return FAIL_MEMORY(error);
    while (!scan.closed && !kernel_stopped(&engine->rules))
        orbit_scan_take(&scan, engine->orbit, engine->length, true);
    *table = orbit_scan_finish(&scan);
    return *table ? HADAL_OK : scan.closed ? FAIL_MEMORY(error) : FAIL_INTERRUPTED(error);
}

/* Where the set is dense, a pixel's footprint can shrink below the error of the usual leaps. */
static hadal_status try_fine_leaps(struct stages *stages, hadal_error *error)
{
    struct quadratic *state = quadratic_of(stages->engine);
    pthread_mutex_lock(&state->spare_lock);
    const hadal_status status =
        state->fine_leaps ? HADAL_OK : build_fine_leaps(stages->engine, &state->fine_leaps, error);
    pthread_mutex_unlock(&state->spare_lock);
    TRY(status);
    stages->table = state->fine_leaps;
    return try_leaps(stages, true, error);
}

static hadal_status build_bla(const struct engine *engine, const struct orbit *orbit,
                              int64_t length, double radius, struct bla_tree **tree,
                              hadal_error *error)
{
    return bla_tree_new(orbit, length, floatexp_scale(engine->view.spacing, radius),
                        quadratic_leap_settings(engine).tolerance - BLA_TOLERANCE_SHIFT,
                        engine->options.stop, tree, error);
}

/* Iterates every pending point, and keeps those that are still rejected. */
static hadal_status try_reference(struct stages *stages, const struct orbit *orbit, int64_t length,
                                  const struct bla_tree *bla, struct cdouble centre,
                                  hadal_error *error)
{
    const struct engine *engine = stages->engine;
    const struct perturb_task task = {
        .rules = &engine->rules,
        .glitches = engine->glitches,
        .orbit = orbit,
        .length = length,
        .bla = bla,
        .spacing = engine->view.spacing,
        .centre = centre,
        .table = engine->glitches == HADAL_GLITCHES_IGNORE ? NULL : stages->table,
        .table_centre = engine->centre};
    size_t kept = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i < stages->pending.count; i++) {
        const uint16_t point = stages->pending.points[i];
        struct perturb_result result;
        if (!perturb_iterate(&task, stages->batch->positions[point], &result, stages->tally))
            return FAIL_INTERRUPTED(error);
        kernel_answer(stages->batch, point, result.sample, result.rebases);
        if (result.sample.count != SAMPLE_REJECTED)
            continue;
        stages->pending.points[kept++] = point;
        if (kept == 1 || result.glitch < lowest) {
            lowest = result.glitch;
            stages->most_glitched = point;
        }
    }
    stages->pending.count = kept;
    orbit_trim(orbit);
    return HADAL_OK;
}

static hadal_status try_first_reference(struct stages *stages, hadal_error *error)
{
    const struct engine *engine = stages->engine;
    struct quadratic *state = quadratic_of(engine);
    hadal_status status = HADAL_OK;
    pthread_mutex_lock(&state->spare_lock);
    if (!state->bla)
        status =
            build_bla(engine, engine->orbit, engine->length, engine->radius, &state->bla, error);
    pthread_mutex_unlock(&state->spare_lock);
    TRY(status);
    return try_reference(stages, engine->orbit, engine->length, state->bla, engine->centre, error);
}

/* The whole orbit of the point `offset` pixels from the centre. */
static hadal_status trace(const struct engine *engine, struct cdouble offset, struct orbit **orbit,
                          hadal_error *error)
{
    struct orbit_settings settings = engine->orbit_settings;
    settings.tapered = false;
    settings.stepper.threads = 1;
    settings.memory = engine->options.memory / 8 / engine->options.threads;
    const struct floatexp spacing = engine->view.spacing;
    mpfr_t real, imag;
    mpfr_inits2(mpfr_get_prec(engine->real), real, imag, (mpfr_ptr)NULL);
    mpfr_set(real, engine->real, MPFR_RNDN);
    mpfr_set(imag, engine->imag, MPFR_RNDN);
    add_scaled_to_mpfr(real, offset.re * spacing.mantissa, spacing.exponent);
    add_scaled_to_mpfr(imag, offset.im * spacing.mantissa, spacing.exponent);
    const hadal_status status = orbit_new(real, imag, &settings, orbit, error);
    mpfr_clears(real, imag, (mpfr_ptr)NULL);
    TRY(status);
    while (!(*orbit)->escaped && (double)(*orbit)->length < engine->rules.limit) {
        if (kernel_stopped(&engine->rules))
            return FAIL_INTERRUPTED(error);
        TRY(orbit_grow(*orbit, (int64_t)engine->rules.limit, error));
    }
    return HADAL_OK;
}

/* The new reference's own point has no delta, and so no error until it is leaving, when rounding
 * is harmless. So every round answers at least that point. */
static hadal_status try_new_reference(struct stages *stages, hadal_error *error)
{
    const struct engine *engine = stages->engine;
    const struct position *positions = stages->batch->positions;
    const struct cdouble offset = kernel_offset(&engine->rules, positions[stages->most_glitched]);
    const struct cdouble centre = cdouble_scale(offset, -1);
    double extent = 0;
    for (size_t i = 0; i < stages->pending.count; i++) {
        const struct cdouble other =
            kernel_offset(&engine->rules, positions[stages->pending.points[i]]);
        extent = fmax(extent, cdouble_size(cdouble_add(other, centre)));
    }
    struct orbit *orbit = NULL;
    struct bla_tree *bla = NULL;
    hadal_status status = trace(engine, offset, &orbit, error);
    if (status == HADAL_OK)
        status = build_bla(engine, orbit, orbit->length, extent, &bla, error);
    if (status == HADAL_OK)
        status = try_reference(stages, orbit, orbit->length, bla, centre, error);
    bla_tree_free(bla);
    orbit_free(orbit);
    return status;
}

hadal_status quadratic_iterate(const struct engine *engine, struct engine_worker *worker,
                               const struct kernel_batch *batch, struct engine_tally *tally,
                               hadal_error *error)
{
    struct stages stages = {engine, worker, batch, tally, .table = quadratic_of(engine)->table};
    answer_known_points(&stages);
    if (quadratic_uses_leaps(engine)) {
        TRY(try_leaps(&stages, false, error));
        if (stages.pending.count > 0)
            TRY(try_fine_leaps(&stages, error));
    }
    if (stages.pending.count > 0)
        TRY(try_first_reference(&stages, error));
    tally->repaired += (double)stages.pending.count;
    for (; stages.pending.count > 0; tally->references++)
        TRY(try_new_reference(&stages, error));
    return HADAL_OK;
}
