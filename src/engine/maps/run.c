#include "engine/maps/run.h"

#include "base/isa.h"
#include "engine/kernel/subnormals.h"

size_t map_scratch_size(const struct map_table *table)
{
    return sizeof(struct map_scratch) + (table->count + 2) * (sizeof(struct map_queue) + 1);
}

bool map_run(struct map_run *run, hadal_isa isa, struct point_list *pending)
{
    run->pending = pending;
    run->lengths = (uint8_t *)&run->scratch->queues[run->table.count + 2];
    memset(run->lengths, 0, run->table.count + 2);
    const struct position origin = run->table.domain->origin;
    for (size_t i = 0; i < pending->count; i++) {
        const uint16_t point = pending->points[i];
        const struct position position = run->batch.positions[point];
        run->scratch->positions[point] =
            (struct position){position.u + origin.u, position.v + origin.v};
        if (run->batch.rebases)
            run->batch.rebases[point] = 0;
    }
    const unsigned int mode = subnormals_flush();
    const bool done = ISA_VARIANT(isa, map_run)(run);
    subnormals_restore(mode);
    size_t kept = 0;
    for (size_t i = 0; done && kept < run->rejected; i++)
        if (run->batch.samples.counts[pending->points[i]] == SAMPLE_REJECTED)
            pending->points[kept++] = pending->points[i];
    pending->count = kept;
    return done;
}
