/* Rank 0's side: hands out tiles on demand, and takes them in. */
#include "cluster/cluster.h"

#include "base/clock.h"
#include "base/error.h"

#include <stdlib.h>

struct leader {
    hadal_cluster *cluster;
    struct schedule *schedule;
    uint32_t *room; /* for each rank, how many more tiles it can hold */
    uint64_t all_room, received;
    int next_rank;
};

static hadal_status share(hadal_cluster *cluster, const void *bytes, size_t size,
                          hadal_error *error)
{
    cluster->blob.size = 0;
    if (size > 0)
        buffer_append(&cluster->blob, bytes, size);
    return cluster_broadcast(cluster, error);
}

/* A segment at a time, so the orbit's size meets no limit of MPI's and is never held twice. */
static hadal_status share_orbit(hadal_cluster *cluster, const struct engine *engine,
                                hadal_error *error)
{
    for (uint64_t i = 0; engine && i < engine_orbit_segments(engine); i++) {
        cluster->blob.size = 0;
        TRY(engine_export_segment(engine, i, &cluster->blob, error));
        TRY(cluster_broadcast(cluster, error));
    }
    return share(cluster, NULL, 0, error);
}

static hadal_status share_run(hadal_cluster *cluster, const struct run *run,
                              const struct buffer *manifest, hadal_error *error)
{
    for (int rank = 1; rank < cluster->ranks; rank++)
        TRY(cluster_post(cluster, rank, TAG_START, NULL, 0, error));
    TRY(share(cluster, manifest->data, manifest->size, error));
    TRY(share(cluster, run->survey_bytes.data, run->survey_bytes.size, error));
    return share_orbit(cluster, run->engine, error);
}

static hadal_status start(hadal_cluster *cluster, const struct run *run, hadal_error *error)
{
    if (cluster->started)
        return FAIL(error, HADAL_BAD_INPUT, "a cluster serves only one run");
    struct properties manifest = {0};
    hadal_status status = run_manifest(run, &manifest, error);
    if (status == HADAL_OK) {
        cluster->started = true;
        status = share_run(cluster, run, &manifest.packed, error);
        cluster->broken = status != HADAL_OK;
    }
    properties_clear(&manifest);
    return status;
}

static void make_room(struct leader *leader, int rank, uint32_t tiles)
{
    leader->room[rank] += tiles;
    leader->all_room += tiles;
}

static hadal_status take_in(struct leader *leader, const struct message *message,
                            hadal_error *error)
{
    if (message->tag == TAG_READY && message->size == sizeof(uint32_t)) {
        make_room(leader, message->rank, *(const uint32_t *)message->bytes);
        return HADAL_OK;
    }
    if (message->tag == TAG_RESULT && message->size >= sizeof(struct result_header)) {
        const struct result_header *const result = message->bytes;
        make_room(leader, message->rank, 1);
        leader->received++;
        return schedule_deliver(leader->schedule, result->tile, result + 1,
                                message->size - sizeof *result, &result->tally, error);
    }
    if (message->tag != TAG_FAILURE)
        return FAIL(error, HADAL_FAILED, "rank %d sent a message out of turn", message->rank);
    if (cluster_cancelled(leader->cluster))
        return FAIL_INTERRUPTED(error);
    return FAIL(error, HADAL_FAILED, "rank %d: %.*s", message->rank, (int)message->size,
                (const char *)message->bytes);
}

/* To each rank with room in turn, so that the last few tiles are spread evenly. */
static hadal_status hand_out(struct leader *leader, hadal_error *error)
{
    uint64_t tile;
    while (leader->all_room > 0 && schedule_claim(leader->schedule, &tile)) {
        do
            leader->next_rank = (leader->next_rank + 1) % leader->cluster->ranks;
        while (leader->room[leader->next_rank] == 0);
        leader->room[leader->next_rank]--;
        leader->all_room--;
        TRY(cluster_post(leader->cluster, leader->next_rank, TAG_TILE, &tile, sizeof tile, error));
    }
    return HADAL_OK;
}

static hadal_status lead(struct leader *leader, hadal_error *error)
{
    for (double busy = clock_seconds(); !schedule_done(leader->schedule);) {
        struct message message;
        TRY(hand_out(leader, error));
        TRY(cluster_receive(leader->cluster, &message, error));
        if (!message.bytes) {
            cluster_sleep(busy);
            continue;
        }
        const hadal_status status = take_in(leader, &message, error);
        free(message.bytes);
        TRY(status);
        busy = clock_seconds();
    }
    return HADAL_OK;
}

hadal_status leader_serve(void *context, const struct run *run, struct schedule *schedule,
                          hadal_error *error)
{
    hadal_cluster *const cluster = context;
    TRY(start(cluster, run, error));
    struct leader leader = {.cluster = cluster, .schedule = schedule};
    leader.room = calloc((size_t)cluster->ranks, sizeof *leader.room);
    if (!leader.room)
        return FAIL_MEMORY(error);
    const hadal_status status = lead(&leader, error);
    free(leader.room);
    run->render->facts[HADAL_FACT_RANKS] = cluster->ranks;
    run->render->facts[HADAL_FACT_REMOTE_TILES] = (double)leader.received;
    return status;
}

void leader_dismiss(hadal_cluster *cluster)
{
    for (int rank = 1; rank < cluster->ranks; rank++)
        if (cluster_post(cluster, rank, TAG_END, NULL, 0, NULL) != HADAL_OK)
            return;
    const double start = clock_seconds();
    for (int left = cluster->ranks - 1; left > 0 && !cluster->broken;) {
        struct message message;
        if (cluster_receive(cluster, &message, NULL) != HADAL_OK)
            return;
        if (message.bytes)
            left -= message.tag == TAG_GOODBYE;
        else if (cluster_cancelled(cluster) && clock_seconds() - start > PARTING_SECONDS)
            cluster->broken = true;
        else
            cluster_sleep(start);
        free(message.bytes);
    }
}
