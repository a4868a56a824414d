/* The points of an orbit so far, kept to find an earlier one that the latest may return to. */
#ifndef HADAL_JOBS_FIND_RETURNS_H
#define HADAL_JOBS_FIND_RETURNS_H

#include "hadal.h"
#include "jobs/find/disc.h"

/* Start from {.memory = the bytes that it may use}. */
struct returns {
    uint64_t memory;
    struct buffer visits; /* z_1, z_2 and so on; also a search tree, by real part */
    uint32_t root;        /* an n, or 0 for none */
    uint64_t used;
};

void returns_clear(struct returns *returns);

struct return_pair {
    int64_t preperiod;     /* 0 if there is no pair */
    struct cfloatexp step; /* Newton's, for z_n = z_preperiod */
};

/* Adds the walk's point, and gives the likeliest earlier one that it may equal within the disc
 * though their predecessors differ. */
hadal_status returns_add(struct returns *returns, const struct walk *walk, const struct disc *disc,
                         struct return_pair *pair, hadal_error *error);

#endif
