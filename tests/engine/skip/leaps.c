/* A leap's claimed error, (4.1) and (4.6), against its true one in MPFR. */
#include "../trial.h"
#include "base/floatexp_mpfr.h"
#include "base/random.h"
#include "engine/quadratic.h"

/* Leaps longer than this take MPFR too long. */
#define LONGEST 5000
#define TRIES 4

static struct cdouble at_angle(double size, uint64_t *random)
{
    const double angle = 2 * M_PI * random_unit(random);
    return (struct cdouble){size * cos(angle), size * sin(angle)};
}

static struct cdouble evaluate(const struct leap_table *table, const struct leap *leap,
                               struct cdouble z, struct cdouble t)
{
    struct cdouble by_power[SERIES_MOST_DEGREE + 1], sum = {0, 0};
    leap_coefficients(table, leap, t, by_power);
    for (int i = leap->u_degree; i >= 0; i--)
        sum = cdouble_add(cdouble_mul(sum, cdouble_mul(z, z)), by_power[i]);
    return sum;
}

/* How far `result` is from where z really goes, in the leap's units. */
static double true_error(const struct engine *engine, const struct leap *leap, struct cdouble z,
                         struct cdouble t, struct cdouble result)
{
    const struct floatexp radius = quadratic_leap_settings(engine).radius;
    mpfr_t x, y, c_re, c_im, product;
    mpfr_inits2(mpfr_get_prec(engine->real) + 128, x, y, c_re, c_im, product, (mpfr_ptr)NULL);
    mpfr_set(c_re, engine->real, MPFR_RNDN);
    mpfr_set(c_im, engine->imag, MPFR_RNDN);
    add_scaled_to_mpfr(c_re, t.re * radius.mantissa, radius.exponent);
    add_scaled_to_mpfr(c_im, t.im * radius.mantissa, radius.exponent);
    mpfr_set_zero(x, 1);
    mpfr_set_zero(y, 1);
    add_scaled_to_mpfr(x, z.re, leap->in);
    add_scaled_to_mpfr(y, z.im, leap->in);
    for (int64_t n = 0; n < (int64_t)leap->length; n++) {
        mpfr_mul(product, x, y, MPFR_RNDN);
        mpfr_fmms(x, x, x, y, y, MPFR_RNDN);
        mpfr_add(x, x, c_re, MPFR_RNDN);
        mpfr_mul_2ui(y, product, 1, MPFR_RNDN);
        mpfr_add(y, y, c_im, MPFR_RNDN);
    }
    add_scaled_to_mpfr(x, -result.re, leap->out);
    add_scaled_to_mpfr(y, -result.im, leap->out);
    const struct cdouble miss = cdouble_from_floatexp(cfloatexp_from_mpfr(x, y), leap->out);
    mpfr_clears(x, y, c_re, c_im, product, (mpfr_ptr)NULL);
    return sqrt(cdouble_norm(miss));
}

/* The highest ratio of true to claimed error, at the rim of the leap's range and within it. */
static double worst_ratio(const struct engine *engine, const struct leap *leap, uint64_t *random)
{
    const struct leap_table *table = quadratic_of(engine)->table;
    const double most_u = leap == &table->start  ? 0
                          : leap == table->leaps ? 4
                                                 : power_of_two(leap->top - 2 * leap->in);
    double worst = 0;
    for (int i = 0; i < TRIES && leap->length <= LONGEST; i++) {
        const double u = most_u * (i % 2 ? random_unit(random) : 1);
        const struct cdouble z = at_angle(sqrt(u), random);
        const struct cdouble t = at_angle(i / 2 ? random_unit(random) : 1, random);
        const double error = true_error(engine, leap, z, t, evaluate(table, leap, z, t));
        const double linear = leap->spread / table->pixel + leap->slope * u;
        const double rounding = 0x1p-52 * sqrt(leap->length - 1) * linear;
        worst = fmax(worst, error / (leap_error(leap, u) + rounding));
    }
    return worst;
}

/* The test that accepts a pixel (4.3) allows for a factor of 4 at the least. */
static void claimed_errors_hold(void **state)
{
    (void)state;
    uint64_t random = trial_seed(50);
    double highest = 0;
    for (int i = 0; i < 20; i++) {
        struct location location = location_find((enum location_kind)(i % (LOCATION_SHORE + 1)),
                                                 4 + 3 * i * random_unit(&random), &random);
        struct engine_options options = trial_options();
        options.exact = i % 2;
        struct engine *engine = trial_engine(&location.view, &options);
        trial_prepare(engine);
        const struct leap_table *table = quadratic_of(engine)->table;
        for (size_t k = 0; k <= table->count; k++) {
            const struct leap *leap = k < table->count ? &table->leaps[k] : &table->start;
            const double ratio = worst_ratio(engine, leap, &random);
            if (!(ratio <= sqrt(KERNEL_LEAST_SAFETY))) {
                location_print(&location, stderr);
                fail_msg("leap %zu, of length %g, is %g times as far out as it claims", k,
                         leap->length, ratio);
            }
            highest = fmax(highest, ratio);
        }
        engine_free(engine);
        location_clear(&location);
    }
    /* Claims far above the truth would reject good pixels. */
    assert_true(highest > 0.1);
}

/* Gives the builder points of one size, as the scan would. They need not be an orbit's. */
static void take_points(struct leap_builder *builder, double size, int count, uint64_t *random)
{
    for (int i = 0; i < count; i++) {
        const struct cdouble z = at_angle(size * (0.8 + 0.4 * random_unit(random)), random);
        if (size < 0x1p-200 || leap_builder_take_linear(builder, &z, 1) == 0)
            assert_true(
                leap_builder_take(builder, cdouble_to_floatexp(z, 0), floatexp_make(200, 0)));
    }
}

/* Such a leap would give all its points one z, and they would all be rejected. Slight bends add up
 * unchecked, so the top can fall much later, at a point far larger than what the series adds. */
static void no_leap_is_lost_beside_its_point(void **state)
{
    (void)state;
    uint64_t random = trial_seed(51);
    const struct leap_settings settings = {{1, -100000}, {1, -100010}, 256, 14, -39, false};
    struct leap_builder *builder = leap_builder_new(&settings);
    assert_non_null(builder);
    for (int round = 0; round < 2000; round++) {
        take_points(builder, 1, 550, &random);
        take_points(builder, 0.25, 520, &random);
        take_points(builder, 0x1p-201, 1, &random);
        take_points(builder, 1, 205, &random);
    }
    struct leap_table *table = leap_builder_finish(builder, cfloatexp_make(1, 0, 0));
    assert_true(table && table->count > 2000);
    for (const struct leap *leap = table->leaps + 1; leap + 4 < table->leaps + table->count;
         leap++) {
        const double added = leap->slope * power_of_two(leap->top - 2 * leap->in);
        const double point = cdouble_size(table->terms[leap->first_term]);
        if (added < point * power_of_two(-settings.loss - 4))
            fail_msg("a leap of length %g adds %g to %g", leap->length, added, point);
    }
    leap_table_free(table);
    leap_builder_free(builder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(claimed_errors_hold),
                                       cmocka_unit_test(no_leap_is_lost_beside_its_point)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
