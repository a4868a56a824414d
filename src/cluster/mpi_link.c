/* The link on MPI. This file alone is hadal-mpi.so. */
#include "cluster/link.h"

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it knows MPI_Wait, but not MPI_Test. */

struct outgoing {
    struct outgoing *next;
    MPI_Request request;
    char bytes[];
};

struct link {
    MPI_Comm all, node;
    bool owns_mpi; /* false if the program had started MPI itself */
    struct outgoing *posted;
    struct message incoming;
    MPI_Request receiving, broadcasting;
};

static bool start_mpi(struct link *link)
{
    int started, level;
    if (MPI_Initialized(&started) != MPI_SUCCESS)
        return false;
    link->owns_mpi = !started;
    const int result = started ? MPI_Query_thread(&level)
                               : MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
    return result == MPI_SUCCESS && level >= MPI_THREAD_SERIALIZED;
}

static struct link *join(int *rank, int *ranks)
{
    struct link *const link = calloc(1, sizeof *link);
    if (link && start_mpi(link) && MPI_Comm_dup(MPI_COMM_WORLD, &link->all) == MPI_SUCCESS &&
        MPI_Comm_set_errhandler(link->all, MPI_ERRORS_RETURN) == MPI_SUCCESS &&
        MPI_Comm_split_type(link->all, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &link->node) ==
            MPI_SUCCESS &&
        MPI_Comm_rank(link->all, rank) == MPI_SUCCESS &&
        MPI_Comm_size(link->all, ranks) == MPI_SUCCESS)
        return link;
    free(link);
    return NULL;
}

static bool sum(struct link *link, bool on_node, uint32_t *values, int count)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): MPI_IN_PLACE is such a cast */
    return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_UINT32_T, MPI_SUM,
                         on_node ? link->node : link->all) == MPI_SUCCESS;
}

static bool post(struct link *link, int rank, int tag, const void *bytes, size_t size)
{
    struct outgoing *const outgoing = size <= INT_MAX ? malloc(sizeof *outgoing + size) : NULL;
    if (!outgoing)
        return false;
    if (size > 0)
        memcpy(outgoing->bytes, bytes, size);
    if (MPI_Isend(outgoing->bytes, (int)size, MPI_BYTE, rank, tag, link->all, &outgoing->request) !=
        MPI_SUCCESS) {
        free(outgoing);
        return false;
    }
    outgoing->next = link->posted;
    link->posted = outgoing;
    return true;
}

static bool free_delivered(struct link *link)
{
    for (struct outgoing **place = &link->posted, *outgoing; (outgoing = *place);) {
        int delivered;
        if (MPI_Test(&outgoing->request, &delivered, MPI_STATUS_IGNORE) != MPI_SUCCESS)
            return false;
        if (delivered) {
            *place = outgoing->next;
            free(outgoing);
        } else {
            place = &outgoing->next;
        }
    }
    return true;
}

static bool begin_receiving(struct link *link)
{
    int found, size;
    MPI_Message handle;
    MPI_Status status;
    if (MPI_Improbe(MPI_ANY_SOURCE, MPI_ANY_TAG, link->all, &found, &handle, &status) !=
        MPI_SUCCESS)
        return false;
    if (!found)
        return true;
    if (MPI_Get_count(&status, MPI_BYTE, &size) != MPI_SUCCESS)
        return false;
    link->incoming =
        (struct message){status.MPI_SOURCE, status.MPI_TAG, (size_t)size, malloc((size_t)size + 1)};
    return link->incoming.bytes && MPI_Imrecv(link->incoming.bytes, size, MPI_BYTE, &handle,
                                              &link->receiving) == MPI_SUCCESS;
}

static bool receive(struct link *link, struct message *message)
{
    *message = (struct message){0};
    if (!free_delivered(link) || (!link->incoming.bytes && !begin_receiving(link)))
        return false;
    int whole = 0;
    if (link->incoming.bytes &&
        MPI_Test(&link->receiving, &whole, MPI_STATUS_IGNORE) != MPI_SUCCESS)
        return false;
    if (whole) {
        *message = link->incoming;
        link->incoming.bytes = NULL;
    }
    return true;
}

static bool broadcast(struct link *link, void *bytes, size_t size)
{
    return size <= INT_MAX &&
           MPI_Ibcast(bytes, (int)size, MPI_BYTE, 0, link->all, &link->broadcasting) == MPI_SUCCESS;
}

static bool broadcast_done(struct link *link, bool *done)
{
    int flag = 0;
    const int result = MPI_Test(&link->broadcasting, &flag, MPI_STATUS_IGNORE);
    *done = flag;
    return result == MPI_SUCCESS;
}

static void leave(struct link *link, bool together)
{
    while (together && link->posted && free_delivered(link))
        continue;
    if (together) {
        MPI_Comm_free(&link->node);
        MPI_Comm_free(&link->all);
        if (link->owns_mpi)
            MPI_Finalize();
    }
    for (struct outgoing *outgoing; (outgoing = link->posted); free(outgoing))
        link->posted = outgoing->next;
    free(link->incoming.bytes);
    free(link);
}

/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

__attribute__((visibility("default")))
const struct link_calls LINK_SYMBOL = {join, sum, post, receive, broadcast, broadcast_done, leave};
