#include "render/thrift.h"

#include <math.h>

#define KEEPING_SHARE 0.015
#define DEBT_SHARE 0.95

/* Savings begin only after this much work, so that a render of moments pays nothing at all. */
#define FREE_SECONDS 0.25

static int64_t nanoseconds(double seconds)
{
    return (int64_t)fmin(1e9 * seconds, 0x1p61);
}

void thrift_init(struct thrift *thrift, double interval, uint32_t threads)
{
    atomic_init(&thrift->savings, -nanoseconds(KEEPING_SHARE * FREE_SECONDS * threads));
    atomic_init(&thrift->debt, 0);
    thrift->debt_limit = nanoseconds(DEBT_SHARE * interval * threads);
    thrift->threads = threads;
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

bool thrift_keeps(struct thrift *thrift, double seconds, double cost)
{
    if (cost <= KEEPING_SHARE * seconds)
        return true;
    atomic_fetch_add(&thrift->savings, nanoseconds(KEEPING_SHARE * seconds));
    return book(&thrift->savings, -nanoseconds(cost), 0, INT64_MAX) ||
           !book(&thrift->debt, nanoseconds(seconds) + 1, 0, thrift->debt_limit);
}

double thrift_debt(const struct thrift *thrift)
{
    return 1e-9 * (double)atomic_load(&thrift->debt) / thrift->threads;
}
