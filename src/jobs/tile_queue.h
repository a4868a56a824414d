/* Which thread gets which tile. Calls must not overlap.
 *
 * A thread takes a group of tiles in a row, so that a band stays in one core's cache: passing its
 * lines between cores can cost more than the tiles do. A thread that can have no group of its own
 * helps with the earliest that is open. */
#ifndef HADAL_JOBS_TILE_QUEUE_H
#define HADAL_JOBS_TILE_QUEUE_H

#include <stdbool.h>
#include <stdint.h>

struct hand {
    uint64_t next, end;
};

struct dealer {
    uint64_t tiles, group;
    uint64_t next;  /* the first tile that is in no hand */
    uint64_t dealt; /* how many have been taken */
    uint32_t threads;
    struct hand *hands;
};

/* False if memory runs out. */
bool dealer_init(struct dealer *dealer, uint64_t tiles, uint64_t group, uint32_t threads);
void dealer_clear(struct dealer *dealer);

/* False if no tile before `horizon` is left. With groups of 1, any thread's number will do. */
bool dealer_take(struct dealer *dealer, uint32_t thread, uint64_t horizon, uint64_t *tile);

#endif
