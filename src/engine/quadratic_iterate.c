/* The way of a batch of z^2 + c. What one stage rejects goes on to the next: leaps, finer leaps,
 * the scalar kernel, and new references. */
#include "engine/quadratic.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "engine/kernel/cycle_measure.h"
#include "engine/kernel/unwind.h"
#include "engine/skip/scan.h"

#include <complex.h>
#include <stdlib.h>

/* A linear skip drops a term that a leap keeps, and a point takes many more of them. */
#define BLA_TOLERANCE_SHIFT 2

/* The search for cycles to measure has no limit but its work: this many times the batch's own, and
 * this much for each point and for the batch. */
#define MEASURING_FACTOR 4
#define MEASURING_POINT_WORK 4096
#define MEASURING_BATCH_WORK 1e6

struct stages {
    const struct engine *engine;
    struct engine_worker *worker;
    const struct kernel_batch *batch;
    struct engine_tally *tally;
    const struct leap_table *table; /* the finest so far */
    struct orbit_end *ends;         /* NULL unless the last iterates are wanted */
    /* For the second run, which measures cycles. */
    bool measures;
    double most_work;
    struct point_list pending; /* the points that still need an answer */
    uint16_t most_glitched;    /* the one of them that would make the best reference */
};

/* Periods 1 and 2 have closed forms. Also every real c from -2 to 1/4 is in the set, though most
 * have no attracting cycle to show it, and would take the whole limit. */
static bool is_known_inside(const struct engine *engine, struct position position)
{
    const struct quadratic *state = quadratic_of(engine);
    const struct cdouble offset = kernel_offset(&engine->rules, position);
    return (offset.im == 0 && offset.re >= state->axis_start && offset.re <= state->axis_end) ||
           interior_main_period(quadratic_rounded_c(engine, offset), 0) > 0;
}

static void answer_known_points(struct stages *stages)
{
    const struct engine *engine = stages->engine;
    const struct quadratic *state = quadratic_of(engine);
    const struct kernel_batch *batch = stages->batch;
    const bool any = (state->axis_start <= state->axis_end || state->meets_main_parts) &&
                     engine->glitches != HADAL_GLITCHES_IGNORE;
    point_list_of_batch(&stages->pending, batch);
    if (!any)
        return;
    size_t count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        const uint16_t point = stages->pending.points[i];
        if (is_known_inside(engine, batch->positions[point]))
            kernel_answer(batch, point, (struct sample){.count = SAMPLE_INSIDE}, 0);
        else
            stages->pending.points[count++] = point;
    }
    stages->pending.count = count;
    stages->tally->iterations += (double)(batch->count - count) * engine->rules.limit;
}

static hadal_status try_leaps(struct stages *stages, bool finest, hadal_error *error)
{
    const struct engine *engine = stages->engine;
    const struct leap_task task = {engine->options.isa, &engine->rules,   stages->table,
                                   engine->centre,      finest,           stages->ends,
                                   stages->measures,    stages->most_work};
    void *scratch = engine_worker_scratch(stages->worker, leap_scratch_size(stages->table));
    if (!scratch)
        return FAIL_MEMORY(error);
    return leap_iterate(&task, stages->batch, &stages->pending, scratch, stages->tally)
               ? HADAL_OK
               : FAIL_INTERRUPTED(error);
}

static hadal_status build_fine_leaps(const struct engine *engine, bool shows_returns,
                                     struct leap_table **table, hadal_error *error)
{
    struct leap_settings settings = quadratic_leap_settings(engine);
    settings.loss = settings.loss / 2 - 1;
    settings.tolerance = LEAP_FINEST;
    settings.shows_returns = shows_returns;
    struct orbit_scan scan;
    if (!orbit_scan_start(&scan, &settings))
        return FAIL_MEMORY(error);
    while (!scan.closed && !kernel_stopped(&engine->rules))
        orbit_scan_take(&scan, engine->orbit, engine->length, true);
    *table = orbit_scan_finish(&scan);
    return *table ? HADAL_OK : scan.closed ? FAIL_MEMORY(error) : FAIL_INTERRUPTED(error);
}

