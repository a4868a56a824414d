/* The last iterates and the cycles that the engine gives, against MPFR. */
#include "base/floatexp_mpfr.h"
#include "base/random.h"
#include "trial.h"

#include <complex.h>

#define DEPTH 19
#define CHECKED 12

/* One point's orbit in MPFR. */
struct truth {
    mpfr_t x, y, c_re, c_im, product;
};

static void truth_start(struct truth *truth, const struct view *view, struct position position)
{
    mpfr_inits2(160 - view->spacing.exponent, truth->x, truth->y, truth->c_re, truth->c_im,
                truth->product, (mpfr_ptr)NULL);
    mpfr_set_zero(truth->x, 1);
    mpfr_set_zero(truth->y, 1);
    mpfr_set_str(truth->c_re, view->real, 10, MPFR_RNDN);
    mpfr_set_str(truth->c_im, view->imag, 10, MPFR_RNDN);
    add_scaled_to_mpfr(truth->c_re, position.u * view->spacing.mantissa, view->spacing.exponent);
    add_scaled_to_mpfr(truth->c_im, position.v * view->spacing.mantissa, view->spacing.exponent);
}

static void truth_clear(struct truth *truth)
{
    mpfr_clears(truth->x, truth->y, truth->c_re, truth->c_im, truth->product, (mpfr_ptr)NULL);
}

static struct cfloatexp truth_step(struct truth *truth)
{
    mpfr_mul(truth->product, truth->x, truth->y, MPFR_RNDN);
    mpfr_fmms(truth->x, truth->x, truth->x, truth->y, truth->y, MPFR_RNDN);
    mpfr_add(truth->x, truth->x, truth->c_re, MPFR_RNDN);
    mpfr_mul_2ui(truth->y, truth->product, 1, MPFR_RNDN);
    mpfr_add(truth->y, truth->y, truth->c_im, MPFR_RNDN);
    return cfloatexp_from_mpfr(truth->x, truth->y);
}

static double complex last[TRIAL_POINTS][DEPTH];

static void keep_iterates(void *context, const struct iterates *iterates)
{
    *(size_t *)context += iterates->count;
    for (size_t i = 0; i < iterates->count; i++)
        for (size_t row = 0; row < DEPTH; row++)
            last[iterates->first + i][row] = iterates->re[row][i] + iterates->im[row][i] * I;
}

static void iterate(const struct trial *trial, const struct engine_options *options,
                    const struct samples *samples, bool iterates)
{
    struct engine *engine = trial_engine(&trial->location->view, options);
    struct engine_worker *worker = NULL;
    struct engine_tally tally = {0};
    size_t delivered = 0;
    const struct iterates_sink sink = {keep_iterates, &delivered};
    trial_prepare(engine);
    assert_int_equal(engine_worker_new(&worker, NULL), HADAL_OK);
    engine_worker_set_sink(worker, iterates ? &sink : NULL, DEPTH);
    for (enum plane plane = PLANE_PERIOD_LOW; plane < PLANES; plane++)
        for (size_t i = 0; samples->planes[plane] && i < trial->count; i++)
            samples->planes[plane][i] = NAN;
    assert_int_equal(
        engine_iterate(engine, worker, trial->positions, trial->count, samples, NULL, &tally, NULL),
        HADAL_OK);
    assert_int_equal(delivered, iterates ? trial->count : 0);
    engine_worker_free(worker);
    engine_free(engine);
}

static struct engine_options options_for_round(int round)
{
    struct engine_options options = trial_options();
    options.isa = (hadal_isa)(HADAL_ISA_SCALAR + round % 4);
    options.isa = hadal_isa_available(options.isa) ? options.isa : HADAL_ISA_AUTO;
    return options;
}

static void expect_iterates(const struct trial *trial, size_t point, int64_t count)
{
    struct truth truth;
    truth_start(&truth, &trial->location->view, trial->positions[point]);
    for (int64_t row = count; row < DEPTH; row++)
        assert_true(last[point][row] == 0);
    for (int64_t n = 1; n <= count; n++) {
        const struct cfloatexp z = truth_step(&truth);
        if (count - n >= DEPTH)
            continue;
        const double complex found = last[point][count - n], unit = z.re + z.im * I;
        const double complex ratio = found / unit / power_of_two(z.exponent < 128 ? z.exponent : 0);
        if (!(cabs((z.exponent < 128 ? ratio : ratio / cabs(ratio)) - 1) < 1e-3)) {
            location_print(trial->location, stderr);
            fail_msg("point %zu, row %d: off by (%g, %g)", point, (int)(count - n), creal(ratio),
                     cimag(ratio));
        }
    }
    truth_clear(&truth);
}

static void check_iterates(struct location location, struct engine_options options,
                           uint64_t *random, int *checked)
{
    struct trial *trial = trial_new(&location, random);
    trial->count = options.glitches == HADAL_GLITCHES_REBASE ? TRIAL_POINTS : CHECKED;
    struct samples with, without;
    assert_int_equal(samples_new(&with, CHANNEL_SMOOTH, TRIAL_POINTS, NULL), HADAL_OK);
    assert_int_equal(samples_new(&without, CHANNEL_SMOOTH, TRIAL_POINTS, NULL), HADAL_OK);
    iterate(trial, &options, &without, false);
    iterate(trial, &options, &with, true);
    for (size_t i = 0; i < trial->count; i++)
        assert_true(samples_smooth(&with, i) == samples_smooth(&without, i));
    for (size_t i = 0; i < CHECKED; i++) {
        const struct sample *guide = &trial->guide[i];
        if (with.counts[i] >= 0 && hypotf(guide->distance_u, guide->distance_v) > 0.1F) {
            expect_iterates(trial, i, with.counts[i]);
            ++*checked;
        }
    }
    samples_free(&with);
    samples_free(&without);
    trial_free(trial);
    location_clear(&location);
}

