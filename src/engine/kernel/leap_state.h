/* What the builds of the leap kernel share: the points' states and the queues that sort them. */
#ifndef HADAL_ENGINE_KERNEL_LEAP_STATE_H
#define HADAL_ENGINE_KERNEL_LEAP_STATE_H

#include "engine/kernel/interior.h"
#include "engine/kernel/leap.h"
#include "engine/kernel/leap_queues.h"

/* The most points that any build holds in registers together. */
#define LEAP_MOST_BUNDLE 32

/* The count of a point that is on its way. It never leaves the kernel. */
#define SAMPLE_LIVE INT64_C(-4)

/* A point between leaps. The fields go in fours, which is how lanes load and store them. */
struct point_state {
    double x, y, exponent, n; /* z = (x + iy) 2^exponent after n iterations */
    double footprint, error, contraction, steps;
};

struct point_extra {
    double dx, dy; /* dz/dc times the spacing, in the units of z */
    struct signs signs;
};

/* The most numbers that a point has in a loop. Their list has room for idle lanes at its end. */
#define LOOP_FIELDS 12
#define LOOP_POINTS (ENGINE_BATCH + 2 * LEAP_GROUP)

struct leap_scratch {
    _Alignas(64) struct point_state states[ENGINE_BATCH + 1]; /* the last is for idle lanes */
    struct point_extra extras[ENGINE_BATCH + 1];
    _Alignas(64) double looping[LOOP_FIELDS * LOOP_POINTS];
    struct point_list live;
    struct cycle cycle;
    struct leap_queue queue_room[];
};

/* What is followed beside z. Each costs time, so the inner loops are built for each. */
enum point_extras {
    EXTRAS_NONE,
    EXTRAS_DERIVATIVE,
    EXTRAS_SIGNS /* and the derivative */
};

/* Counted effort, which stands in for time so that results repeat. */
struct effort {
    double work; /* in plain steps' worth, with idle lanes */
    double steps, iterations;
};

struct leap_run {
    struct kernel_rules rules;
    struct leap_table table;
    struct kernel_batch batch;
    const struct point_list *pending;
    struct orbit_end *ends;
    struct cdouble centre;
    struct leap_scratch *scratch;
    struct leap_queues queues; /* one for each leap, then one for finished points */
    size_t started, answered, rejected;
    struct engine_tally tally;

    struct effort effort, reviewed; /* so far, and at the last review */
    double stalled_at;              /* the work at that, or when a sweep last finished a quarter */
    double review_work, most_work;
    size_t searches;      /* for a cycle, so far */
    int32_t vain_reviews; /* in a row */
    enum point_extras extras;
    bool finest, measures;
    bool direct; /* no point takes another leap, or follows its sizes (6.2) */
};

static inline void leap_empty_queues(struct leap_run *run)
{
    run->queues = leap_queues_empty(run->scratch->queue_room, run->table.count + 1);
}

/* A review costs each live point a little, so it waits until they have had this much work. It also
 * makes all start, so it waits while those that have started finish by themselves. */
#define WORK_BETWEEN_REVIEWS 256

static inline bool leap_review_is_due(const struct leap_run *run)
{
    const double live = (double)(run->pending->count - run->answered);
    return run->effort.work - run->stalled_at >= WORK_BETWEEN_REVIEWS * live &&
           2 * (run->effort.work - run->reviewed.work) >= run->reviewed.work;
}

/* Tries a cycle on some points, and gives a bit for each that it proves inside. Where they are,
 * `z` gets their own points of the cycle. */
struct cycle_prover {
    uint32_t (*prove)(const struct leap_run *run, const uint16_t *points, uint32_t count,
                      struct cdouble *z, double *passes);
    uint32_t bundle; /* the most points that it takes */
};

/* Whether plain doubles tell the view's pixels apart well enough for direct steps. */
bool leap_may_go_direct(const struct leap_run *run);

/* Looks among the live points, which must all be in queues, for some that are inside. Turns to
 * direct steps if the leaps have not paid. */
void leap_review(struct leap_run *run, struct cycle_prover prover);

/* Each returns false if it was stopped. */
bool leap_run_scalar(struct leap_run *run);
bool leap_run_avx2(struct leap_run *run);
bool leap_run_avx512(struct leap_run *run);
bool leap_run_neon(struct leap_run *run);

#endif
