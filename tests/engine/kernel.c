/* Parts of the leap kernel that a whole picture would hide. */
#include "base/random.h"
#include "engine/kernel/interior.h"
#include "engine/quadratic.h"
#include "trial.h"

#include <stdlib.h>

/* Direct steps stop anywhere on the cycle, also at points that the search's leaps pass over. */
static void a_cycle_is_found_from_each_of_its_points(void **state)
{
    (void)state;
    static const struct {
        const char *real, *imag;
        int period;
    } cases[] = {{"-0.12", "0.74", 3}, {"-1.7549", "0.0001", 3}, {"-0.504", "0.563", 5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct location location = location_at(cases[i].real, cases[i].imag, 5, 20000);
        const struct engine_options options = trial_options();
        struct engine *engine = trial_engine(&location.view, &options);
        trial_prepare(engine);
        const struct cdouble c = quadratic_rounded_c(engine, (struct cdouble){0, 0});
        struct cdouble z = {0, 0};
        for (int n = 0; n < 1000 + cases[i].period; n++) {
            z = cdouble_add(cdouble_mul(z, z), c);
            const struct candidate candidate = {z, 0, {0, 0}, 100, &engine->rules};
            double work = 0;
            if (n >= 1000)
                assert_int_equal(prove_inside(quadratic_of(engine)->table, &candidate, NULL, &work),
                                 PROOF_FOUND);
        }
        engine_free(engine);
        location_clear(&location);
    }
}

static struct point_list list_of_rows(size_t width, size_t count)
{
    static struct position positions[ENGINE_BATCH];
    for (size_t i = 0; i < count; i++) {
        const size_t row = i / width;
        positions[i] = (struct position){(double)(i % width), -(double)row};
    }
    struct point_list list;
    point_list_of_batch(&list, &(struct kernel_batch){.positions = positions, .count = count});
    return list;
}

static void every_point_is_listed_once(void **state)
{
    (void)state;
    uint64_t random = trial_seed(60);
    for (int round = 0; round < 500; round++) {
        const size_t width = 1 + random_next(&random) % 100;
        const size_t count = random_next(&random) % (round % 2 ? 200 : ENGINE_BATCH + 1);
        const struct point_list list = list_of_rows(width, count);
        assert_int_equal(list.count, count);
        bool seen[ENGINE_BATCH] = {false};
        for (size_t i = 0; i < count; i++) {
            assert_true(list.points[i] < count && !seen[list.points[i]]);
            seen[list.points[i]] = true;
        }
    }
}

static void points_close_in_the_list_are_close_in_a_tile(void **state)
{
    (void)state;
    const struct point_list list = list_of_rows(64, ENGINE_BATCH);
    for (size_t i = 0; i + 96 < list.count; i++) {
        const int first = list.points[i], later = list.points[i + 96];
        assert_true(abs(first % 64 - later % 64) <= 16 && abs(first / 64 - later / 64) <= 16);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cycle_is_found_from_each_of_its_points),
        cmocka_unit_test(every_point_is_listed_once),
        cmocka_unit_test(points_close_in_the_list_are_close_in_a_tile),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
