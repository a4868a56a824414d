/* Every arithmetic, at every size, against the same step in MPFR with bits to spare. */
#include "engine/orbit/arithmetic/stepper.h"
#include "base/random.h"

#include "../../support/test.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Both sides of each change of method, and sizes past the last. */
static const int64_t sizes[] = {20,    51,    115,   174,   175,   396,   397,   812,
                                1228,  1229,  1800,  2600,  3600,  3700,  10000, 10001,
                                13000, 18000, 22000, 22001, 27000, 75000, 210000};

struct complex {
    mpfr_t re, im;
};

static void complex_init(struct complex *z, int64_t bits)
{
    mpfr_inits2(bits, z->re, z->im, (mpfr_ptr)NULL);
}

static void complex_clear(struct complex *z)
{
    mpfr_clears(z->re, z->im, (mpfr_ptr)NULL);
}

/* A number within `size` of 0. Besides random bits there are those that strain carries and
 * transforms: long runs, repeating patterns, few bits and tiny values. */
static void draw(mpfr_ptr x, double size, uint64_t *seed)
{
    const mp_bitcnt_t bits = (mp_bitcnt_t)mpfr_get_prec(x);
    const uint64_t kind = random_next(seed) % 6, period = 12 + random_next(seed) % 9;
    mpz_t whole;
    mpz_init2(whole, bits);
    bool run = false;
    for (mp_bitcnt_t k = 0; k < bits; k++) {
        run ^= random_next(seed) % 300 == 0;
        const bool patterns[] = {run, (bits - k) % period == 1, k + 5 > bits && k % 2};
        if (kind < COUNT(patterns) ? patterns[kind] : random_next(seed) & 1)
            mpz_setbit(whole, k);
    }
    const uint64_t shrink = kind == 3 ? random_next(seed) % bits : 0;
    mpfr_set_z_2exp(x, whole, -(mpfr_exp_t)(bits + shrink), MPFR_RNDN);
    mpfr_mul_d(x, x, random_next(seed) & 1 ? size : -size, MPFR_RNDN);
    mpz_clear(whole);
}

static struct stepper *new_stepper(const struct complex *c, struct stepper_options options)
{
    struct stepper *stepper = NULL;
    assert_int_equal(stepper_new(c->re, c->im, &options, &stepper, NULL), HADAL_OK);
    return stepper;
}

static void for_each_method(void (*check)(struct stepper_options options, uint64_t *seed))
{
    uint64_t seed = 1;
    for (size_t k = 0; k < COUNT(sizes); k++) {
        check(
            (struct stepper_options){
                .orbit = HADAL_ORBIT_MPFR, .isa = HADAL_ISA_SCALAR, .bits = sizes[k], .threads = 2},
            &seed);
        for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++)
            if (hadal_isa_available(isa))
                check(
                    (struct stepper_options){
                        .orbit = HADAL_ORBIT_AUTO, .isa = isa, .bits = sizes[k], .threads = 2},
                    &seed);
    }
}

static int64_t draw_bits(struct stepper_options options, uint64_t *seed)
{
    return random_next(seed) & 1 ? options.bits
                                 : 1 + (int64_t)(random_next(seed) % (uint64_t)options.bits);
}

/* Within a hair of half a last place, unless the other part dwarfs it out of range. */
static void assert_rounded(double mantissa, int64_t exponent, mpfr_srcptr exact)
{
    if (exponent == FLOATEXP_ZERO) {
        assert_true(mpfr_zero_p(exact));
        return;
    }
    mpfr_t error;
    mpfr_init2(error, 128);
    mpfr_mul_2si(error, exact, -exponent, MPFR_RNDN);
    mpfr_sub_d(error, error, mantissa, MPFR_RNDN);
    const double half_place = power_of_two(exponent_of(mantissa) - 53);
    assert_true(fabs(mpfr_get_d(error, MPFR_RNDN)) <= 1.001 * half_place + 0x1p-1000);
    mpfr_clear(error);
}

/* Takes a step and holds it to the promises. Returns whether another may follow. */
static bool check_step(struct stepper *stepper, const struct complex *c,
                       struct stepper_options options, int64_t bits)
{
    struct complex z, error;
    complex_init(&z, MPFR_PREC_MIN);
    complex_init(&error, options.bits + 128);
    stepper_get(stepper, z.re, z.im);
    mpfr_fmms(error.re, z.re, z.re, z.im, z.im, MPFR_RNDN);
    mpfr_fmma(error.im, z.re, z.im, z.re, z.im, MPFR_RNDN);
    mpfr_add(error.re, error.re, c->re, MPFR_RNDN);
    mpfr_add(error.im, error.im, c->im, MPFR_RNDN);

    const struct cfloatexp rounded = stepper_step(stepper, bits);
    stepper_get(stepper, z.re, z.im);
    assert_rounded(rounded.re, rounded.exponent, z.re);
    assert_rounded(rounded.im, rounded.exponent, z.im);
    mpfr_sub(error.re, error.re, z.re, MPFR_RNDN);
    mpfr_sub(error.im, error.im, z.im, MPFR_RNDN);
    mpfr_mul_2si(error.re, error.re, bits, MPFR_RNDN);
    mpfr_mul_2si(error.im, error.im, bits, MPFR_RNDN);
    const double share = hypot(mpfr_get_d(error.re, MPFR_RNDN), mpfr_get_d(error.im, MPFR_RNDN));
    if (!(share < 1))
        fail_msg("orbit %d, %s, %ld of %ld bits: %g times the allowed error", options.orbit,
                 hadal_isa_name(options.isa), (long)bits, (long)options.bits, share);
    complex_clear(&z);
    complex_clear(&error);
    return floatexp_to_double(cfloatexp_abs(rounded)) <= 4;
}

