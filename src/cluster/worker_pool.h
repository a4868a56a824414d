/* A follower's threads, which prepare a run and compute the tiles that they are given. The thread
 * that owns the pool stays free to talk to the leader. */
#ifndef HADAL_CLUSTER_WORKER_POOL_H
#define HADAL_CLUSTER_WORKER_POOL_H

#include "cluster/cluster.h"

struct worker_pool;

/* Borrows the run, which is open. */
hadal_status worker_pool_start(struct run *run, struct worker_pool **pool, hadal_error *error);

/* Cancels the run's job, and waits for the threads. Accepts NULL. */
void worker_pool_free(struct worker_pool *pool);

/* How many tiles it can hold; 0 until the run is prepared. */
uint32_t worker_pool_room(struct worker_pool *pool);

hadal_status worker_pool_give(struct worker_pool *pool, uint64_t tile, hadal_error *error);

/* Takes a finished tile as a RESULT's bytes, leaving `result` empty if there is none. Gives the
 * first failure of any thread. */
hadal_status worker_pool_take(struct worker_pool *pool, struct buffer *result, hadal_error *error);

#endif
