/* The figures that the engine reports mean what their names say. */
#include "trial.h"

/* Returns the tally, and the sum of the points' own numbers of rebases. */
static struct engine_tally count_rebases(const struct location *location, double *sum)
{
    uint64_t random = trial_seed(40);
    struct trial *trial = trial_new(location, &random);
    const struct engine_options options = trial_options();
    struct engine *engine = trial_engine(&location->view, &options);
    trial_prepare(engine);
    struct samples samples;
    uint32_t rebases[TRIAL_POINTS];
    assert_int_equal(samples_new(&samples, CHANNEL_SMOOTH, TRIAL_POINTS, NULL), HADAL_OK);
    const struct engine_tally tally = trial_iterate_into(trial, engine, &samples, rebases);
    *sum = 0;
    for (size_t i = 0; i < TRIAL_POINTS; i++)
        *sum += rebases[i];
    samples_free(&samples);
    engine_free(engine);
    trial_free(trial);
    return tally;
}

static void plain_steps_are_no_rebases(void **state)
{
    (void)state;
    struct location location = location_at("-0.5", "0.01", 0, 500);
    double sum = 0;
    const struct engine_tally tally = count_rebases(&location, &sum);
    assert_true(tally.steps > TRIAL_POINTS && tally.rebases == 0 && sum == 0);
    location_clear(&location);
}

static void the_points_rebases_add_up_to_the_tally(void **state)
{
    (void)state;
    struct location location = location_at("0", "1", 50, 5000);
    double sum = 0;
    const struct engine_tally tally = count_rebases(&location, &sum);
    assert_true(sum >= TRIAL_POINTS && sum == tally.rebases && sum < tally.steps);
    location_clear(&location);
}

/* Many of these points are tried again with finer leaps, which need no other reference. */
static void only_a_new_reference_repairs_a_point(void **state)
{
    (void)state;
    uint64_t random = trial_seed(41);
    for (int i = 0; i < 6; i++) {
        struct location location = location_find(LOCATION_MINIBROT, 10 + 8 * i, &random);
        struct trial *trial = trial_new(&location, &random);
        struct engine_options options = trial_options();
        options.exact = true;
        struct sample samples[TRIAL_POINTS];
        const struct engine_tally tally = trial_run(trial, &options, samples);
        assert_int_equal(tally.repaired > 0, tally.references > 0);
        trial_free(trial);
        location_clear(&location);
    }
}

static void each_part_of_the_preparation_has_its_own_time(void **state)
{
    (void)state;
    const struct engine_options options = trial_options();
    for (int64_t limit = ITERATIONS_AUTO; limit <= 1000; limit += 1000) {
        struct location location = location_at("0", "1", 100, limit);
        struct engine *engine = trial_engine(&location.view, &options);
        trial_prepare(engine);
        const struct engine_facts facts = engine_facts(engine);
        assert_true(facts.orbit_seconds > 0 && facts.table_seconds > 0);
        assert_int_equal(facts.limit_seconds > 0, limit == ITERATIONS_AUTO);
        engine_free(engine);
        location_clear(&location);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plain_steps_are_no_rebases),
        cmocka_unit_test(the_points_rebases_add_up_to_the_tally),
        cmocka_unit_test(only_a_new_reference_repairs_a_point),
        cmocka_unit_test(each_part_of_the_preparation_has_its_own_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
