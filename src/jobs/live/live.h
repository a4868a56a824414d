/* What the thread that computes a live view shares with those that steer and read it. */
#ifndef HADAL_JOBS_LIVE_LIVE_H
#define HADAL_JOBS_LIVE_LIVE_H

#include "base/error.h"
#include "jobs/live/grid.h"
#include "jobs/sampler.h"

#include <pthread.h>

struct live_progress {
    hadal_live_phase phase;
    double share, samples, seconds;
    int64_t iterations;
    bool reused_orbit;
};

struct hadal_live {
    /* Fixed. */
    struct engine_options options;
    uint64_t extra_bytes;
    pthread_t thread;

    /* The background thread's own. */
    struct engine *previous; /* the last engine that was prepared */
    struct worker *workers;

    /* Set under the lock. While it is clear, the grid being filled is the one below. */
    atomic_bool stop;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    struct grid *grid;
    struct colour_style *style;
    uint32_t tag;
    uint64_t shows; /* counts the scenes shown */
    uint64_t news;  /* counts what a reader should be woken for */
    bool waiting;   /* the grid's work has not been started */
    bool working, closing;
    struct live_progress progress;
    hadal_status status;
    hadal_error error;
};

/* On the background thread: computes the whole grid, and keeps live->progress up to date. */
hadal_status live_fill(hadal_live *live, struct grid *grid, hadal_error *error);

#endif
