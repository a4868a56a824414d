/* Linear skips: stretches of the orbit over which a small delta goes to A delta + B (c - C).
 *
 * This is Zhuoran's bilinear approximation, kept as a binary tree. Unlike a leap, a skip may start
 * anywhere in the orbit and needs no rebase at its end. */
#ifndef HADAL_ENGINE_SKIP_BLA_H
#define HADAL_ENGINE_SKIP_BLA_H

#include "engine/orbit/orbit.h"

struct bla {
    struct cfloatexp a, b;
    struct floatexp reach; /* the skip holds while |delta| is below this */
};

/* Skip k of level l starts at Z_(1 + (k << (shift + l))) and has 2^(shift + l) steps. */
struct bla_tree {
    int32_t shift;
    struct bla *level[64];
    int64_t count; /* of skips in level 0 */
    struct spill spill;
    struct spill_block block;
    double error; /* of a skip, relative to its result */
};

/* For Z_1 to Z_length, pixels within `radius` of C and a relative error of 2^tolerance. Gives up
 * with HADAL_INTERRUPTED once `*stop` is set. A tree of more than `memory` bytes goes to disk,
 * beside the orbit. */
hadal_status bla_tree_new(const struct orbit *orbit, int64_t length, struct floatexp radius,
                          int64_t tolerance, uint64_t memory, const atomic_bool *stop,
                          struct bla_tree **tree, hadal_error *error);
void bla_tree_free(struct bla_tree *tree);

#endif
