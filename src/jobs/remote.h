/* How other processes take a share of a run's main pass. */
#ifndef HADAL_JOBS_REMOTE_H
#define HADAL_JOBS_REMOTE_H

#include "jobs/manifest.h"

struct schedule;

/* Set job->remote to one. */
struct remote {
    void *context;
    uint32_t threads; /* in all the other processes */

    /* Runs on a thread of its own while the tiles do, and returns once schedule_done. A failure
     * fails the run. It is never called if the run fails earlier. */
    hadal_status (*serve)(void *context, const struct run *run, struct schedule *schedule,
                          hadal_error *error);
};

/* Whether every tile is in, or the run is ending. */
bool schedule_done(struct schedule *schedule);

/* Takes a tile, if one is free just now. */
bool schedule_claim(struct schedule *schedule, uint64_t *tile);

/* `bytes` are what the pass's `pack` gave. */
hadal_status schedule_deliver(struct schedule *schedule, uint64_t tile, const void *bytes,
                              size_t size, const struct engine_tally *tally, hadal_error *error);

#endif
