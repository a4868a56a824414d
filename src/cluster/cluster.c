/* Joining and leaving. */
#include "cluster/cluster.h"

#include "base/error.h"
#include "base/platform.h"
#include "cluster/launcher.h"

#include <stdlib.h>
#include <string.h>

/* Each core is split evenly among the ranks that may run on it, and the memory among them all. */
static bool share_node(hadal_cluster *cluster)
{
    uint32_t mine[PLATFORM_MAX_CORES], users[PLATFORM_MAX_CORES], neighbours = 1;
    const uint32_t count = platform_affinity(0, mine);
    memcpy(users, mine, sizeof users);
    if (!cluster->calls->sum(cluster->link, true, users, PLATFORM_MAX_CORES) ||
        !cluster->calls->sum(cluster->link, true, &neighbours, 1))
        return false;
    double share = 0;
    for (size_t core = 0; core < PLATFORM_MAX_CORES; core++)
        share += mine[core] ? 1.0 / users[core] / count : 0;

    hadal_job *const job = cluster->job;
    if (job->threads == 0)
        job->threads = (uint32_t)fmax(round(share * platform_cores("")), 1);
    if (job->memory == 0)
        job->memory = platform_free_memory("") / neighbours;
    return true;
}

/* What the ranks settle together before any work. */
static bool confer(hadal_cluster *cluster, uint32_t binding[BINDING_FACTS])
{
    if (!cluster->calls->sum(cluster->link, false, binding, BINDING_FACTS))
        return false;
    binding_undo(binding, cluster->job, cluster->rank == 0);
    if (!share_node(cluster))
        return false;
    cluster->remote =
        (struct remote){cluster, cluster->rank == 0 ? 0 : job_threads(cluster->job), leader_serve};
    return cluster->calls->sum(cluster->link, false, &cluster->remote.threads, 1);
}

/* The first task may be all that there is: a command in a script or a shell that srun started. */
static hadal_status go_without_mpi(const hadal_job *job, hadal_error *error)
{
    static const char advice[] = "to share one job, use srun --mpi=pmix or mpirun; to give each "
                                 "task its own, set HADAL_CLUSTER=off";
    if (!launcher_first_task())
        return FAIL(error, HADAL_FAILED, "srun started %ld tasks without MPI; %s", launcher_ranks(),
                    advice);
    job_say(job, HADAL_MESSAGE_NOTE,
            "srun started %ld tasks without MPI, so this one works alone; %s", launcher_ranks(),
            advice);
    return HADAL_OK;
}

hadal_status hadal_cluster_join(hadal_job *job, hadal_cluster **cluster, hadal_error *error)
{
    *cluster = NULL;
    uint32_t binding[BINDING_FACTS];
    binding_look(binding);
    if (launcher_ranks() <= 1) {
        binding_undo(binding, job, true);
        return HADAL_OK;
    }
    if (!launcher_offers_mpi())
        return go_without_mpi(job, error);
    const struct link_calls *calls;
    TRY(launcher_load_link(&calls, error));
    hadal_cluster *const joined = calloc(1, sizeof *joined);
    if (!joined)
        return FAIL_MEMORY(error);
    joined->calls = calls;
    joined->job = job;
    joined->link = calls->join(&joined->rank, &joined->ranks);

    hadal_status status = HADAL_OK;
    if (!joined->link || !confer(joined, binding))
        status = FAIL(error, HADAL_FAILED, "cannot start MPI with threads");
    else if (joined->ranks == 1)
        status = FAIL(error, HADAL_FAILED,
                      "started as one of %ld ranks, but Open MPI sees no others; use its mpirun, "
                      "or srun --mpi=pmix",
                      launcher_ranks());
    if (status != HADAL_OK) {
        joined->broken = true;
        hadal_cluster_leave(joined);
        return status;
    }
    if (joined->rank == 0)
        job->remote = &joined->remote;
    *cluster = joined;
    return HADAL_OK;
}

uint32_t hadal_cluster_rank(const hadal_cluster *cluster)
{
    return cluster ? (uint32_t)cluster->rank : 0;
}

void hadal_cluster_leave(hadal_cluster *cluster)
{
    if (!cluster)
        return;
    cluster->job->remote = NULL;
    if (cluster->rank == 0 && !cluster->broken)
        leader_dismiss(cluster);
    if (cluster->link)
        cluster->calls->leave(cluster->link, !cluster->broken);
    buffer_clear(&cluster->blob);
    free(cluster);
}
