/* Messages between ranks. The module hadal-mpi.so implements this, so that only a process under a
 * launcher loads MPI. After `join`, nothing here waits for another rank, since that may be dead.
 * Calls must not overlap. Those that return a bool give false when MPI or memory has failed. */
#ifndef HADAL_CLUSTER_LINK_H
#define HADAL_CLUSTER_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LINK_MODULE "hadal-mpi.so"

/* The module's `const struct link_calls`. The number changes whenever this file does. */
#define LINK_SYMBOL hadal_link_1

struct link;

struct message {
    int rank, tag;
    size_t size;
    void *bytes; /* from malloc; NULL if no message has come */
};

struct link_calls {
    /* Every rank calls these two together. `sum` adds up over all ranks, or those of one node. */
    struct link *(*join)(int *rank, int *ranks);
    bool (*sum)(struct link *link, bool on_node, uint32_t *values, int count);

    /* Copies the bytes, which are fewer than 2^31. Messages to one rank keep their order. */
    bool (*post)(struct link *link, int rank, int tag, const void *bytes, size_t size);

    /* Also moves posted messages along. */
    bool (*receive)(struct link *link, struct message *message);

    /* From rank 0. The bytes must last until `broadcast_done` says so, or else until `leave`. */
    bool (*broadcast)(struct link *link, void *bytes, size_t size);
    bool (*broadcast_done)(struct link *link, bool *done);

    /* If `together`, every rank calls it and has received all that was sent to it. If not, the
     * launcher will end the other ranks once this process exits. */
    void (*leave)(struct link *link, bool together);
};

#endif
