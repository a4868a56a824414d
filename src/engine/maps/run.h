/* The vector kernel for any map: what it takes, and what its builds share. */
#ifndef HADAL_ENGINE_MAPS_RUN_H
#define HADAL_ENGINE_MAPS_RUN_H

#include "engine/kernel/kernel.h"
#include "engine/maps/trail.h"

/* The most points that any build advances together. */
#define MAP_MOST_GROUP 32

/* A point between leaps. The fields go in fours, which is how lanes load and store them. */
struct map_point {
    double x, y, exponent, n; /* the delta is (x + iy) 2^exponent after n iterations */
    double footprint, error, contraction, steps;
};

struct map_queue {
    uint16_t points[MAP_MOST_GROUP];
    uint32_t id;
};

/* There is a queue for each leap, then one for finished points, then one for those that may be
 * inside. A queue that fills moves to `ready` and starts again. */
struct map_scratch {
    _Alignas(64) struct map_point points[ENGINE_BATCH];
    struct cdouble slopes[ENGINE_BATCH][2];      /* of z by u and by v, in the delta's units */
    struct position positions[ENGINE_BATCH + 1]; /* from the reference; lanes load two at once */
    struct map_queue ready[ENGINE_BATCH / 4];
    struct map_queue queues[]; /* followed by a byte for the length of each */
};

struct map_run {
    struct kernel_rules rules;
    struct map_table table;
    struct kernel_batch batch;
    bool finest;         /* otherwise points in any doubt are rejected, for a finer table to try */
    struct trail *trail; /* NULL unless the last iterates are wanted */
    struct map_scratch *scratch;
    const struct point_list *pending;
    uint8_t *lengths;
    size_t ready;   /* full queues */
    size_t deepest; /* every leap past this has an empty queue */
    size_t rejected;
    struct engine_tally tally;
};

size_t map_scratch_size(const struct map_table *table);

/* Answers the pending points, and leaves those that it rejects. The caller sets the fields up to
 * `scratch`, and the tally. Returns false if it was stopped. */
bool map_run(struct map_run *run, hadal_isa isa, struct point_list *pending);

/* Its builds. */
bool map_run_scalar(struct map_run *run);
bool map_run_avx2(struct map_run *run);
bool map_run_avx512(struct map_run *run);
bool map_run_neon(struct map_run *run);

#endif
