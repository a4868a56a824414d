#include "engine/state.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "engine/skip/scan.h"

/* A run drops a term that a leap keeps, and a point takes many more of them. */
#define RUN_TOLERANCE_SHIFT 2

struct repair {
    const struct engine *engine;
    const struct kernel_batch *batch;
    const struct leap_table *table; /* the finest so far */
    uint16_t *pending;
    size_t count;   /* pending */
    uint16_t heart; /* the pending point that would make the best reference */
    struct kernel_tally tally;
};

static hadal_status build_fine_leaps(const struct engine *engine, struct leap_table **table,
                                     hadal_error *error)
{
    struct leap_settings settings = engine_leap_settings(engine);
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
static hadal_status try_fine_leaps(struct repair *repair, struct engine_worker *worker,
                                   hadal_error *error)
{
    const struct engine *engine = repair->engine;
    struct spare_tables *spare = engine->spare;
    pthread_mutex_lock(&spare->lock);
    const hadal_status status =
        spare->fine_leaps ? HADAL_OK : build_fine_leaps(engine, &spare->fine_leaps, error);
    pthread_mutex_unlock(&spare->lock);
    TRY(status);
    repair->table = spare->fine_leaps;

    for (size_t i = 0; i < repair->count; i++)
        worker->positions[i] = repair->batch->positions[repair->pending[i]];
    const struct kernel_batch again = {worker->positions, repair->count, worker->samples,
                                       worker->rebases};
    const struct leap_task task = {engine->options.isa, &engine->rules, repair->table,
                                   engine->centre, true};
    TRY(leap_iterate(&task, &again, worker->scratch, &repair->count, &repair->tally, error));
    for (size_t i = 0, kept = 0; i < again.count; i++) {
        const uint16_t point = repair->pending[i];
        repair->batch->samples[point] = again.samples[i];
        if (repair->batch->rebases)
            repair->batch->rebases[point] = again.rebases[i];
        if (again.samples[i].count == SAMPLE_REJECTED)
            repair->pending[kept++] = point;
    }
    return HADAL_OK;
}

static hadal_status build_runs(const struct engine *engine, const struct orbit *orbit,
                               int64_t length, double radius, struct bla_tree **tree,
                               hadal_error *error)
{
    return bla_tree_new(orbit, length, floatexp_scale(engine->view.spacing, radius),
                        engine_leap_settings(engine).tolerance - RUN_TOLERANCE_SHIFT,
                        engine->options.stop, tree, error);
}

/* Iterates every pending point, and keeps those that are still rejected. */
static hadal_status try_reference(struct repair *repair, const struct orbit *orbit, int64_t length,
                                  const struct bla_tree *runs, struct cdouble centre,
                                  hadal_error *error)
{
    const struct engine *engine = repair->engine;
    const struct delta_task task = {
        .rules = &engine->rules,
        .glitches = engine->glitches,
        .orbit = orbit,
        .length = length,
        .runs = runs,
        .spacing = engine->view.spacing,
        .centre = centre,
        .table = engine->glitches == HADAL_GLITCHES_IGNORE ? NULL : repair->table,
        .table_centre = engine->centre};
    size_t kept = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i < repair->count; i++) {
        const uint16_t point = repair->pending[i];
        struct delta_result result;
        if (!delta_iterate(&task, repair->batch->positions[point], &result, &repair->tally))
            return FAIL_INTERRUPTED(error);
        repair->batch->samples[point] = result.sample;
        if (repair->batch->rebases)
            repair->batch->rebases[point] = result.rebases;
        if (result.sample.count != SAMPLE_REJECTED)
            continue;
        repair->pending[kept++] = point;
        if (kept == 1 || result.glitch < lowest) {
            lowest = result.glitch;
            repair->heart = point;
        }
    }
    repair->count = kept;
    orbit_trim(orbit);
    return HADAL_OK;
}

static hadal_status try_first_reference(struct repair *repair, hadal_error *error)
{
    const struct engine *engine = repair->engine;
    struct spare_tables *spare = engine->spare;
    hadal_status status = HADAL_OK;
    pthread_mutex_lock(&spare->lock);
    if (!spare->runs)
        status =
            build_runs(engine, engine->orbit, engine->length, engine->radius, &spare->runs, error);
    pthread_mutex_unlock(&spare->lock);
    TRY(status);
    return try_reference(repair, engine->orbit, engine->length, spare->runs, engine->centre, error);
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
static hadal_status try_new_reference(struct repair *repair, hadal_error *error)
{
    const struct engine *engine = repair->engine;
    const struct position *positions = repair->batch->positions;
    const struct cdouble offset = kernel_offset(&engine->rules, positions[repair->heart]);
    const struct cdouble centre = cdouble_scale(offset, -1);
    double extent = 0;
    for (size_t i = 0; i < repair->count; i++) {
        const struct cdouble other = kernel_offset(&engine->rules, positions[repair->pending[i]]);
        extent = fmax(extent, cdouble_size(cdouble_add(other, centre)));
    }
    struct orbit *orbit = NULL;
    struct bla_tree *runs = NULL;
    hadal_status status = trace(engine, offset, &orbit, error);
    if (status == HADAL_OK)
        status = build_runs(engine, orbit, orbit->length, extent, &runs, error);
    if (status == HADAL_OK)
        status = try_reference(repair, orbit, orbit->length, runs, centre, error);
    bla_tree_free(runs);
    orbit_free(orbit);
    return status;
}

hadal_status engine_repair(const struct engine *engine, struct engine_worker *worker,
                           const struct kernel_batch *batch, struct engine_tally *tally,
                           hadal_error *error)
{
    struct repair repair = {
        .engine = engine, .batch = batch, .table = engine->table, .pending = worker->pending};
    for (size_t i = 0; i < batch->count; i++)
        if (batch->samples[i].count == SAMPLE_REJECTED)
            repair.pending[repair.count++] = (uint16_t)i;
    if (engine_uses_leaps(engine))
        TRY(try_fine_leaps(&repair, worker, error));
    if (repair.count > 0)
        TRY(try_first_reference(&repair, error));
    tally->repaired += (double)repair.count;
    for (; repair.count > 0; tally->references++)
        TRY(try_new_reference(&repair, error));
    engine_add_tally(tally, &repair.tally);
    return HADAL_OK;
}
