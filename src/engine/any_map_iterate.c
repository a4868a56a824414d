/* A batch goes to the vector kernel. What that rejects goes to it again with a finer table, and
 * what is still left gets an orbit of its own. */
#include "engine/any_map.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "engine/maps/escape.h"
#include "engine/maps/run.h"

static hadal_status check_stop(void *rules, double share, hadal_error *error)
{
    (void)share;
    return kernel_stopped(rules) ? FAIL_INTERRUPTED(error) : HADAL_OK;
}

/* The points of the list, or of the whole batch if that is NULL. */
static void deliver(const struct engine *engine, const struct trail *trail,
                    const struct kernel_batch *batch, const struct point_list *points)
{
    const struct any_map *map = engine->state;
    for (size_t i = 0; trail && i < (points ? points->count : 1); i++)
        trail_deliver(trail, &map->domain, map->roots[0].constant, batch,
                      points ? points->points[i] : 0, points ? 1 : batch->count);
}

static hadal_status run_table(const struct engine *engine, struct engine_worker *worker,
                              const struct map_table *table, const struct kernel_batch *batch,
                              struct point_list *pending, struct engine_tally *tally,
                              hadal_error *error)
{
    const struct any_map *map = engine->state;
    const size_t trail_bytes = batch->sink ? trail_size(batch->depth) : 0;
    char *memory = engine_worker_scratch(worker, trail_bytes + map_scratch_size(table));
    if (!memory)
        return FAIL_MEMORY(error);
    struct map_run run = {.rules = engine->rules,
                          .table = *table,
                          .batch = *batch,
                          .finest = table != map->table,
                          .trail = batch->sink ? trail_in(memory, batch->depth) : NULL,
                          .scratch = (void *)(memory + trail_bytes),
                          .tally = *tally};
    run.rules.strict |= run.finest;
    /* Positions are in pixels already, however the view is stretched. */
    run.rules.displacement *= map->domain.narrowing * map->domain.narrowing;
    const struct point_list tried = *pending;
    if (!map_run(&run, engine->options.isa, pending))
        return FAIL_INTERRUPTED(error);
    deliver(engine, run.trail, batch, run.finest ? &tried : NULL);
    *tally = run.tally;
    return HADAL_OK;
}

static hadal_status need_fine_table(const struct engine *engine, hadal_error *error)
{
    struct any_map *map = engine->state;
    struct map_table_settings settings = map->settings;
    struct kernel_rules rules = engine->rules;
    const struct reference_progress progress = {check_stop, &rules};
    any_map_choose_accuracy(engine, true, &settings);
    pthread_mutex_lock(&map->lock);
    const hadal_status status =
        map->fine_table ? HADAL_OK : map_table_new(&settings, &progress, &map->fine_table, error);
    pthread_mutex_unlock(&map->lock);
    uint64_t left;
    return status == HADAL_OK ? engine_count_memory(engine, &left, error) : status;
}

/* sum += position's share of one row of the view's matrix, rounded only once. */
static void add_offset(mpfr_ptr sum, const struct view *view, int row, struct position position)
{
    MPFR_DECL_INIT(offset, 192);
    MPFR_DECL_INIT(term, 128);
    mpfr_set_d(offset, position.u, MPFR_RNDN);
    mpfr_mul_d(offset, offset, view->matrix[row][0], MPFR_RNDN);
    mpfr_set_d(term, position.v, MPFR_RNDN);
    mpfr_mul_d(term, term, view->matrix[row][1], MPFR_RNDN);
    mpfr_add(offset, offset, term, MPFR_RNDN);
    mpfr_mul_d(offset, offset, view->spacing.mantissa, MPFR_RNDN);
    mpfr_mul_2si(offset, offset, view->spacing.exponent, MPFR_RNDN);
    mpfr_add(sum, sum, offset, MPFR_RNDN);
}

