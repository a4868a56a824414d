/* Dropping cheap tiles saves time, and never puts more than one interval at stake. */
#include "checkpoint/save_policy.h"

#include "../support/test.h"
#include "base/random.h"

#include <math.h>

#define COST 2e-4

/* The share kept of `tiles` that each take `seconds`, on two threads. */
static double share_kept(double interval, int tiles, double seconds)
{
    struct save_policy save_policy;
    save_policy_init(&save_policy, interval, 2);
    double kept = 0;
    for (int i = 0; i < tiles; i++)
        kept += save_policy_keeps(&save_policy, seconds, COST);
    return kept / tiles;
}

static void keeping_follows_the_worth_of_a_tile(void **state)
{
    (void)state;
    assert_true(share_kept(30, 240, 5e-4) == 0);
    assert_true(share_kept(30, 240, 0.02) == 1);
    assert_true(share_kept(0, 240, 0) == 1);
    const double overhead = share_kept(30, 100000, 5e-4) * COST / 5e-4;
    assert_true(overhead > 0.01 && overhead < 0.02);
}

static void the_debt_stays_within_an_interval(void **state)
{
    (void)state;
    struct save_policy save_policy;
    save_policy_init(&save_policy, 3, 4);
    uint64_t seed = 1;
    double dropped = 0;
    for (int i = 0; i < 50000; i++) {
        const double seconds = 2e-3 * random_unit(&seed);
        dropped += save_policy_keeps(&save_policy, seconds, COST) ? 0 : seconds / 4;
    }
    assert_true(dropped > 2 && dropped < 3);
    assert_true(fabs(save_policy_debt(&save_policy) - dropped) < 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(keeping_follows_the_worth_of_a_tile),
                                       cmocka_unit_test(the_debt_stays_within_an_interval)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
