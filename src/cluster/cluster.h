/* What the leader, which is rank 0, and its followers share.
 *
 * With its engine prepared, the leader posts START and broadcasts blobs: the run's
 * manifest, the survey, and the orbit's segments up to an empty one. A follower answers READY once
 * it has prepared the same run, then gives a RESULT for each TILE, until a FAILURE. END may come at
 * any time but during the broadcast, and GOODBYE is the last word. */
#ifndef HADAL_CLUSTER_CLUSTER_H
#define HADAL_CLUSTER_CLUSTER_H

#include "cluster/link.h"
#include "jobs/remote.h"

/* A follower holds this many tiles for each thread, so that none waits for the network. */
#define TILES_PER_THREAD 3

/* How long a rank that is stopping waits for the others, who may be dead. */
#define PARTING_SECONDS 1.0

enum tag {
    TAG_START,
    TAG_READY,   /* uint32_t: how many tiles it can hold */
    TAG_TILE,    /* uint64_t */
    TAG_RESULT,  /* a struct result_header, then the packed tile */
    TAG_FAILURE, /* text */
    TAG_END,
    TAG_GOODBYE
};

struct result_header {
    uint64_t tile;
    struct engine_tally tally;
};

struct hadal_cluster {
    const struct link_calls *calls;
    struct link *link;
    int rank, ranks;
    hadal_job *job;
    struct remote remote;
    bool started; /* the leader has posted START */
    bool broken;  /* the ranks are out of step, so they cannot leave together */

    /* The broadcast in flight, which may have to outlast the call that began it. */
    struct buffer blob;
    uint64_t blob_size;
};

hadal_status cluster_post(hadal_cluster *cluster, int rank, enum tag tag, const void *bytes,
                          size_t size, hadal_error *error);

/* Does not wait. Free message->bytes. */
hadal_status cluster_receive(hadal_cluster *cluster, struct message *message, hadal_error *error);

/* Gives every rank the leader's cluster->blob. Waits, unless the job is cancelled. */
hadal_status cluster_broadcast(hadal_cluster *cluster, hadal_error *error);

/* Sleeps between looks at the link, for longer the longer it has been since `busy`, a time by
 * clock_seconds. MPI's own waits would spin on a core that the tiles need. */
void cluster_sleep(double busy);

bool cluster_cancelled(const hadal_cluster *cluster);

/* The remote's `serve`. */
hadal_status leader_serve(void *context, const struct run *run, struct schedule *schedule,
                          hadal_error *error);

/* Posts END, and waits for every GOODBYE. */
void leader_dismiss(hadal_cluster *cluster);

#endif
