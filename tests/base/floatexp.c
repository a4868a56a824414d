/* Numbers with a wide exponent, held to MPFR on seeded random operands. */
#include "base/floatexp_mpfr.h"

#include "../support/test.h"
#include "base/random.h"

#define TRIALS 20000
#define BITS 256

/* Exponents near `centre`, so that sums neither always nor never absorb a term; some are zero. */
static struct floatexp random_near(uint64_t *seed, int64_t centre)
{
    const uint64_t bits = random_next(seed);
    const double mantissa = bits % 64 == 0 ? 0 : (double)(int64_t)random_next(seed) * 0x1p-63;
    const int64_t spread = bits % 3 == 0 ? 1200 : 30;
    return floatexp_make(mantissa, centre + (int64_t)(bits >> 32) % (2 * spread) - spread);
}

static int64_t random_centre(uint64_t *seed)
{
    return (int64_t)(random_next(seed) % 20000000) - 10000000;
}

static void set(mpfr_ptr x, double mantissa, int64_t exponent)
{
    mpfr_set_zero(x, 1);
    add_scaled_to_mpfr(x, mantissa, exponent);
}

static void real_operations_round_correctly(void **state)
{
    (void)state;
    MPFR_DECL_INIT(x, 53);
    MPFR_DECL_INIT(y, 53);
    MPFR_DECL_INIT(truth, 53);
    struct floatexp (*const ours[])(struct floatexp, struct floatexp) = {floatexp_add, floatexp_mul,
                                                                         floatexp_div};
    int (*const theirs[])(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t) = {mpfr_add, mpfr_mul,
                                                                             mpfr_div};
    uint64_t seed = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        const int64_t centre = random_centre(&seed);
        const struct floatexp a = random_near(&seed, centre), b = random_near(&seed, centre);
        set(x, a.mantissa, a.exponent);
        set(y, b.mantissa, b.exponent);
        assert_int_equal(floatexp_smaller(a, b), mpfr_cmpabs(x, y) < 0);
        for (size_t i = 0; i < (b.mantissa != 0 ? 3 : 2); i++) {
            theirs[i](truth, x, y, MPFR_RNDN);
            const struct floatexp got = ours[i](a, b), expected = floatexp_from_mpfr(truth);
            if (got.mantissa != expected.mantissa || got.exponent != expected.exponent)
                fail_msg("operation %zu in trial %d: %a, %a", i, trial, a.mantissa, b.mantissa);
        }
    }
}

/* Asserts that `got` is normalised, and within `units` times 2^-53 of the truth in modulus. */
static void assert_near(struct cfloatexp got, mpfr_srcptr re, mpfr_srcptr im, double units)
{
    MPFR_DECL_INIT(error, BITS);
    MPFR_DECL_INIT(part, BITS);
    set(error, got.re, got.exponent);
    set(part, got.im, got.exponent);
    mpfr_sub(error, error, re, MPFR_RNDN);
    mpfr_sub(part, part, im, MPFR_RNDN);
    mpfr_hypot(error, error, part, MPFR_RNDN);
    mpfr_hypot(part, re, im, MPFR_RNDN);
    mpfr_mul_d(part, part, units * 0x1p-53, MPFR_RNDN);
    assert_true(mpfr_lessequal_p(error, part));
    const double larger = fmax(fabs(got.re), fabs(got.im));
    assert_true(larger == 0 ? got.exponent == FLOATEXP_ZERO : larger >= 1 && larger < 2);
}

static void complex_operations_keep_their_bounds(void **state)
{
    (void)state;
    mpfr_t x[2], y[2], re, im, norm;
    mpfr_inits2(BITS, x[0], x[1], y[0], y[1], re, im, norm, (mpfr_ptr)NULL);
    uint64_t seed = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        const int64_t centre = random_centre(&seed);
        struct floatexp parts[4];
        for (size_t i = 0; i < 4; i++)
            parts[i] = random_near(&seed, centre);
        const struct cfloatexp a = cfloatexp_from_parts(parts[0], parts[1]),
                               b = cfloatexp_from_parts(parts[2], parts[3]);
        set(x[0], a.re, a.exponent), set(x[1], a.im, a.exponent);
        set(y[0], b.re, b.exponent), set(y[1], b.im, b.exponent);

        mpfr_sub(re, x[0], y[0], MPFR_RNDN), mpfr_sub(im, x[1], y[1], MPFR_RNDN);
        assert_near(cfloatexp_sub(a, b), re, im, 1);
        mpfr_fmms(re, x[0], y[0], x[1], y[1], MPFR_RNDN);
        mpfr_fmma(im, x[0], y[1], x[1], y[0], MPFR_RNDN);
        assert_near(cfloatexp_mul(a, b), re, im, sqrt(5)); /* Brent, Percival and Zimmermann */
        if (b.exponent == FLOATEXP_ZERO)
            continue;
        mpfr_fmma(norm, y[0], y[0], y[1], y[1], MPFR_RNDN);
        mpfr_fmma(re, x[0], y[0], x[1], y[1], MPFR_RNDN), mpfr_div(re, re, norm, MPFR_RNDN);
        mpfr_fmms(im, x[1], y[0], x[0], y[1], MPFR_RNDN), mpfr_div(im, im, norm, MPFR_RNDN);
        assert_near(cfloatexp_div(a, b), re, im,
                    sqrt(5) + 4); /* the norm, its inverse, a product */
    }
    mpfr_clears(x[0], x[1], y[0], y[1], re, im, norm, (mpfr_ptr)NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(real_operations_round_correctly),
                                       cmocka_unit_test(complex_operations_keep_their_bounds)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
