/* Large zeroed blocks that live in memory up to an allowance, and on disk past it. */
#ifndef HADAL_ENGINE_ORBIT_SPILL_H
#define HADAL_ENGINE_ORBIT_SPILL_H

#include "hadal.h"

struct spill {
    uint64_t allowance; /* what is left of it */
    char *folder;
    int file; /* -1 until the allowance runs out */
    int64_t file_size;
};

/* `folder` is copied; NULL stands for $TMPDIR or /var/tmp. Clear it after a failure too. */
hadal_status spill_init(struct spill *spill, uint64_t allowance, const char *folder,
                        hadal_error *error);

/* Every block must have been released. */
void spill_clear(struct spill *spill);

struct spill_block {
    void *bytes;
    size_t size;
    bool on_disk;
};

/* `size` is a multiple of the page size. A page costs nothing until it is touched. */
hadal_status spill_take(struct spill *spill, size_t size, struct spill_block *block,
                        hadal_error *error);

/* Has some whole pages mapped now rather than at their first use, where the system can. */
void block_map(const struct spill_block *block, size_t offset, size_t size);

/* Gives back the memory that a block on disk holds. Its contents stay, and return on use. */
void block_evict(const struct spill_block *block);
void block_release(struct spill_block *block);

#endif