static hadal_status use_fine_leaps(struct stages *stages, hadal_error *error)
{
    struct quadratic *state = quadratic_of(stages->engine);
    struct leap_table **table = stages->measures ? &state->cycle_leaps : &state->fine_leaps;
    pthread_mutex_lock(&state->spare_lock);
    const hadal_status status =
        *table ? HADAL_OK : build_fine_leaps(stages->engine, stages->measures, table, error);
    stages->table = *table;
    pthread_mutex_unlock(&state->spare_lock);
    uint64_t left;
    return status == HADAL_OK ? engine_count_memory(stages->engine, &left, error) : status;
}

static hadal_status build_bla(const struct engine *engine, const struct orbit *orbit,
                              int64_t length, double radius, uint64_t memory,
                              struct bla_tree **tree, hadal_error *error)
{
    return bla_tree_new(orbit, length, floatexp_scale(engine->view.spacing, radius),
                        quadratic_leap_settings(engine).tolerance - BLA_TOLERANCE_SHIFT, memory,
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
        .table_centre = engine->centre,
        .notes_signs = stages->ends != NULL};
    size_t kept = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i < stages->pending.count; i++) {
        const uint16_t point = stages->pending.points[i];
        struct perturb_result result;
        if (!perturb_iterate(&task, stages->batch->positions[point], &result, stages->tally))
            return FAIL_INTERRUPTED(error);
        kernel_answer(stages->batch, point, result.sample, result.rebases);
        if (stages->ends)
            stages->ends[point] = result.end;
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
    uint64_t left;
    TRY(engine_count_memory(engine, &left, error));
    hadal_status status = HADAL_OK;
    pthread_mutex_lock(&state->spare_lock);
    if (!state->bla)
        status = build_bla(engine, engine->orbit, engine->length, engine->radius,
                           MIN(engine->options.memory / 8, left), &state->bla, error);
    pthread_mutex_unlock(&state->spare_lock);
    TRY(status);
    return try_reference(stages, engine->orbit, engine->length, state->bla, engine->centre, error);
}

/* For a new reference's orbit, and as much again for its skips. Every thread may have one. */
static uint64_t new_reference_memory(const struct engine *engine)
{
    return engine->options.memory / 16 / engine->options.threads;
}

/* The whole orbit of the point `offset` pixels from the centre. */
static hadal_status trace(const struct engine *engine, struct cdouble offset, struct orbit **orbit,
                          hadal_error *error)
{
    struct orbit_settings settings = engine->orbit_settings;
    settings.tapered = false;
    settings.stepper.threads = 1;
    settings.memory = new_reference_memory(engine);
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
        status = build_bla(engine, orbit, orbit->length, extent, new_reference_memory(engine), &bla,
                           error);
    if (status == HADAL_OK)
        status = try_reference(stages, orbit, orbit->length, bla, centre, error);
    bla_tree_free(bla);
    orbit_free(orbit);
    return status;
}

static hadal_status answer_points(struct stages *stages, hadal_error *error)
{
    answer_known_points(stages);
    if (quadratic_uses_leaps(stages->engine)) {
        TRY(try_leaps(stages, false, error));
        /* Where the set is dense, a footprint can shrink below the error of the usual leaps. */
        if (stages->pending.count > 0) {
            TRY(use_fine_leaps(stages, error));
            TRY(try_leaps(stages, true, error));
        }
    }
    if (stages->pending.count > 0)
        TRY(try_first_reference(stages, error));
    stages->tally->repaired += (double)stages->pending.count;
    for (; stages->pending.count > 0; stages->tally->references++)
        TRY(try_new_reference(stages, error));
    return HADAL_OK;
}

static void deliver_iterates(const struct stages *stages)
{
    const struct engine *engine = stages->engine;
    const struct kernel_batch *batch = stages->batch;
    struct iterates iterates;
    iterates.depth = batch->depth;
    for (iterates.first = 0; iterates.first < batch->count; iterates.first += ITERATES_POINTS) {
        iterates.count = MIN(batch->count - iterates.first, (size_t)ITERATES_POINTS);
        for (size_t i = 0; i < ITERATES_POINTS; i++) {
            const struct position position =
                batch->positions[iterates.first + MIN(i, iterates.count - 1)];
            const struct cdouble c =
                quadratic_rounded_c(engine, kernel_offset(&engine->rules, position));
            iterates.c_re[i] = c.re;
            iterates.c_im[i] = c.im;
        }
        unwind(engine->options.isa, &engine->rules, stages->ends, batch->samples.counts, &iterates);
        batch->sink->take(batch->sink->context, &iterates);
    }
}

