/* Wherever the orbit comes from and wherever it is kept, the answers must stay the same. */
#include "../support/scratch.h"
#include "base/error.h"
#include "base/random.h"
#include "trial.h"

#include <dirent.h>

/* An orbit of several segments: it takes pi / 5e-6 steps to squeeze through the neck at -3/4. */
static struct {
    struct location location;
    struct trial *trial;
    struct engine *engine;
    struct sample samples[TRIAL_POINTS];
} neck;

static int prepare_neck(void **state)
{
    (void)state;
    uint64_t random = trial_seed(20);
    neck.location = location_at("-0.75", "0.000005", 21, 1000000);
    neck.trial = trial_new(&neck.location, &random);
    const struct engine_options options = trial_options();
    neck.engine = trial_engine(&neck.location.view, &options);
    trial_prepare(neck.engine);
    trial_iterate(neck.trial, neck.engine, neck.samples);
    return 0;
}

static int clear_neck(void **state)
{
    (void)state;
    engine_free(neck.engine);
    trial_free(neck.trial);
    location_clear(&neck.location);
    return 0;
}

/* Prepares and frees the engine. */
static void expect_samples(const struct trial *trial, struct engine *engine,
                           const struct sample expected[TRIAL_POINTS])
{
    struct sample samples[TRIAL_POINTS];
    trial_prepare(engine);
    trial_iterate(trial, engine, samples);
    engine_free(engine);
    for (size_t i = 0; i < trial->count; i++) {
        assert_int_equal(samples[i].count, expected[i].count);
        assert_true(samples[i].fraction == expected[i].fraction);
    }
}

/* All but the last `missing` bytes of a segment. */
static hadal_status copy_segment(const struct engine *from, uint64_t index, size_t missing,
                                 struct engine *to)
{
    struct buffer bytes = {0};
    assert_int_equal(engine_export_segment(from, index, &bytes, NULL), HADAL_OK);
    const hadal_status status = engine_import_segment(to, bytes.data, bytes.size - missing, NULL);
    buffer_clear(&bytes);
    return status;
}

static void a_long_orbit_is_right(void **state)
{
    (void)state;
    const struct engine_options options = trial_options();
    trial_expect_right(neck.trial, &options, neck.samples);
}

static void imported_segments_change_nothing(void **state)
{
    (void)state;
    const struct engine_options options = trial_options();
    const uint64_t segments = engine_orbit_segments(neck.engine);
    assert_true(segments >= 2);
    for (uint64_t count = 1; count <= segments; count++) {
        struct engine *engine = trial_engine(&neck.location.view, &options);
        for (uint64_t i = 0; i < count; i++)
            assert_int_equal(copy_segment(neck.engine, i, 0, engine), HADAL_OK);
        assert_true(engine_facts(engine).orbit_length > 0);
        expect_samples(neck.trial, engine, neck.samples);
    }
}

static void unfit_segments_are_refused(void **state)
{
    (void)state;
    const struct engine_options options = trial_options();
    struct engine *engine = trial_engine(&neck.location.view, &options);
    assert_int_equal(copy_segment(neck.engine, 1, 0, engine), HADAL_BAD_INPUT);
    assert_int_equal(copy_segment(neck.engine, 0, 1, engine), HADAL_BAD_INPUT);
    assert_int_equal(copy_segment(neck.engine, 0, 100000, engine), HADAL_BAD_INPUT);
    assert_int_equal(engine_import_segment(engine, "", 0, NULL), HADAL_BAD_INPUT);
    expect_samples(neck.trial, engine, neck.samples);
}

static void an_orbit_past_the_memory_cap_goes_to_disk(void **state)
{
    struct engine_options options = trial_options();
    options.memory = engine_facts(neck.engine).bytes * 3 / 4;
    options.spill_folder = *state;
    struct engine *engine = trial_engine(&neck.location.view, &options);
    expect_samples(neck.trial, engine, neck.samples);

    DIR *folder = opendir(".");
    int entries = 0;
    while (folder && readdir(folder))
        entries++;
    assert_true(folder && closedir(folder) == 0);
    assert_int_equal(entries, 2);

    options.spill_folder = "missing";
    engine = trial_engine(&neck.location.view, &options);
    assert_int_not_equal(engine_prepare(engine, NULL, NULL, NULL), HADAL_OK);
    engine_free(engine);
}

/* The skips of the scalar kernel go to disk as the orbit does. Leaps cannot, and are refused. */
static void tables_count_toward_the_memory_cap(void **state)
{
    uint64_t random = trial_seed(22);
    struct location location = location_find(LOCATION_JULIA, 60, &random);
    struct trial *trial = trial_new(&location, &random);
    struct engine_options options = trial_options();
    options.spill_folder = *state;
    options.glitches = HADAL_GLITCHES_IGNORE;
    struct sample wanted[TRIAL_POINTS];
    trial_run(trial, &options, wanted);

    options.memory = 1 << 19;
    struct engine *engine = trial_engine(&location.view, &options);
    trial_prepare(engine);
    const uint64_t bytes = engine_facts(engine).bytes;
    assert_true(bytes > 0 && bytes < options.memory);
    engine_free(engine);
    options.memory = bytes;
    expect_samples(trial, trial_engine(&location.view, &options), wanted);

    options.memory = bytes - 1;
    engine = trial_engine(&location.view, &options);
    hadal_error error;
    assert_int_equal(engine_prepare(engine, NULL, NULL, &error), HADAL_FAILED);
    assert_non_null(strstr(error.message, "not enough memory"));
    engine_free(engine);
    trial_free(trial);
    location_clear(&location);
}

