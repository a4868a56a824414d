/* The last iterates and the cycles of any map, against each point's own orbit in MPFR. */
#include "base/cdouble.h"
#include "base/floatexp_mpfr.h"
#include "base/formula_line.h"
#include "base/macros.h"
#include "base/random.h"
#include "engine/orbit/arithmetic/stepper.h"
#include "map_locations.h"
#include "trial.h"

#include <stdlib.h>

#define DEPTH 40
#define POINTS 40

static struct formula formula;

static struct stepper *stepper_at(const struct view *view, struct position position)
{
    const int64_t bits = 300 - 2 * MIN(view->spacing.exponent, 0);
    const bool julia = view_is_julia(view);
    const char *texts[] = {view->real, view->imag, view->formula.real, view->formula.imag};
    mpfr_t parts[4];
    for (int i = 0; i < 4; i++) {
        mpfr_init2(parts[i], bits);
        mpfr_set_str(parts[i], texts[i] ? texts[i] : "0", 10, MPFR_RNDN);
    }
    for (int i = 0; i < 2; i++) {
        const double pixels = view->matrix[i][0] * position.u + view->matrix[i][1] * position.v;
        add_scaled_to_mpfr(parts[i], pixels * view->spacing.mantissa, view->spacing.exponent);
    }
    assert_int_equal(formula_parse(view->formula.map, &formula, NULL), HADAL_OK);
    const struct stepper_options options = {.orbit = HADAL_ORBIT_MPFR,
                                            .isa = HADAL_ISA_SCALAR,
                                            .bits = bits,
                                            .threads = 1,
                                            .formula = &formula};
    struct stepper *stepper = NULL;
    assert_int_equal(
        stepper_new(parts[julia ? 2 : 0], parts[julia ? 3 : 1], &options, &stepper, NULL),
        HADAL_OK);
    if (julia)
        stepper_set(stepper, parts[0], parts[1]);
    for (int i = 0; i < 4; i++)
        mpfr_clear(parts[i]);
    return stepper;
}

static struct cdouble plain(struct cfloatexp z)
{
    return cdouble_from_floatexp(z, 0);
}

static double distance(struct cdouble a, struct cdouble b)
{
    return hypot(a.re - b.re, a.im - b.im);
}

static void keep_iterates(void *context, const struct iterates *iterates)
{
    struct cdouble(*kept)[DEPTH] = context;
    for (size_t i = 0; i < iterates->count; i++)
        for (uint32_t row = 0; row < DEPTH; row++)
            kept[iterates->first + i][row] =
                (struct cdouble){iterates->re[row][i], iterates->im[row][i]};
}

static void iterate(const struct view *view, uint64_t *random, struct position positions[POINTS],
                    struct samples *samples, const struct iterates_sink *sink)
{
    for (size_t i = 0; i < POINTS; i++)
        positions[i] = view_position(view, 1279 * random_unit(random), 719 * random_unit(random));
    struct engine_options options = trial_options();
    options.channels = CHANNELS_OF_SAMPLE | CHANNELS_OF_CYCLE;
    struct engine *engine = trial_engine(view, &options);
    struct engine_worker *worker = NULL;
    struct engine_tally tally = {0};
    trial_prepare(engine);
    assert_int_equal(samples_new(samples, options.channels, POINTS, NULL), HADAL_OK);
    for (size_t i = 0; i < POINTS; i++)
        samples->planes[PLANE_INTERIOR_DISTANCE][i] = samples->planes[PLANE_PERIOD_LOW][i] = NAN;
    assert_int_equal(engine_worker_new(&worker, NULL), HADAL_OK);
    engine_worker_set_sink(worker, sink, DEPTH);
    assert_int_equal(engine_iterate(engine, worker, positions, POINTS, samples, NULL, &tally, NULL),
                     HADAL_OK);
    engine_worker_free(worker);
    engine_free(engine);
}

/* Returns how many points were far enough from the set to be compared. */
static size_t expect_iterates(struct map_location *place, uint64_t *random)
{
    static struct cdouble kept[POINTS][DEPTH];
    struct position positions[POINTS];
    struct samples samples;
    iterate(&place->location.view, random, positions, &samples,
            &(struct iterates_sink){keep_iterates, kept});
    size_t compared = 0;
    for (size_t i = 0; i < POINTS; i++) {
        const struct sample sample = samples_get(&samples, i);
        if (!sample_escaped(&sample) || hypotf(sample.distance_u, sample.distance_v) < 0.1)
            continue;
        struct stepper *stepper = stepper_at(&place->location.view, positions[i]);
        for (int64_t row = sample.count - 1; row >= 0; row--) {
            const struct cdouble z = plain(stepper_step(stepper, 0));
            const double size = cdouble_size(z);
            if (row < DEPTH && size > 1e-80 && size < 1e38 &&
                !(distance(z, kept[i][row]) < 1e-3 * size)) {
                map_location_print(place, stderr);
                location_print(&place->location, stderr);
                fail_msg("row %d is %g%+gi, not %g%+gi", (int)row, kept[i][row].re, kept[i][row].im,
                         z.re, z.im);
            }
        }
        stepper_free(stepper);
        compared++;
    }
    samples_free(&samples);
    map_location_clear(place);
    return compared;
}