/* Says whether the point has period 1 or 2, whose cycles are the roots of quadratics. */
static bool measure_main_cycle(const struct stages *stages, size_t point)
{
    const struct engine *engine = stages->engine;
    const struct cdouble offset = kernel_offset(&engine->rules, stages->batch->positions[point]);
    const struct cdouble c = quadratic_rounded_c(engine, offset);
    const int period = interior_main_period(c, 0);
    if (period == 0)
        return false;
    const double half = period == 1 ? 0.5 : -0.5;
    const double complex z = half - csqrt((period == 1 ? 0.25 : -0.75) - c.re - c.im * I);
    const struct cdouble t =
        cdouble_scale(cdouble_add(offset, engine->centre), stages->table->pixel);
    const struct candidate candidate = {{creal(z), cimag(z)}, 0, t, 0, &engine->rules};
    interior_measure(stages->table, &candidate, period, &stages->batch->samples, point);
    return true;
}

/* The points that did not escape are iterated again, with leaps that show a cycle's least period.
 * That run's own counts are set aside, so that asking for cycles changes none that escaped. */
static hadal_status measure_cycles(const struct engine *engine, struct engine_worker *worker,
                                   const struct kernel_batch *batch, double work,
                                   struct engine_tally *tally, hadal_error *error)
{
    struct samples own;
    TRY(samples_new(&own, CHANNEL_SMOOTH, batch->count, error));
    struct kernel_batch again = {batch->positions, batch->count, .samples = batch->samples};
    again.samples.channels &= CHANNEL_SMOOTH | CHANNELS_OF_CYCLE;
    again.samples.counts = own.counts;
    again.samples.planes[PLANE_FRACTION] = own.planes[PLANE_FRACTION];
    again.samples.planes[PLANE_ANGLE] = NULL;
    struct engine unlimited = *engine;
    unlimited.rules.limit = (double)ITERATIONS_MAX;
    unlimited.rules.distances = unlimited.rules.strict = false;
    struct engine_tally spent = {0};
    struct stages stages = {
        &unlimited, worker,           &again,
        &spent,     .measures = true, .most_work = MEASURING_FACTOR * work + MEASURING_BATCH_WORK};

    hadal_status status = HADAL_OK;
    for (size_t i = 0; i < batch->count && status == HADAL_OK; i++) {
        own.counts[i] = SAMPLE_UNDECIDED;
        if (batch->samples.counts[i] >= 0)
            continue;
        status = stages.table ? HADAL_OK : use_fine_leaps(&stages, error);
        if (status == HADAL_OK && !measure_main_cycle(&stages, i))
            stages.pending.points[stages.pending.count++] = (uint16_t)i;
    }
    stages.most_work += MEASURING_POINT_WORK * (double)stages.pending.count;
    if (status == HADAL_OK && stages.pending.count > 0)
        status = try_leaps(&stages, false, error);
    for (size_t i = 0; i < batch->count && status == HADAL_OK; i++)
        if (own.counts[i] == SAMPLE_INSIDE)
            batch->samples.counts[i] = SAMPLE_INSIDE;
    tally->work += spent.work;
    samples_free(&own);
    return status;
}

hadal_status quadratic_iterate(const struct engine *engine, struct engine_worker *worker,
                               const struct kernel_batch *batch, struct engine_tally *tally,
                               hadal_error *error)
{
    struct stages stages = {engine, worker, batch, tally, .table = quadratic_of(engine)->table};
    if (batch->sink && !(stages.ends = malloc((batch->count + 1) * sizeof *stages.ends)))
        return FAIL_MEMORY(error);
    const double work = tally->work;
    hadal_status status = answer_points(&stages, error);
    if (status == HADAL_OK && batch->samples.channels & CHANNELS_OF_CYCLE)
        status = measure_cycles(engine, worker, batch, tally->work - work, tally, error);
    if (status == HADAL_OK && batch->sink)
        deliver_iterates(&stages);
    free(stages.ends);
    return status;
}