static void a_stopped_engine_says_so(void **state)
{
    (void)state;
    const atomic_bool stop = true;
    struct engine_options options = trial_options();
    options.stop = &stop;
    struct engine *engine = trial_engine(&neck.location.view, &options);
    assert_int_equal(engine_prepare(engine, NULL, NULL, NULL), HADAL_INTERRUPTED);
    engine_free(engine);
}

/* Whole orbits of random views, in every mode, onto an engine with more threads. */
static void orbits_travel_in_every_mode(void **state)
{
    (void)state;
    uint64_t random = trial_seed(21);
    for (int i = 0; i < 12; i++) {
        const enum location_kind kind = (enum location_kind)(i % LOCATION_SHORE);
        struct location location = location_find(kind, 10 + 25 * i * random_unit(&random), &random);
        struct trial *trial = trial_new(&location, &random);
        trial->count = i < 4 ? TRIAL_POINTS : TRIAL_TRUTHS;
        struct engine_options options = trial_options();
        options.orbit = (hadal_orbit)(i % 2);
        options.glitches = (hadal_glitches)(i / 4);
        if (random_next(&random) % 2 && kind != LOCATION_MINIBROT)
            location.view.iterations = ITERATIONS_AUTO;

        struct engine *first = trial_engine(&location.view, &options);
        struct sample samples[TRIAL_POINTS];
        trial_prepare(first);
        trial_iterate(trial, first, samples);
        options.threads = 3;
        expect_samples(trial, trial_engine(&location.view, &options), samples);
        struct engine *second = trial_engine(&location.view, &options);
        for (uint64_t segment = 0; segment < engine_orbit_segments(first); segment++)
            assert_int_equal(copy_segment(first, segment, 0, second), HADAL_OK);
        engine_free(first);
        expect_samples(trial, second, samples);
        trial_free(trial);
        location_clear(&location);
    }
}

/* Whether the view borrowed, from a lender that is gone before it starts. */
static bool check_borrowing(const struct location *lent, const struct location *borrowing,
                            uint64_t *random)
{
    struct engine_options options = trial_options();
    options.exact = random_next(random) % 2;
    struct engine *lender = trial_engine(&lent->view, &options);
    trial_prepare(lender);
    struct engine *engine = trial_engine(&borrowing->view, &options);
    const bool borrowed = engine_borrow_orbit(engine, lender);
    engine_free(lender);

    struct trial *trial = trial_new(borrowing, random);
    struct sample samples[TRIAL_POINTS];
    trial_prepare(engine);
    trial_iterate(trial, engine, samples);
    trial_expect_right(trial, &options, samples);
    trial_free(trial);
    engine_free(engine);
    return borrowed;
}

static void borrowed_orbits_are_right_or_declined(void **state)
{
    (void)state;
    uint64_t random = trial_seed(22);
    int borrowed = 0;
    for (int i = 0; i < 6; i++) {
        struct location lent =
            location_find((enum location_kind)(i % LOCATION_SHORE), 20 + 20 * i, &random);
        static const int64_t doublings[] = {-50, -3, 1, 12, 90};
        for (size_t k = 0; k < sizeof doublings / sizeof *doublings; k++) {
            struct location borrowing = lent;
            borrowing.view.spacing.exponent -= doublings[k];
            borrowing.view.iterations *= 1 + (int64_t)(random_next(&random) % 2);
            /* Fewer digits move the centre, by more the more are cut. */
            char *real = strndup(lent.real, strlen(lent.real) - 14 - random_next(&random) % 8);
            borrowing.view.real = real;
            borrowed += check_borrowing(&lent, &borrowing, &random);
            free(real);
        }
        struct location elsewhere = location_at("-1.3", "0.06", 12, 500);
        assert_false(check_borrowing(&lent, &elsewhere, &random));
        location_clear(&elsewhere);
        location_clear(&lent);
    }
    assert_true(borrowed >= 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_orbit_is_right),
        cmocka_unit_test(imported_segments_change_nothing),
        cmocka_unit_test(unfit_segments_are_refused),
        scratch_test(an_orbit_past_the_memory_cap_goes_to_disk),
        scratch_test(tables_count_toward_the_memory_cap),
        cmocka_unit_test(a_stopped_engine_says_so),
        cmocka_unit_test(orbits_travel_in_every_mode),
        cmocka_unit_test(borrowed_orbits_are_right_or_declined),
    };
    return cmocka_run_group_tests(tests, prepare_neck, clear_neck);
}