static void last_iterates_are_right(void **state)
{
    (void)state;
    static const char *const dendrite[] = {"0", "1"};
    uint64_t random = trial_seed(11);
    size_t compared = 0;
    for (int round = 0; round < 24; round++) {
        char *map = map_at_random(&random);
        struct map_location place =
            map_location_at(round % 6 == 1 ? "burning-ship" : map, round % 4 == 0 ? dendrite : NULL,
                            "0", "0", 0, 500);
        map_location_descend(&place, round, round % 6 == 1, &random);
        place.location.view.escape_radius = round % 5 == 0 ? 1e200 : 256;
        compared += expect_iterates(&place, &random);
        free(map);
    }
    struct map_location wild =
        map_location_at("times(1e30,0) ^2 times(1e-60,0)", NULL, "0", "0", 0, 50);
    assert_true(expect_iterates(&wild, &random) > 0);
    assert_true(compared > 12 * (size_t)POINTS);
}

/* The least period and the multiplier of the cycle that the point's orbit falls into. */
static int64_t true_cycle(const struct view *view, struct position position,
                          struct cdouble *multiplier)
{
    const int64_t settled = 3600;
    struct stepper *stepper = stepper_at(view, position);
    struct cfloatexp z = {0};
    for (int64_t n = 0; n < settled; n++)
        z = stepper_step(stepper, 0);
    const struct cdouble first = plain(z);
    struct cfloatexp slope = cfloatexp_make(1, 0, 0);
    int64_t period = 0;
    do {
        const struct line_image step =
            formula_apply(formula_line_at(&formula, settled + period++), z, NULL);
        slope = line_image_move(&step, slope);
        z = stepper_step(stepper, 0);
        assert_true(period < settled);
    } while (period % formula.count != 0 || distance(plain(z), first) > 1e-15);
    stepper_free(stepper);
    *multiplier = plain(slope);
    return period;
}

static void cycles_are_right(void **state)
{
    (void)state;
    static const struct {
        const char *map, *c[2], *real, *imag;
        double depth;
    } views[] = {
        {"^3", {0}, "0.1", "0.2", 1.5},
        {"^3", {0}, "0.5578", "0.5403", 2.5},
        {"^2; ^3", {0}, "0.1", "0.1", 2},
        {"^2 times(1,0)", {0}, "-1.9997740486937273", "0", 9.2},
        {"^2 times(1,0)", {0}, "-1.3107", "0.01", 2.5},
        {"burning-ship", {0}, "-1.7548", "-0.001", 3.5},
        {"mandelbar", {0}, "-1", "0.01", 60},
        {"^2", {"-0.12", "0.74"}, "0", "0", 1.5},
        {"^2", {"-1", "0"}, "0", "0", 1.5},
    };
    uint64_t random = trial_seed(12);
    for (size_t k = 0; k < COUNT_OF(views); k++) {
        struct map_location place =
            map_location_at(views[k].map, views[k].c[0] ? views[k].c : NULL, views[k].real,
                            views[k].imag, views[k].depth, 100000);
        const struct view *view = &place.location.view;
        struct position positions[POINTS];
        struct samples samples;
        iterate(view, &random, positions, &samples, NULL);
        for (size_t i = 0; i < 3; i++) {
            struct cdouble truth, near;
            assert_int_equal(samples.counts[i], SAMPLE_INSIDE);
            assert_int_equal(samples_period(&samples, i), true_cycle(view, positions[i], &truth));
            const struct cdouble found = {samples.planes[PLANE_MULTIPLIER_RE][i],
                                          samples.planes[PLANE_MULTIPLIER_IM][i]};
            const float interior = samples.planes[PLANE_INTERIOR_DISTANCE][i];
            const bool conformal = formula_is_conformal(&formula);
            assert_true(fabs(hypot(found.re, found.im) - hypot(truth.re, truth.im)) < 1e-5);
            assert_true(!conformal || distance(found, truth) < 1e-5);
            if (!conformal || view_is_julia(view)) {
                assert_true(isnan(interior));
                continue;
            }
            true_cycle(view, (struct position){positions[i].u + 1e-3, positions[i].v}, &near);
            assert_true(fabs(interior * distance(near, truth) * 1e3 / (1 - cdouble_norm(truth)) -
                             1) < 2e-3);
        }
        samples_free(&samples);
        map_location_clear(&place);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(last_iterates_are_right),
        cmocka_unit_test(cycles_are_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
