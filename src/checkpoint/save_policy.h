/* Which tiles are worth keeping, where one takes hardly longer to compute than to save.
 *
 * Keeping gets a small share of the time spent computing. The tiles that this cannot pay for are a
 * debt, which a crash would lose. The debt stops short of one interval, and saves come sooner by
 * as much, so that no more than one interval is ever at stake. */
#ifndef HADAL_CHECKPOINT_SAVE_POLICY_H
#define HADAL_CHECKPOINT_SAVE_POLICY_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* In nanoseconds of one thread. Any threads may share one. */
struct save_policy {
    atomic_int_least64_t savings, debt;
    int64_t debt_limit;
    uint32_t threads;
};

/* With an interval of 0, every tile is kept. */
void save_policy_init(struct save_policy *policy, double interval, uint32_t threads);

/* Decides for a tile that took `seconds` to compute and would take `cost` to keep. */
bool save_policy_keeps(struct save_policy *policy, double seconds, double cost);

/* The seconds that all the threads would need to compute the dropped tiles again. */
double save_policy_debt(const struct save_policy *policy);

#endif
