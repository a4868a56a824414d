/* The link, with errors and with waits that can be cancelled. */
#include "cluster/cluster.h"

#include "base/clock.h"
#include "base/error.h"

#define SLEEP_SHARE 0.125 /* of the time spent idle */
#define LEAST_SLEEP 20e-6
#define MOST_SLEEP 5e-3

static hadal_status lose_touch(hadal_cluster *cluster, hadal_error *error)
{
    cluster->broken = true;
    return FAIL(error, HADAL_FAILED, "rank %d cannot reach the other ranks", cluster->rank);
}

hadal_status cluster_post(hadal_cluster *cluster, int rank, enum tag tag, const void *bytes,
                          size_t size, hadal_error *error)
{
    return cluster->calls->post(cluster->link, rank, (int)tag, bytes, size)
               ? HADAL_OK
               : lose_touch(cluster, error);
}

hadal_status cluster_receive(hadal_cluster *cluster, struct message *message, hadal_error *error)
{
    return cluster->calls->receive(cluster->link, message) ? HADAL_OK : lose_touch(cluster, error);
}

void cluster_sleep(double busy)
{
    const double seconds =
        fmin(fmax(SLEEP_SHARE * (clock_seconds() - busy), LEAST_SLEEP), MOST_SLEEP);
    nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * seconds)}, NULL);
}

bool cluster_cancelled(const hadal_cluster *cluster)
{
    return atomic_load(&cluster->job->cancelled);
}

static hadal_status broadcast(hadal_cluster *cluster, void *bytes, size_t size, hadal_error *error)
{
    if (!cluster->calls->broadcast(cluster->link, bytes, size))
        return lose_touch(cluster, error);
    for (const double start = clock_seconds();; cluster_sleep(start)) {
        bool done;
        if (!cluster->calls->broadcast_done(cluster->link, &done))
            return lose_touch(cluster, error);
        if (cluster_cancelled(cluster)) {
            cluster->broken = true;
            return FAIL_INTERRUPTED(error);
        }
        if (done)
            return HADAL_OK;
    }
}

hadal_status cluster_broadcast(hadal_cluster *cluster, hadal_error *error)
{
    struct buffer *const blob = &cluster->blob;
    cluster->blob_size = blob->size;
    TRY(broadcast(cluster, &cluster->blob_size, sizeof cluster->blob_size, error));
    if (cluster->rank != 0) {
        blob->size = 0;
        buffer_extend(blob, (size_t)cluster->blob_size);
    }
    if (blob->failed) {
        cluster->broken = true;
        return FAIL_MEMORY(error);
    }
    return blob->size ? broadcast(cluster, blob->data, blob->size, error) : HADAL_OK;
}
