/* Every instruction set and mode of the engine against MPFR, on seeded random views. */
#include "base/random.h"
#include "trial.h"

/* What the views of a test have covered, so that it cannot pass on empty ones. */
struct coverage {
    int escaped, inside;
};

static void check_isa(struct trial *trial, hadal_isa isa, uint64_t *random)
{
    struct sample plain[TRIAL_POINTS], shaded[TRIAL_POINTS];
    struct engine_options options = trial_options();
    options.isa = isa;
    for (int exact = 0; exact < 2; exact++) {
        options.exact = exact;
        options.orbit = random_next(random) % 3 ? HADAL_ORBIT_AUTO : HADAL_ORBIT_MPFR;
        options.channels = CHANNEL_SMOOTH;
        trial_run(trial, &options, plain);
        trial_expect_right(trial, &options, plain);
        options.channels = CHANNELS_OF_SAMPLE;
        trial_run(trial, &options, shaded);
        trial_expect_right(trial, &options, shaded);
        for (size_t i = 0; i < TRIAL_POINTS; i++)
            assert_true(sample_smooth(&plain[i]) == sample_smooth(&shaded[i]));
    }
}

/* Scattered points may each need an orbit, so a view tries one variant, on a few of them. */
static void check_rereferencing(struct trial *trial, uint64_t *random)
{
    struct engine_options options = trial_options();
    options.glitches = HADAL_GLITCHES_REREFERENCE;
    options.exact = random_next(random) % 2;
    options.channels = random_next(random) % 2 ? CHANNELS_OF_SAMPLE : CHANNEL_SMOOTH;
    do
        options.isa = (hadal_isa)(random_next(random) % (HADAL_ISA_NEON + 1));
    while (!hadal_isa_available(options.isa));
    trial->count = TRIAL_TRUTHS;
    struct sample samples[TRIAL_POINTS];
    const struct engine_tally tally = trial_run(trial, &options, samples);
    trial_expect_right(trial, &options, samples);
    assert_true(tally.rebases == 0);
}

/* Clears the location. */
static void check(struct location location, struct coverage *coverage, uint64_t *random)
{
    struct trial *trial = trial_new(&location, random);
    for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++)
        if (hadal_isa_available(isa))
            check_isa(trial, isa, random);
    check_rereferencing(trial, random);
    for (size_t i = 0; i < TRIAL_TRUTHS; i++) {
        const struct oracle_point *truth = &trial->truths[i];
        const bool near_the_set = truth->distance > 1e-3 && truth->distance < 1e4;
        coverage->escaped += sample_escaped(&truth->sample) && near_the_set;
        coverage->inside += truth->sample.count == SAMPLE_INSIDE;
    }
    trial_free(trial);
    location_clear(&location);
}

/* One view in each range of depths. Squares of deltas leave the doubles near 1e150, and deltas
 * themselves near 1e300. */
static struct coverage check_depths(enum location_kind kind, uint64_t seed)
{
    static const double ranges[][2] = {{3, 12},    {12, 20},   {20, 100},
                                       {140, 165}, {290, 312}, {312, 330}};
    uint64_t random = trial_seed(seed);
    struct coverage coverage = {0};
    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++) {
        const double depth = ranges[i][0] + (ranges[i][1] - ranges[i][0]) * random_unit(&random);
        check(location_find(kind, depth, &random), &coverage, &random);
    }
    assert_true(coverage.escaped >= 10);
    return coverage;
}

static void spirals(void **state)
{
    (void)state;
    check_depths(LOCATION_SPIRAL, 1);
}

static void embedded_julia_sets(void **state)
{
    (void)state;
    check_depths(LOCATION_JULIA, 2);
}

static void julia_morphs(void **state)
{
    (void)state;
    check_depths(LOCATION_MORPH, 12);
}

static void minibrots(void **state)
{
    (void)state;
    assert_true(check_depths(LOCATION_MINIBROT, 3).inside > 0);
}

static void shores(void **state)
{
    (void)state;
    uint64_t random = trial_seed(4);
    struct coverage coverage = {0};
    for (int depth = 4; depth <= 64; depth *= 2)
        check(location_find(LOCATION_SHORE, depth, &random), &coverage, &random);
    assert_true(coverage.escaped > 0 && coverage.inside > 0);
}

