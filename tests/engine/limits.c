/* The iteration limit: finding one, and not paying for it inside the set. */
#include "base/random.h"
#include "trial.h"

#define FEIGENBAUM_POINT "-1.4011551890920506005238267878938613"

static int count_of(const struct sample samples[TRIAL_POINTS], int64_t count)
{
    int found = 0;
    for (size_t i = 0; i < TRIAL_POINTS; i++)
        found += samples[i].count == count;
    return found;
}

/* The limit is low, so that an engine that cannot prove these fails rather than hangs. */
static void deep_insides_are_proved(void **state)
{
    (void)state;
    static const char *const centres[][2] = {
        {"-0.1", "0.1"}, {"0", "0"}, {"-1", "0"}, {"-0.12", "0.74"}, {"-1.7549", "0.0001"}};
    static const double depths[] = {5, 160, 300, 1000};
    uint64_t random = trial_seed(30);
    for (size_t i = 0; i < sizeof centres / sizeof *centres; i++) {
        for (size_t k = 0; k < sizeof depths / sizeof *depths; k++) {
            struct location location = location_at(centres[i][0], centres[i][1], depths[k], 20000);
            struct trial *trial = trial_new(&location, &random);
            const struct engine_options options = trial_options();
            struct sample samples[TRIAL_POINTS];
            trial_run(trial, &options, samples);
            assert_int_equal(count_of(samples, SAMPLE_INSIDE), TRIAL_POINTS);
            assert_int_equal(count_of(trial->guide, SAMPLE_INSIDE), TRIAL_POINTS);
            trial_free(trial);
            location_clear(&location);
        }
    }
}

/* An image of odd height has such a row, and most of its points have no attracting cycle. */
static void the_real_axis_is_inside_from_the_tip_to_the_cusp(void **state)
{
    (void)state;
    uint64_t random = trial_seed(31);
    struct location location = location_at("-1", "0", 0, 5000);
    struct trial *trial = trial_new(&location, &random);
    for (size_t i = 0; i < TRIAL_POINTS; i += 2)
        trial->positions[i].v = 0;
    const struct engine_options options = trial_options();
    struct sample samples[TRIAL_POINTS];
    trial_run(trial, &options, samples);
    for (size_t i = 0; i < TRIAL_POINTS; i += 2) {
        const double c = -1 + trial->positions[i].u * floatexp_to_double(location.view.spacing);
        assert_int_equal(samples[i].count == SAMPLE_INSIDE, c >= -2 && c <= 0.25);
    }
    trial_expect_right(trial, &options, samples);
    trial_free(trial);
    location_clear(&location);
}

/* Periods there double without end, and hardly anything expands. */
static void beside_the_feigenbaum_point(void **state)
{
    (void)state;
    uint64_t random = trial_seed(32);
    struct location location = location_at(FEIGENBAUM_POINT, "1e-11", 10, 400000);
    struct trial *trial = trial_new(&location, &random);
    const struct engine_options options = trial_options();
    struct sample samples[TRIAL_POINTS];
    trial_run(trial, &options, samples);
    trial_expect_right(trial, &options, samples);

    location.view.iterations = 100000000;
    trial_run(trial, &options, samples);
    assert_true(count_of(samples, SAMPLE_INSIDE) > 0);
    assert_true(count_of(samples, SAMPLE_UNDECIDED) < TRIAL_POINTS / 20);
    trial_free(trial);
    location_clear(&location);
}

/* Against a limit that is a hundred times what most points need. */
static void an_automatic_limit_leaves_no_false_black(void **state)
{
    (void)state;
    uint64_t random = trial_seed(23);
    for (int i = 0; i < 8; i++) {
        struct location location = location_find((enum location_kind)(i % (LOCATION_SHORE + 1)),
                                                 4 + 30 * random_unit(&random), &random);
        location.view.iterations *= 100;
        struct trial *trial = trial_new(&location, &random);
        struct view automatic = location.view;
        automatic.iterations = ITERATIONS_AUTO;
        const struct engine_options options = trial_options();
        struct engine *engine = trial_engine(&automatic, &options);
        struct sample samples[TRIAL_POINTS];
        trial_prepare(engine);
        trial_iterate(trial, engine, samples);
        engine_free(engine);

        int falsely_black = 0;
        for (size_t k = 0; k < TRIAL_POINTS; k++)
            falsely_black += !sample_escaped(&samples[k]) && sample_escaped(&trial->guide[k]);
        if (falsely_black > TRIAL_POINTS / 100) {
            location_print(&location, stderr);
            fail_msg("%d of %d points are falsely black", falsely_black, TRIAL_POINTS);
        }
        trial_free(trial);
        location_clear(&location);
    }
}

/* It is thinner than a pixel, and its points take about pi / Im c steps. */
static void an_automatic_limit_opens_the_crack_at_the_neck(void **state)
{
    (void)state;
    const struct engine_options options = trial_options();
    for (int depth = 2; depth <= 4; depth += 2) {
        struct location location = location_at("-0.75", "0", depth, ITERATIONS_AUTO);
        struct engine *engine = trial_engine(&location.view, &options);
        trial_prepare(engine);
        const double ten_pixels = 10 * floatexp_to_double(location.view.spacing);
        assert_true((double)engine_facts(engine).iterations > M_PI / ten_pixels);
        engine_free(engine);
        location_clear(&location);
    }
}

