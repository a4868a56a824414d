/* Which thread gets which tile. Calls must not overlap.
 *
 * A thread takes a group of tiles in a row, so that a band stays in one core's cache: passing its
 * lines between cores can cost more than the tiles do. A thread that can have no group of its own
 * helps with the earliest that is open. */
#ifndef HADAL_JOBS_TILE_QUEUE_H
#define HADAL_JOBS_TILE_QUEUE_H

#include <stdbool.h>
#include <stdint.h>

struct tile_group {
    uint64_t next, end;
};

struct tile_queue {
    uint64_t tiles, group_size;
    uint64_t next; /* the first tile that is in no group */
    uint32_t threads;
    struct tile_group *groups;
};

/* False if memory runs out. */
bool tile_queue_init(struct tile_queue *queue, uint64_t tiles, uint64_t group_size,
                     uint32_t threads);
void tile_queue_clear(struct tile_queue *queue);

/* False if no tile before `horizon` is left. With groups of 1, any thread's number will do. */
bool tile_queue_take(struct tile_queue *queue, uint32_t thread, uint64_t horizon, uint64_t *tile);

#endif
