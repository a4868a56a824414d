/* What the builds of the leap kernel share: the points' records and the queues that sort them. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_STATE_H
#define HADAL_ENGINE_KERNEL_LEAP_STATE_H

#include "engine/kernel/leap.h"

/* The most points that any build advances together. */
#define LEAP_MOST_GROUP 32

/* A point between leaps. The fields go in fours, which is how lanes load and store them. */
struct point_state {
    double x, y, exponent, n; /* z = (x + iy) 2^exponent after n iterations */
    double footprint, error, contraction, steps;
    double tx, ty, dx, dy; /* T, and dz/dc times the spacing, in the units of z */
};

/* Points that wait for the same leap. */
struct queue {
    uint16_t points[LEAP_MOST_GROUP];
};

struct full_queue {
    struct queue queue;
    uint32_t leap;
};

/* There is a queue for each leap, then one for finished points, then one for points to be proved
 * inside. A queue that fills moves to `ready` and starts again. */
struct leap_scratch {
    _Alignas(64) struct point_state records[ENGINE_BATCH];
    struct full_queue ready[ENGINE_BATCH / 4];
    struct queue queues[];
};

struct leap_run {
    struct kernel_rules rules;
    struct leap_table table;
    struct kernel_batch batch;
    const struct point_list *pending;
    struct cdouble centre;
    bool finest;
    struct leap_scratch *scratch;
    uint8_t *lengths; /* of the queues */
    size_t ready;     /* full queues */
    size_t deepest;   /* every leap past this has an empty queue */
    size_t rejected;
    struct engine_tally tally;
};

/* Each returns false if it was stopped. */
bool leap_run_scalar(struct leap_run *run);
bool leap_run_avx2(struct leap_run *run);
bool leap_run_avx512(struct leap_run *run);
bool leap_run_neon(struct leap_run *run);

#endif
