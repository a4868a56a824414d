/* Showing that a point of any map is caught in an attracting cycle (8.8). */
#ifndef HADAL_ENGINE_MAPS_CYCLE_H
#define HADAL_ENGINE_MAPS_CYCLE_H

#include "engine/kernel/kernel.h"
#include "engine/maps/table.h"

struct cycle_candidate {
    struct cdouble z; /* in units of 2^exponent */
    int64_t exponent;
    uint32_t root;
    struct position position; /* from the reference */
    double doubt;             /* how far the true z may be from this one */
    int64_t budget;           /* of leaps, in the search for a period */
};

/* The iterations after which a disc about z maps into itself, or 0. That rests on the leaps'
 * estimated errors. */
int64_t map_prove_inside(const struct map_table *table, const struct kernel_rules *rules,
                         const struct cycle_candidate *candidate);

/* After such a proof, fills in those planes of the cycle that the samples have and the map gives a
 * meaning to. */
void map_describe_cycle(const struct map_table *table, const struct kernel_rules *rules,
                        const struct cycle_candidate *candidate, int64_t period,
                        const struct samples *samples, size_t index);

#endif
