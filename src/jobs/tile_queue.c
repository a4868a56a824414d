#include "jobs/tile_queue.h"

#include <stdlib.h>

bool dealer_init(struct dealer *dealer, uint64_t tiles, uint64_t group, uint32_t threads)
{
    *dealer = (struct dealer){.tiles = tiles,
                              .group = group,
                              .threads = threads,
                              .hands = calloc(threads, sizeof *dealer->hands)};
    return dealer->hands != NULL;
}

void dealer_clear(struct dealer *dealer)
{
    free(dealer->hands);
}

static bool can_play(const struct hand *hand, uint64_t horizon)
{
    return hand->next < hand->end && hand->next < horizon;
}

static struct hand *earliest_hand(const struct dealer *dealer, uint64_t horizon)
{
    struct hand *earliest = NULL;
    for (struct hand *hand = dealer->hands; hand < dealer->hands + dealer->threads; hand++)
        if (can_play(hand, horizon) && (!earliest || hand->next < earliest->next))
            earliest = hand;
    return earliest;
}

bool dealer_take(struct dealer *dealer, uint32_t thread, uint64_t horizon, uint64_t *tile)
{
    struct hand *hand = &dealer->hands[thread];
    const uint64_t left = dealer->tiles - dealer->next;
    if (hand->next == hand->end && left > 0 && dealer->next < horizon) {
        hand->next = dealer->next;
        hand->end = dealer->next += left < dealer->group ? left : dealer->group;
    }
    if (!can_play(hand, horizon))
        hand = earliest_hand(dealer, horizon);
    if (!hand)
        return false;
    *tile = hand->next++;
    dealer->dealt++;
    return true;
}
