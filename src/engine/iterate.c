/* A batch goes to the fast kernel, and what that rejects goes on to be repaired. */
#include "engine/state.h"

#include "base/error.h"

#include <stdlib.h>

hadal_status engine_worker_new(struct engine_worker **worker, hadal_error *error)
{
    struct engine_worker *made = malloc(sizeof *made);
    struct leap_scratch *scratch = leap_scratch_new();
    if (!made || !scratch) {
        free(made);
        leap_scratch_free(scratch);
        return FAIL_MEMORY(error);
    }
    made->scratch = scratch;
    *worker = made;
    return HADAL_OK;
}

void engine_worker_free(struct engine_worker *worker)
{
    if (worker)
        leap_scratch_free(worker->scratch);
    free(worker);
}

static hadal_status iterate(const struct engine *engine, struct engine_worker *worker,
                            const struct kernel_batch *batch, struct engine_tally *tally,
                            hadal_error *error)
{
    size_t rejected = batch->count;
    if (engine_uses_leaps(engine)) {
        const struct leap_task task = {engine->options.isa, &engine->rules, engine->table,
                                       engine->centre, false};
        struct kernel_tally leaps = {0};
        TRY(leap_iterate(&task, batch, worker->scratch, &rejected, &leaps, error));
        engine_add_tally(tally, &leaps);
    } else {
        for (size_t i = 0; i < batch->count; i++)
            batch->samples[i] = (struct sample){.count = SAMPLE_REJECTED};
    }
    return rejected > 0 ? engine_repair(engine, worker, batch, tally, error) : HADAL_OK;
}

/* Every real c from -2 to 1/4 is in the set. Most have no attracting cycle to show it, and would
 * take the whole limit. */
static bool on_axis(const struct engine *engine, struct position position)
{
    const struct cdouble offset = kernel_offset(&engine->rules, position);
    return offset.im == 0 && offset.re >= engine->axis_start && offset.re <= engine->axis_end;
}

hadal_status engine_iterate(const struct engine *engine, struct engine_worker *worker,
                            const struct position *positions, size_t count, struct sample *samples,
                            uint32_t *rebases, struct engine_tally *tally, hadal_error *error)
{
    struct kernel_batch batch = {positions, count, samples, rebases};
    if (engine->axis_start > engine->axis_end || engine->glitches == HADAL_GLITCHES_IGNORE)
        return iterate(engine, worker, &batch, tally, error);

    batch.positions = worker->off_axis;
    batch.count = 0;
    for (size_t i = 0; i < count; i++)
        if (!on_axis(engine, positions[i]))
            worker->off_axis[batch.count++] = positions[i];
    TRY(iterate(engine, worker, &batch, tally, error));
    tally->iterations += (double)(count - batch.count) * engine->rules.limit;
    for (size_t i = count, from = batch.count; i > from; i--) {
        const bool inside = on_axis(engine, positions[i - 1]);
        samples[i - 1] = inside ? (struct sample){.count = SAMPLE_INSIDE} : samples[--from];
        if (rebases)
            rebases[i - 1] = inside ? 0 : rebases[from];
    }
    return HADAL_OK;
}
