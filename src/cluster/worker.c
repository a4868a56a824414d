/* The side of every rank but 0: makes the leader's run again, and computes tiles of it. */
#include "cluster/worker_pool.h"

#include "base/clock.h"
#include "base/error.h"
#include "jobs/resume/resume.h"

#include <stdlib.h>

/* A launcher signals every rank, but not at once. The leader should hear its own signal before it
 * hears of ours, which it would take for a failure. */
#define SIGNAL_SPREAD_SECONDS 0.3

struct follower {
    hadal_cluster *cluster;
    hadal_job *job; /* not the cluster's, whose cancellation is to mean a signal alone */
    hadal_render *render;
    struct run run;
    struct worker_pool *pool;
    struct buffer result;
    bool run_opened, said_ready, said_failure, ended;

    /* Of the work. It goes to the leader, and the link is served all the same. */
    hadal_status status;
    hadal_error failure;
};

static hadal_status open_run(struct follower *follower, const struct properties *manifest,
                             hadal_error *error)
{
    if (!properties_match(manifest, "release", hadal_version()))
        return FAIL(error, HADAL_FAILED, "has hadal %s, and rank 0 has another release",
                    hadal_version());
    const hadal_job *const given = follower->cluster->job;
    hadal_job *const job = follower->job = hadal_job_new();
    if (!job)
        return FAIL_MEMORY(error);
    job->isa = given->isa;
    job->threads = given->threads;
    job->memory = given->memory;
    TRY(render_from_manifest(manifest, "rank 0's run", job, &follower->render, error));
    follower->run_opened = true;
    return run_open(&follower->run, follower->render, job, true, error);
}

/* Takes part in the whole broadcast even after a failure, so that the ranks stay in step. */
static hadal_status start(struct follower *follower, hadal_error *error)
{
    hadal_cluster *const cluster = follower->cluster;
    const struct buffer *const blob = &cluster->blob;
    hadal_status *const status = &follower->status;
    hadal_error *const failure = &follower->failure;
    TRY(cluster_broadcast(cluster, error));
    *status = open_run(follower, &(const struct properties){*blob}, failure);
    TRY(cluster_broadcast(cluster, error));
    if (*status == HADAL_OK) {
        follower->run.survey_bytes = *blob;
        cluster->blob = (struct buffer){0};
    }
    do {
        TRY(cluster_broadcast(cluster, error));
        if (*status == HADAL_OK && blob->size > 0)
            *status = engine_import_segment(follower->run.engine, blob->data, blob->size, failure);
    } while (blob->size > 0);
    if (*status == HADAL_OK)
        *status = worker_pool_start(&follower->run, &follower->pool, failure);
    return HADAL_OK;
}

static hadal_status obey(struct follower *follower, const struct message *message,
                         hadal_error *error)
{
    if (message->tag == TAG_START)
        return start(follower, error);
    if (message->tag == TAG_END)
        follower->ended = true;
    if (message->tag == TAG_TILE && message->size == sizeof(uint64_t) && follower->pool &&
        follower->status == HADAL_OK)
        follower->status =
            worker_pool_give(follower->pool, *(const uint64_t *)message->bytes, &follower->failure);
    return HADAL_OK;
}

/* Posts the next thing that the leader should hear, and sets `*said` if there was one. */
static hadal_status report(struct follower *follower, bool *said, hadal_error *error)
{
    hadal_cluster *const cluster = follower->cluster;
    *said = true;
    if (follower->status == HADAL_OK && follower->pool) {
        const uint32_t room = follower->said_ready ? 0 : worker_pool_room(follower->pool);
        if (room > 0) {
            follower->said_ready = true;
            return cluster_post(cluster, 0, TAG_READY, &room, sizeof room, error);
        }
        struct buffer *const result = &follower->result;
        follower->status = worker_pool_take(follower->pool, result, &follower->failure);
        if (result->size > 0)
            return cluster_post(cluster, 0, TAG_RESULT, result->data, result->size, error);
    }
    if (follower->status != HADAL_OK && !follower->said_failure) {
        follower->said_failure = true;
        return cluster_post(cluster, 0, TAG_FAILURE, follower->failure.message,
                            strlen(follower->failure.message), error);
    }
    *said = false;
    return HADAL_OK;
}

static hadal_status follow(struct follower *follower, hadal_error *error)
{
    hadal_cluster *const cluster = follower->cluster;
    double busy = clock_seconds(), uncancelled = busy;
    while (!follower->ended) {
        const double now = clock_seconds();
        if (!cluster_cancelled(cluster))
            uncancelled = now;
        /* Exiting has the launcher kill the leader, so give that the time to save. */
        if (now - uncancelled > SIGNAL_SPREAD_SECONDS + PARTING_SECONDS)
            return FAIL_INTERRUPTED(error);
        if (now - uncancelled > SIGNAL_SPREAD_SECONDS && follower->status == HADAL_OK)
            follower->status = FAIL_INTERRUPTED(&follower->failure);

        bool said;
        struct message message;
        TRY(report(follower, &said, error));
        TRY(cluster_receive(cluster, &message, error));
        if (said || message.bytes)
            busy = now;
        else
            cluster_sleep(busy);
        const hadal_status status = message.bytes ? obey(follower, &message, error) : HADAL_OK;
        free(message.bytes);
        TRY(status);
    }
    return HADAL_OK;
}

hadal_status hadal_cluster_serve(hadal_cluster *cluster, hadal_error *error)
{
    if (hadal_cluster_rank(cluster) == 0)
        return FAIL(error, HADAL_BAD_INPUT, "rank 0 runs the render, and does not serve");
    struct follower follower = {.cluster = cluster};
    hadal_status status = follow(&follower, error);
    worker_pool_free(follower.pool);
    if (follower.run_opened)
        run_close(&follower.run, follower.status, NULL);
    hadal_render_free(follower.render);
    hadal_job_free(follower.job);
    buffer_clear(&follower.result);
    if (status == HADAL_OK)
        status = cluster_post(cluster, 0, TAG_GOODBYE, NULL, 0, error);
    cluster->broken = status != HADAL_OK;
    return status;
}
