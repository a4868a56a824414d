#include "jobs/tile_queue.h"

#include <stdlib.h>

bool tile_queue_init(struct tile_queue *queue, uint64_t tiles, uint64_t group_size,
                     uint32_t threads)
{
    *queue = (struct tile_queue){.tiles = tiles,
                                 .group_size = group_size,
                                 .threads = threads,
                                 .groups = calloc(threads, sizeof *queue->groups)};
    return queue->groups != NULL;
}

void tile_queue_clear(struct tile_queue *queue)
{
    free(queue->groups);
}

static bool can_start(const struct tile_group *group, uint64_t horizon)
{
    return group->next < group->end && group->next < horizon;
}

static struct tile_group *earliest_group(const struct tile_queue *queue, uint64_t horizon)
{
    struct tile_group *earliest = NULL;
    for (struct tile_group *group = queue->groups; group < queue->groups + queue->threads; group++)
        if (can_start(group, horizon) && (!earliest || group->next < earliest->next))
            earliest = group;
    return earliest;
}

bool tile_queue_take(struct tile_queue *queue, uint32_t thread, uint64_t horizon, uint64_t *tile)
{
    struct tile_group *group = &queue->groups[thread];
    const uint64_t left = queue->tiles - queue->next;
    if (group->next == group->end && left > 0 && queue->next < horizon) {
        group->next = queue->next;
        group->end = queue->next += left < queue->group_size ? left : queue->group_size;
    }
    if (!can_start(group, horizon))
        group = earliest_group(queue, horizon);
    if (!group)
        return false;
    *tile = group->next++;
    return true;
}