/* Here the reference itself passes closer to 0 than a double can hold. */
static void beyond_doubles(void **state)
{
    (void)state;
    uint64_t random = trial_seed(5);
    struct coverage coverage = {0};
    check(location_find(LOCATION_SPIRAL, 1000, &random), &coverage, &random);
    check(location_find(LOCATION_JULIA, 700, &random), &coverage, &random);
    check(location_find(LOCATION_MINIBROT, 640, &random), &coverage, &random);
    assert_true(coverage.escaped >= 10);
}

/* A quick view of any kind but a shore. */
static struct location any_location(uint64_t *random)
{
    const enum location_kind kind = (enum location_kind)(random_next(random) % LOCATION_SHORE);
    const double depth = 3 + (kind == LOCATION_SPIRAL ? 350 : 50) * random_unit(random);
    return location_find(kind, depth, random);
}

static void rotation_and_stretch(void **state)
{
    (void)state;
    uint64_t random = trial_seed(6);
    struct coverage coverage = {0};
    for (int i = 0; i < 6; i++) {
        struct location location = any_location(&random);
        location_distort(&location, &random);
        check(location, &coverage, &random);
    }
    assert_true(coverage.escaped >= 10);
}

static void escape_radii(void **state)
{
    (void)state;
    static const double radii[] = {2, 2, 2.5, 10, 1e4, 1e10, 1e30};
    uint64_t random = trial_seed(7);
    struct coverage coverage = {0};
    for (size_t i = 0; i < sizeof radii / sizeof *radii; i++) {
        struct location location = any_location(&random);
        location.view.escape_radius = radii[i];
        check(location, &coverage, &random);
    }
    assert_true(coverage.escaped >= 10);
}

static void tiny_limits(void **state)
{
    (void)state;
    uint64_t random = trial_seed(8);
    struct coverage coverage = {0};
    for (int64_t limit = 1; limit <= 9; limit++) {
        struct location whole_set = location_at("-0.5", "0", 0, limit);
        whole_set.view.escape_radius = limit % 2 ? 2 : 256;
        check(whole_set, &coverage, &random);
    }
    struct location deep = location_find(LOCATION_SPIRAL, 320, &random);
    deep.view.iterations = 3;
    check(deep, &coverage, &random);
    assert_true(coverage.escaped >= 10);
}

/* A skip must not carry a point past the limit, nor stop it short. */
static void limits_among_the_counts(void **state)
{
    (void)state;
    uint64_t random = trial_seed(9);
    struct coverage coverage = {0};
    for (int i = 0; i < 5; i++) {
        struct location location = any_location(&random);
        struct trial *trial = trial_new(&location, &random);
        if (sample_escaped(&trial->guide[6]))
            location.view.iterations = trial->guide[6].count;
        trial_free(trial);
        check(location, &coverage, &random);
    }
    assert_true(coverage.escaped > 0);
}

/* Centres whose orbits are exact, end at once, touch the escape circle or never settle. */
static void special_centres(void **state)
{
    (void)state;
    static const struct {
        const char *real, *imag;
        double depth, radius;
    } centres[] = {{"0", "0", -6, 256},     {"0", "0", 0, 256},       {"0", "0", 400, 256},
                   {"-1", "0", 0.5, 256},   {"-1", "0", 200, 256},    {"1.5", "1", 0, 256},
                   {"300", "0", -2.5, 256}, {"0.5", "0.5", 320, 256}, {"0", "1", 40, 2},
                   {"0", "-1", 305, 256},   {"-2", "0", 8, 2},        {"-2", "0", 45, 2},
                   {"-2", "0", 330, 2},     {"-2", "0", 155, 256},    {"0.25", "0", 3, 256},
                   {"-0.75", "0", 2, 256},  {"-1.8", "0", 170, 256},  {"-1.25", "0", 30, 256}};
    uint64_t random = trial_seed(10);
    struct coverage coverage = {0};
    for (size_t i = 0; i < sizeof centres / sizeof *centres; i++) {
        struct location location =
            location_at(centres[i].real, centres[i].imag, centres[i].depth, 2000);
        location.view.escape_radius = centres[i].radius;
        check(location, &coverage, &random);
    }
    assert_true(coverage.escaped >= 10 && coverage.inside >= 10);
}

