#include "checkpoint/save_policy.h"

#include <math.h>

#define KEEPING_SHARE 0.015
#define DEBT_SHARE 0.95

/* Savings begin only after this much work, so that a render of moments pays nothing at all. */
#define FREE_SECONDS 0.25

static int64_t nanoseconds(double seconds)
{
    return (int64_t)fmin(1e9 * seconds, 0x1p61);
}

void save_policy_init(struct save_policy *policy, double interval, uint32_t threads)
{
    atomic_init(&policy->savings, -nanoseconds(KEEPING_SHARE * FREE_SECONDS * threads));
    atomic_init(&policy->debt, 0);
    policy->debt_limit = nanoseconds(DEBT_SHARE * interval * threads);
    policy->threads = threads;
}

/* Adds to the account, unless that would take it outside the bounds. */
static bool book(atomic_int_least64_t *account, int64_t amount, int64_t least, int64_t most)
{
    int_least64_t balance = atomic_load(account);
    while (balance + amount >= least && balance + amount <= most)
        if (atomic_compare_exchange_weak(account, &balance, balance + amount))
            return true;
    return false;
}

bool save_policy_keeps(struct save_policy *policy, double seconds, double cost)
{
    if (cost <= KEEPING_SHARE * seconds)
        return true;
    atomic_fetch_add(&policy->savings, nanoseconds(KEEPING_SHARE * seconds));
    return book(&policy->savings, -nanoseconds(cost), 0, INT64_MAX) ||
           !book(&policy->debt, nanoseconds(seconds) + 1, 0, policy->debt_limit);
}

double save_policy_debt(const struct save_policy *policy)
{
    return 1e-9 * (double)atomic_load(&policy->debt) / policy->threads;
}
