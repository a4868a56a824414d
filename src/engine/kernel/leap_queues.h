/* Queues of points, one for each leap. A queue is a stack of blocks, and a block lists one group.
 */
#ifndef HADAL_ENGINE_KERNEL_LEAP_QUEUES_H
#define HADAL_ENGINE_KERNEL_LEAP_QUEUES_H

#include "base/macros.h"
#include "engine/kernel/batch.h"

#include <string.h>

/* The most points that take a leap together. Every build's bundles divide it. */
#define LEAP_GROUP 96

struct leap_block {
    uint16_t points[2 * LEAP_GROUP + 8]; /* a group may be added, in vectors, before some move on */
    uint16_t below;
};

/* Its top block, or 0 if it is empty. Those below are full. */
struct leap_queue {
    uint16_t block, count;
};

struct leap_queues {
    struct leap_queue *each;
    struct leap_block *blocks;
    uint16_t spare, unused; /* a stack of blocks that were given back; the first never taken */
    uint32_t deepest;       /* no leap past this one has any points */
};

static inline size_t leap_queues_size(size_t count)
{
    /* A queue that is being emptied may hold one more block that is not full. */
    const size_t blocks = MIN(count, (size_t)ENGINE_BATCH) + ENGINE_BATCH / LEAP_GROUP + 4;
    return count * sizeof(struct leap_queue) + blocks * sizeof(struct leap_block);
}

static inline struct leap_queues leap_queues_empty(struct leap_queue *room, size_t count)
{
    memset(room, 0, count * sizeof *room);
    return (struct leap_queues){room, (struct leap_block *)(void *)(room + count), .unused = 1};
}

static inline void leap_queues_add_block(struct leap_queues *queues, struct leap_queue *queue)
{
    const uint16_t block = queues->spare ? queues->spare : queues->unused++;
    queues->spare = queues->spare ? queues->blocks[block].below : 0;
    queues->blocks[block].below = queue->block;
    queue->block = block;
}

/* Where up to a group of points may be written, for leap_enqueue to add them. */
static inline uint16_t *leap_queue_room(struct leap_queues *queues, uint32_t number)
{
    struct leap_queue *const queue = &queues->each[number];
    if (queue->block == 0)
        leap_queues_add_block(queues, queue);
    return &queues->blocks[queue->block].points[queue->count];
}

/* Adds at least one. The caller sees to `deepest`. */
static inline void leap_enqueue(struct leap_queues *queues, uint32_t number, size_t count)
{
    struct leap_queue *const queue = &queues->each[number];
    queue->count = (uint16_t)(queue->count + count);
    if (queue->count <= LEAP_GROUP)
        return;
    const uint16_t *const extra = &queues->blocks[queue->block].points[LEAP_GROUP];
    leap_queues_add_block(queues, queue);
    memcpy(queues->blocks[queue->block].points, extra, LEAP_GROUP * sizeof *extra);
    queue->count -= LEAP_GROUP;
}

static inline void leap_enqueue_one(struct leap_queues *queues, uint32_t number, uint16_t point)
{
    *leap_queue_room(queues, number) = point;
    leap_enqueue(queues, number, 1);
}

/* Takes a queue's points away, as a queue of their own: all, or those in full blocks. */
static inline struct leap_queue leap_queues_take(struct leap_queues *queues, uint32_t number,
                                                 bool all)
{
    const struct leap_queue queue = queues->each[number];
    if (all || queue.block == 0 || queue.count == LEAP_GROUP) {
        queues->each[number] = (struct leap_queue){0};
        return queue;
    }
    const struct leap_queue full = {queues->blocks[queue.block].below, LEAP_GROUP};
    queues->blocks[queue.block].below = 0;
    return full;
}

/* Takes the top block of a queue that is not empty, and returns how many points it had. */
static inline uint32_t leap_dequeue(struct leap_queues *queues, struct leap_queue *queue,
                                    uint16_t points[LEAP_GROUP])
{
    const struct leap_queue top = *queue;
    struct leap_block *const block = &queues->blocks[top.block];
    memcpy(points, block->points, LEAP_GROUP * sizeof *points);
    *queue = (struct leap_queue){block->below, LEAP_GROUP};
    block->below = queues->spare;
    queues->spare = top.block;
    return top.count;
}

#endif
