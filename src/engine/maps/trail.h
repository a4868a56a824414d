/* The last iterates of a batch's points (8.10).
 *
 * Each point keeps a ring of marks. A mark is an iterate or the end of a series, whose own iterates
 * are recovered backwards only if they turn out to be among the last. */
#ifndef HADAL_ENGINE_MAPS_TRAIL_H
#define HADAL_ENGINE_MAPS_TRAIL_H

#include "engine/kernel/batch.h"
#include "engine/maps/table.h"

struct mark {
    struct cdouble z; /* or the leap's result, in its units */
    const struct map_leap *leap;
};

struct trail {
    uint32_t depth;
    uint8_t next[ENGINE_BATCH];
    struct mark marks[]; /* `depth` for each point */
};

/* A multiple of 64. */
size_t trail_size(uint32_t depth);
struct trail *trail_in(void *memory, uint32_t depth);

static inline void trail_mark(struct trail *trail, size_t point, struct mark mark)
{
    const uint32_t place = trail->next[point];
    trail->marks[point * trail->depth + place] = mark;
    trail->next[point] = (uint8_t)(place + 1 == trail->depth ? 0 : place + 1);
}

void trail_mark_iterate(struct trail *trail, size_t point, struct cfloatexp z);

/* Gives the batch's sink `count` points from `first` on. `constant` is the reference's c. */
void trail_deliver(const struct trail *trail, const struct domain *domain,
                   struct cfloatexp constant, const struct kernel_batch *batch, size_t first,
                   size_t count);

#endif
