/* A follower's threads, which prepare a run and compute the tiles that they are given. The thread
 * that owns the crew stays free to talk to the leader. */
#ifndef HADAL_CLUSTER_WORKER_POOL_H
#define HADAL_CLUSTER_WORKER_POOL_H

#include "cluster/cluster.h"

struct crew;

/* Borrows the run, which is open. */
hadal_status crew_start(struct run *run, struct crew **crew, hadal_error *error);

/* Cancels the run's job, and waits for the threads. Accepts NULL. */
void crew_free(struct crew *crew);

/* How many tiles it can hold; 0 until the run is prepared. */
uint32_t crew_room(struct crew *crew);

hadal_status crew_give(struct crew *crew, uint64_t tile, hadal_error *error);

/* Takes a finished tile as a RESULT's bytes, leaving `result` empty if there is none. Gives the
 * first failure of any thread. */
hadal_status crew_take(struct crew *crew, struct buffer *result, hadal_error *error);

#endif