/* Just past a cusp, orbits linger for thousands of steps whose errors all point one way. */
/* Long stays in the plain loop: on both sides of the depth at which steps may be direct (6.2), and
 * in the looping series of a shallow minibrot. */
static void long_stays_in_a_loop(void **state)
{
    (void)state;
    uint64_t random = trial_seed(14);
    struct coverage coverage = {0};
    check(location_at("-0.75", "0.03", 3, 6000), &coverage, &random);
    check(location_at("-0.7500001", "0.002", 5 + 2 * random_unit(&random), 6000), &coverage,
          &random);
    check(location_at("-0.75", "0.002", 20, 6000), &coverage, &random);
    check(location_at("-1.985441", "0.0000006", 6.5, 6000), &coverage, &random);
    assert_true(coverage.escaped >= 5 && coverage.inside > 0);
}

static void lingering_orbits(void **state)
{
    (void)state;
    uint64_t random = trial_seed(13);
    struct coverage coverage = {0};
    check(location_at("-1.7499999", "0", 12, 20000), &coverage, &random);
    check(location_at("0.2501", "0.0000016", 7, 20000), &coverage, &random);
    assert_true(coverage.escaped >= 5);
}

/* In a view this stretched, a delta from the centre is too coarse across the narrow side. */
static void a_poor_centre_gives_way_to_new_references(void **state)
{
    (void)state;
    uint64_t random = trial_seed(14);
    double references = 0;
    for (int i = 0; i < 20 && references == 0; i++) {
        struct location location = location_find(LOCATION_SHORE, 12, &random);
        location.view.matrix[0][0] = location.stretch = 1e6;
        location.view.matrix[1][1] = 1e-6;
        location.view.spacing.exponent -= 20;
        struct trial *trial = trial_new(&location, &random);
        const struct engine_options options = trial_options();
        struct sample samples[TRIAL_POINTS];
        references = trial_run(trial, &options, samples).references;
        trial_expect_right(trial, &options, samples);
        trial_free(trial);
        location_clear(&location);
    }
    assert_true(references > 0);
}

/* A centre beside a minibrot is a poor reference for it. Shows too that these trials can fail. */
static void glitches_show_unless_cured(void **state)
{
    (void)state;
    uint64_t random = trial_seed(11);
    int glitched_views = 0;
    for (int i = 0; i < 40 && glitched_views < 2; i++) {
        struct location location = location_find(LOCATION_MINIBROT, 40, &random);
        struct trial *trial = trial_new(&location, &random);
        struct engine_options options = trial_options();
        struct sample samples[TRIAL_POINTS];
        options.glitches = HADAL_GLITCHES_IGNORE;
        assert_true(trial_run(trial, &options, samples).references == 0);
        if (trial_find_wrong(trial, &options, samples) < TRIAL_POINTS) {
            glitched_views++;
            options.glitches = HADAL_GLITCHES_REREFERENCE;
            const struct engine_tally tally = trial_run(trial, &options, samples);
            trial_expect_right(trial, &options, samples);
            assert_true(tally.references > 0 && tally.repaired > 0);
        }
        trial_free(trial);
        location_clear(&location);
    }
    assert_int_equal(glitched_views, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spirals),
        cmocka_unit_test(embedded_julia_sets),
        cmocka_unit_test(julia_morphs),
        cmocka_unit_test(minibrots),
        cmocka_unit_test(shores),
        cmocka_unit_test(beyond_doubles),
        cmocka_unit_test(rotation_and_stretch),
        cmocka_unit_test(escape_radii),
        cmocka_unit_test(tiny_limits),
        cmocka_unit_test(limits_among_the_counts),
        cmocka_unit_test(special_centres),
        cmocka_unit_test(long_stays_in_a_loop),
        cmocka_unit_test(lingering_orbits),
        cmocka_unit_test(a_poor_centre_gives_way_to_new_references),
        cmocka_unit_test(glitches_show_unless_cured),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