static hadal_status trace_alone(const struct engine *engine, struct position position,
                                struct reference *reference, hadal_error *error)
{
    const struct any_map *map = engine->state;
    const struct domain *domain = &map->domain;
    struct orbit_settings settings = engine->orbit_settings;
    settings.stepper.bits = map->bits;
    settings.stepper.threads = 1;
    settings.memory = engine->options.memory / 8 / engine->options.threads;
    mpfr_t real, imag;
    mpfr_inits2(map->bits + 24, real, imag, (mpfr_ptr)NULL);
    mpfr_set(real, engine->real, MPFR_RNDN);
    mpfr_set(imag, engine->imag, MPFR_RNDN);
    add_offset(real, &engine->view, 0, position);
    add_offset(imag, &engine->view, 1, position);
    struct orbit *orbit = NULL;
    const hadal_status status = any_map_orbit(engine, settings, real, imag, &orbit, error);
    if (status == HADAL_OK)
        reference_start(reference, &domain->formula, orbit, false);
    mpfr_clears(real, imag, (mpfr_ptr)NULL);
    TRY(status);

    struct kernel_rules rules = engine->rules;
    const struct reference_progress progress = {check_stop, &rules};
    const struct reference_request request = {
        .domain = domain,
        .first = domain->julia ? domain->offset : linear_zero(),
        .added = domain->julia ? linear_zero() : domain->offset,
        .longest = (int64_t)rules.limit,
        .most_shrinkage = domain->julia ? 4 * map->bits : INT64_MAX,
        .alone = true};
    return reference_trace(reference, &request, &progress, error);
}

static struct sample sample_of_orbit(const struct engine *engine, const struct reference *reference,
                                     struct trail *trail, size_t point)
{
    const struct any_map *map = engine->state;
    const int64_t n = reference->length;
    if (reference->caught || (map->domain.julia && reference->shrinkage > 4 * map->bits))
        return (struct sample){.count = SAMPLE_INSIDE};
    const bool escaped = n > 0 && orbit_margin(reference->orbit, n).mantissa < 0;
    if (!escaped && (double)n >= engine->rules.limit)
        return (struct sample){.count = SAMPLE_UNDECIDED};
    for (int64_t k = trail ? MAX(n - trail->depth, 0) : n + 1; k <= n; k++)
        trail_mark_iterate(trail, point, reference_point(reference, k).z);
    const struct leaving leaving = {reference_point(reference, n).z,
                                    reference->image,
                                    reference->constant,
                                    n,
                                    escaped,
                                    trail,
                                    point};
    return map_escape(&map->domain, &engine->rules, leaving);
}

static hadal_status iterate_alone(const struct engine *engine, const struct kernel_batch *batch,
                                  size_t point, struct trail *trail, struct engine_tally *tally,
                                  hadal_error *error)
{
    struct reference reference = {0};
    const hadal_status status = trace_alone(engine, batch->positions[point], &reference, error);
    if (status == HADAL_OK) {
        const struct sample sample = sample_of_orbit(engine, &reference, trail, point);
        kernel_answer(batch, point, sample, 0);
        tally->iterations += sample_escaped(&sample) ? (double)sample.count : engine->rules.limit;
        tally->steps += (double)reference.length;
        tally->references++;
        tally->repaired++;
    }
    orbit_free(reference.orbit);
    return status;
}

hadal_status any_map_iterate(const struct engine *engine, struct engine_worker *worker,
                             const struct kernel_batch *batch, struct engine_tally *tally,
                             hadal_error *error)
{
    const struct any_map *map = engine->state;
    struct point_list pending = {.count = batch->count};
    for (size_t i = 0; i < batch->count; i++)
        pending.points[i] = (uint16_t)i;
    if (map->table)
        TRY(run_table(engine, worker, map->table, batch, &pending, tally, error));
    if (map->table && pending.count > 0) {
        TRY(need_fine_table(engine, error));
        TRY(run_table(engine, worker, map->fine_table, batch, &pending, tally, error));
    }
    struct trail *trail = NULL;
    if (batch->sink && pending.count > 0) {
        void *memory = engine_worker_scratch(worker, trail_size(batch->depth));
        if (!memory)
            return FAIL_MEMORY(error);
        trail = trail_in(memory, batch->depth);
    }
    for (size_t i = 0; i < pending.count; i++)
        TRY(iterate_alone(engine, batch, pending.points[i], trail, tally, error));
    deliver(engine, trail, batch, &pending);
    return HADAL_OK;
}