static void last_iterates_are_those_of_mpfr(void **state)
{
    (void)state;
    uint64_t random = trial_seed(60);
    int checked = 0;
    for (int i = 0; i < 15; i++) {
        struct location location =
            location_find((enum location_kind)(i % (LOCATION_SHORE + 1)), 3 + 4 * i, &random);
        struct engine_options options = options_for_round(i);
        options.glitches = i % 4 == 3 ? HADAL_GLITCHES_REREFERENCE : HADAL_GLITCHES_REBASE;
        location.view.escape_radius = i % 7 == 1 ? 2 : i % 7 == 2 ? 1e60 : 256;
        check_iterates(location, options, &random, &checked);
    }
    check_iterates(location_at("-0.5", "0", 0, 500), trial_options(), &random, &checked);
    check_iterates(location_at("1", "0.5", 40, 500), trial_options(), &random, &checked);
    assert_true(checked > 80);
}

/* Goes round until the orbit has settled, and then once more with the derivatives. Long doubles
 * have the range for these depths. Returns false if it settles too slowly to tell. */
static bool expect_cycle(const struct trial *trial, const struct samples *samples, size_t point)
{
    float *const *planes = samples->planes;
    const int64_t period = (int64_t)planes[PLANE_PERIOD_LOW][point];
    const double complex multiplier =
        planes[PLANE_MULTIPLIER_RE][point] + planes[PLANE_MULTIPLIER_IM][point] * I;
    const double rounds = 2 + ceil(-16 / log(cabs(multiplier)));
    if (rounds * (double)period > 50000)
        return false;
    struct truth truth;
    truth_start(&truth, &trial->location->view, trial->positions[point]);
    struct cfloatexp z = {0};
    for (int64_t n = 0; n < (int64_t)rounds * period; n++)
        z = truth_step(&truth);
    const long double complex first = (z.re + z.im * I) * ldexpl(1, (int)z.exponent);
    long double complex w = first, dz = 1, dc = 0, dzdz = 0, dzdc = 0;
    for (int64_t n = 1; n <= period; n++) {
        dzdc = 2 * (w * dzdc + dz * dc);
        dzdz = 2 * (w * dzdz + dz * dz);
        dc = 2 * w * dc + 1;
        dz = 2 * w * dz;
        z = truth_step(&truth);
        w = (z.re + z.im * I) * ldexpl(1, (int)z.exponent);
        assert_int_equal(cabsl(w - first) < 1e-4 * cabsl(first), n == period);
    }
    truth_clear(&truth);
    const double distance = (double)((1 - cabsl(dz * dz)) / cabsl(dzdc + dzdz * dc / (1 - dz))) /
                            floatexp_to_double(trial->location->view.spacing);
    assert_true(cabsl(dz - multiplier) < 1e-4);
    assert_true(fabs(planes[PLANE_INTERIOR_DISTANCE][point] / distance - 1) < 1e-3);
    return true;
}

static void check_cycles(struct location location, int round, uint64_t *random, int *checked)
{
    struct trial *trial = trial_new(&location, random);
    const struct engine_options options = options_for_round(round);
    struct samples samples;
    assert_int_equal(samples_new(&samples, CHANNELS_OF_CYCLE, TRIAL_POINTS, NULL), HADAL_OK);
    iterate(trial, &options, &samples, false);
    int inside = 0, unmeasured = 0, here = 0;
    for (size_t i = 0; i < TRIAL_POINTS; i++) {
        const bool measured = !isnan(samples.planes[PLANE_PERIOD_LOW][i]);
        assert_true(!measured || samples.counts[i] == SAMPLE_INSIDE);
        inside += samples.counts[i] == SAMPLE_INSIDE;
        unmeasured += samples.counts[i] == SAMPLE_INSIDE && !measured;
        /* At a nucleus the cycle's point is 0, which has no size to compare with. */
        if (measured && i >= 6 && here < CHECKED)
            here += expect_cycle(trial, &samples, i);
    }
    if (unmeasured > 1 + inside / 100) {
        location_print(&location, stderr);
        fail_msg("%d of %d points inside have no cycle", unmeasured, inside);
    }
    *checked += here;
    samples_free(&samples);
    trial_free(trial);
    location_clear(&location);
}

static void cycles_are_those_of_mpfr(void **state)
{
    (void)state;
    uint64_t random = trial_seed(61);
    int checked = 0;
    for (int i = 0; i < 10; i++)
        check_cycles(location_find(i % 2 ? LOCATION_SHORE : LOCATION_MINIBROT, 4 + 5 * i, &random),
                     i, &random, &checked);
    /* The whole set, bulbs, and the depths of components, where leaps could hide the period. */
    check_cycles(location_at("-0.5", "0.001", 0, 2000), 0, &random, &checked);
    check_cycles(location_at("-0.12", "0.8", 1.2, 2000), 1, &random, &checked);
    check_cycles(location_at("-1.7549", "0.0001", 9, 2000), 2, &random, &checked);
    check_cycles(location_at("-1.0001", "0.0001", 9, 2000), 3, &random, &checked);
    check_cycles(location_at("-1.31", "0.001", 8, 2000), 1, &random, &checked);
    assert_true(checked > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(last_iterates_are_those_of_mpfr),
                                       cmocka_unit_test(cycles_are_those_of_mpfr)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