/* Round the golden Siegel point the undecided share falls too slowly ever to be done. */
static void an_automatic_limit_gives_up_only_where_it_must(void **state)
{
    (void)state;
    const struct engine_options options = trial_options();
    for (int deep = 0; deep < 2; deep++) {
        struct location location =
            location_at("-0.39054087", "0.58678791", deep ? 4.5 : 0, ITERATIONS_AUTO);
        struct engine *engine = trial_engine(&location.view, &options);
        trial_prepare(engine);
        assert_int_equal(engine_facts(engine).limit_gave_up, deep);
        assert_in_range(engine_facts(engine).iterations, 100000, 20000000);
        engine_free(engine);
        location_clear(&location);
    }
}

/* One search serves a whole bulb, yet each point is held to its own disc: the view crosses the
 * edge of the bulb of period 3, and MPFR must agree with every point that is called inside. */
static void a_shared_cycle_proves_only_points_that_are_inside(void **state)
{
    (void)state;
    uint64_t random = trial_seed(37);
    struct location location = location_at("-0.034259", "0.71698", 2.5, 4000);
    struct trial *trial = trial_new(&location, &random);
    for (size_t i = 0; i < TRIAL_POINTS; i++)
        trial->positions[i] =
            (struct position){200 * random_unit(&random) - 100, 60 * random_unit(&random) - 30};
    struct engine_options options = trial_options();
    for (options.isa = HADAL_ISA_SCALAR; hadal_isa_name(options.isa); options.isa++) {
        if (!hadal_isa_available(options.isa))
            continue;
        struct sample samples[TRIAL_POINTS];
        trial_run(trial, &options, samples);
        assert_in_range(count_of(samples, SAMPLE_INSIDE), 30, TRIAL_POINTS - 30);
        for (size_t i = 0; i < TRIAL_POINTS; i++)
            assert_false(samples[i].count == SAMPLE_INSIDE &&
                         sample_escaped(&trial_truth(trial, i)->sample));
    }
    trial_free(trial);
    location_clear(&location);
}

static int64_t suggestion_for(const struct view *view)
{
    const struct engine_options options = trial_options();
    struct engine *engine = trial_engine(view, &options);
    trial_prepare(engine);
    const int64_t suggestion = engine_suggest_iterations(engine);
    engine_free(engine);
    return suggestion;
}

static void a_suggestion_mends_a_low_limit_and_leaves_a_good_one(void **state)
{
    (void)state;
    uint64_t random = trial_seed(33);
    struct location location = location_find(LOCATION_MINIBROT, 30, &random);
    location.view.iterations /= 10;
    const int64_t low = location.view.iterations;
    location.view.iterations = suggestion_for(&location.view);
    assert_true(location.view.iterations > low);
    assert_true(suggestion_for(&location.view) <= location.view.iterations);
    struct trial *trial = trial_new(&location, &random);
    assert_true(count_of(trial->guide, SAMPLE_UNDECIDED) < TRIAL_POINTS / 50);
    trial_free(trial);
    location_clear(&location);
}

/* The answer rests on counted steps, so it is the same however slow the machine. */
static void a_suggestion_gives_up_on_a_costly_search(void **state)
{
    (void)state;
    struct location location = location_at("0.25", "0", 3000, 1000);
    assert_int_equal(suggestion_for(&location.view), 0);
    location_clear(&location);
}

/* At c = 1 the orbit ends with Z_3 = 5, and the points escape at 677, two steps later. */
static void a_limit_may_fall_between_the_orbits_end_and_the_escape(void **state)
{
    (void)state;
    uint64_t random = trial_seed(36);
    for (int64_t limit = 3; limit <= 5; limit++) {
        struct location location = location_at("1", "0", 30, limit);
        struct trial *trial = trial_new(&location, &random);
        struct engine_options options = trial_options();
        for (int glitches = 0; glitches <= HADAL_GLITCHES_IGNORE; glitches++) {
            struct sample samples[TRIAL_POINTS];
            options.glitches = (hadal_glitches)glitches;
            assert_true(trial_run(trial, &options, samples).references == 0);
            assert_int_equal(count_of(samples, limit < 5 ? SAMPLE_UNDECIDED : 5), TRIAL_POINTS);
        }
        trial_free(trial);
        location_clear(&location);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(deep_insides_are_proved),
        cmocka_unit_test(the_real_axis_is_inside_from_the_tip_to_the_cusp),
        cmocka_unit_test(a_limit_may_fall_between_the_orbits_end_and_the_escape),
        cmocka_unit_test(beside_the_feigenbaum_point),
        cmocka_unit_test(an_automatic_limit_leaves_no_false_black),
        cmocka_unit_test(an_automatic_limit_opens_the_crack_at_the_neck),
        cmocka_unit_test(an_automatic_limit_gives_up_only_where_it_must),
        cmocka_unit_test(a_shared_cycle_proves_only_points_that_are_inside),
        cmocka_unit_test(a_suggestion_mends_a_low_limit_and_leaves_a_good_one),
        cmocka_unit_test(a_suggestion_gives_up_on_a_costly_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
