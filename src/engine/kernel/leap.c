#include "engine/kernel/leap_state.h"

#include "base/isa.h"
#include "engine/kernel/subnormals.h"

/* In iterations. */
#define SHORT_LEAP 100

size_t leap_scratch_size(const struct leap_table *table)
{
    return sizeof(struct leap_scratch) + leap_queues_size(table->count + 1);
}

static bool run_with(hadal_isa isa, struct leap_run *run)
{
    const unsigned int mode = subnormals_flush();
    const bool done = ISA_VARIANT(isa, leap_run)(run);
    subnormals_restore(mode);
    return done;
}

/* Few points come near enough to 0 for such leaps to make up for the sizes that they need. */
static bool leaps_are_short(const struct leap_table *table)
{
    bool are_short = table->leaps[table->count - 1].length <= SHORT_LEAP;
    for (size_t i = 1; i < table->count && are_short; i++)
        are_short = !table->leaps[i].loops;
    return are_short;
}

bool leap_iterate(const struct leap_task *task, const struct kernel_batch *batch,
                  struct point_list *pending, void *scratch, struct engine_tally *tally)
{
    struct leap_run run = {.rules = *task->rules,
                           .table = *task->table,
                           .batch = *batch,
                           .pending = pending,
                           .ends = task->ends,
                           .centre = task->centre,
                           .finest = task->finest,
                           .measures = task->measures,
                           .most_work = task->measures ? task->most_work : INFINITY,
                           .scratch = scratch,
                           .tally = *tally};
    run.extras = task->ends                                ? EXTRAS_SIGNS
                 : run.rules.distances || run.rules.strict ? EXTRAS_DERIVATIVE
                                                           : EXTRAS_NONE;
    run.direct = leaps_are_short(&run.table) && leap_may_go_direct(&run);
    leap_empty_queues(&run);
    for (size_t i = 0; i < pending->count; i++)
        batch->samples.counts[pending->points[i]] = SAMPLE_LIVE;
    for (size_t i = 0; batch->rebases && i < pending->count; i++)
        batch->rebases[pending->points[i]] = 0;
    if (!run_with(task->isa, &run))
        return false;
    *tally = run.tally;
    tally->work += run.effort.work + run.review_work;
    tally->steps += run.effort.steps;
    size_t kept = 0;
    for (size_t i = 0; kept < run.rejected; i++)
        if (batch->samples.counts[pending->points[i]] == SAMPLE_REJECTED)
            pending->points[kept++] = pending->points[i];
    pending->count = kept;
    return true;
}