static void check_errors(struct stepper_options options, uint64_t *seed)
{
    static const double c_sizes[] = {0.5, 1, 2, 7.99, 1e6};
    struct complex c, z;
    complex_init(&c, options.bits + 64);
    complex_init(&z, options.bits + 64);
    for (int64_t trial = 0; trial < 2 + 30000 / (options.bits + 500); trial++) {
        const double c_size = c_sizes[(size_t)trial % COUNT(c_sizes)];
        draw(c.re, c_size, seed);
        draw(c.im, c_size, seed);
        struct stepper *stepper = new_stepper(&c, options);
        for (int start = 0; start < 4; start++) {
            for (int n = 0; n < 3 && check_step(stepper, &c, options, draw_bits(options, seed));)
                n++;
            draw(z.re, start == 0 ? 2.8 : 1, seed);
            draw(z.im, start == 0 ? 2.8 : 1, seed);
            stepper_set(stepper, z.re, z.im);
        }
        stepper_free(stepper);
    }
    complex_clear(&c);
    complex_clear(&z);
}

static void each_step_is_within_its_bits(void **state)
{
    (void)state;
    for_each_method(check_errors);
}

/* Digits that all have the largest size, and so the largest sums, for each width of digit. */
static void check_largest_digits(struct stepper_options options, uint64_t *seed)
{
    static const unsigned long widths[] = {15, 16, 17, 18, 19, 20, 48};
    struct complex c, z;
    complex_init(&c, options.bits);
    complex_init(&z, options.bits);
    draw(c.re, 1, seed);
    draw(c.im, 1, seed);
    struct stepper *stepper = new_stepper(&c, options);
    for (size_t k = 0; k <= COUNT(widths); k++) {
        if (k < COUNT(widths)) {
            mpfr_set_si_2exp(z.re, -1, widths[k] == 48 ? 3 : (mpfr_exp_t)widths[k] - 1, MPFR_RNDN);
            mpfr_div_ui(z.re, z.re, (1UL << widths[k]) - 1, MPFR_RNDZ);
        } else {
            mpfr_set_si_2exp(z.re, 1, 1, MPFR_RNDN);
            mpfr_nextbelow(z.re); /* all ones, for the unsigned digits */
        }
        stepper_set(stepper, z.re, z.re);
        check_step(stepper, &c, options, options.bits);
    }
    stepper_free(stepper);
    complex_clear(&c);
    complex_clear(&z);
}

static void the_largest_digits_overflow_nothing(void **state)
{
    (void)state;
    for_each_method(check_largest_digits);
}

static void check_repeatable(struct stepper_options options, uint64_t *seed)
{
    struct complex c, z, other;
    complex_init(&c, options.bits);
    complex_init(&z, MPFR_PREC_MIN);
    complex_init(&other, MPFR_PREC_MIN);
    draw(c.re, 0.125, seed);
    draw(c.im, 0.125, seed);
    struct stepper *unbroken = new_stepper(&c, options);
    options.threads = 1;
    struct stepper *resumed = new_stepper(&c, options);
    for (int n = 0; n < 24; n++) {
        const int64_t bits = draw_bits(options, seed);
        stepper_step(unbroken, bits);
        stepper_step(resumed, bits);
        stepper_get(unbroken, z.re, z.im);
        stepper_get(resumed, other.re, other.im);
        assert_true(mpfr_equal_p(z.re, other.re) && mpfr_equal_p(z.im, other.im));
        stepper_set(resumed, c.re, c.im);
        stepper_set(resumed, other.re, other.im);
    }
    stepper_free(unbroken);
    stepper_free(resumed);
    complex_clear(&c);
    complex_clear(&z);
    complex_clear(&other);
}

static void threads_and_resuming_change_no_bit(void **state)
{
    (void)state;
    for_each_method(check_repeatable);
}

/* A real orbit must stay real, and one of whole numbers must come back to exactly 0. */
static void check_exact_cases(struct stepper_options options, uint64_t *seed)
{
    struct complex c;
    complex_init(&c, options.bits);
    mpfr_set_zero(c.im, 1);
    draw(c.re, 0.25, seed);
    struct stepper *real = new_stepper(&c, options);
    mpfr_set_si(c.re, -1, MPFR_RNDN);
    struct stepper *whole = new_stepper(&c, options);
    for (int n = 1; n <= 6; n++) {
        assert_true(stepper_step(real, draw_bits(options, seed)).im == 0);
        const struct cfloatexp z = stepper_step(whole, draw_bits(options, seed));
        assert_true(z.re == -(n % 2) && z.im == 0 && z.exponent == (n % 2 ? 0 : FLOATEXP_ZERO));
    }
    stepper_free(real);
    stepper_free(whole);
    complex_clear(&c);
}

static void exact_orbits_stay_exact(void **state)
{
    (void)state;
    for_each_method(check_exact_cases);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_step_is_within_its_bits),
        cmocka_unit_test(the_largest_digits_overflow_nothing),
        cmocka_unit_test(threads_and_resuming_change_no_bit),
        cmocka_unit_test(exact_orbits_stay_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
