/* Steps and orbits of other formulas, against the words as the manual defines them, in MPFR. */
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "base/random.h"
#include "engine/orbit/serialise.h"

#include "../../support/test.h"

static const char *const maps[] = {"^2",
                                   "burning-ship",
                                   "negy ^2 absx",
                                   "^3",
                                   "^15 negx",
                                   "^2 absy ^4 absx ^8",
                                   "times(0.6,-0.8) absx ^5 times(-3.5,1e-30)",
                                   "^2; absx absy ^3; ^7 absy",
                                   "times(1e40,1) ^2 times(1e-80,0)",
                                   "^16 times(1e200,3)"};
static const int64_t sizes[] = {40, 104, 300, 1000, 3650, 5990, 9000, 30000};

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

/* Within `size` of 0 in each part, with every bit in use. */
static void draw(struct complex *z, double size, uint64_t *seed)
{
    for (int part = 0; part < 2; part++) {
        mpfr_ptr x = part ? z->im : z->re;
        mpfr_set_d(x, random_unit(seed), MPFR_RNDN);
        mpfr_sqrt(x, x, MPFR_RNDN);
        mpfr_mul_d(x, x, (2 * random_unit(seed) - 1) * size, MPFR_RNDN);
    }
}

static void multiply(struct complex *z, const struct complex *factor)
{
    mpfr_t re;
    mpfr_init2(re, mpfr_get_prec(z->re));
    mpfr_fmms(re, z->re, factor->re, z->im, factor->im, MPFR_RNDN);
    mpfr_fmma(z->im, z->re, factor->im, z->im, factor->re, MPFR_RNDN);
    mpfr_swap(z->re, re);
    mpfr_clear(re);
}

/* `folds` gets their arguments. */
static void apply(const struct formula_line *line, struct complex *z, const struct complex *c,
                  struct floatexp *folds)
{
    struct complex factor;
    complex_init(&factor, mpfr_get_prec(z->re));
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        mpfr_ptr part = word->op == FORMULA_ABSX || word->op == FORMULA_NEGX ? z->re : z->im;
        if (word->op == FORMULA_POWER) {
            mpfr_set(factor.re, z->re, MPFR_RNDN);
            mpfr_set(factor.im, z->im, MPFR_RNDN);
            for (uint32_t i = 1; i < word->power; i++)
                multiply(z, &factor);
        } else if (word->op == FORMULA_TIMES) {
            mpfr_set_d(factor.re, word->re, MPFR_RNDN);
            mpfr_set_d(factor.im, word->im, MPFR_RNDN);
            multiply(z, &factor);
        } else if (word->op == FORMULA_ABSX || word->op == FORMULA_ABSY) {
            *folds++ = floatexp_from_mpfr(part);
            mpfr_abs(part, part, MPFR_RNDN);
        } else {
            mpfr_neg(part, part, MPFR_RNDN);
        }
    }
    mpfr_add(z->re, z->re, c->re, MPFR_RNDN);
    mpfr_add(z->im, z->im, c->im, MPFR_RNDN);
    complex_clear(&factor);
}

static double log2_size(struct cfloatexp z)
{
    return floatexp_log2(cfloatexp_abs(z));
}

/* Holds a step to its bits, and to the bytes of a second stepper that is given the same z. */
static void check_step(struct stepper *stepper, const struct complex *c,
                       struct stepper_options options, int64_t bits, const char *map)
{
    struct complex z, other;
    complex_init(&z, MPFR_PREC_MIN);
    complex_init(&other, MPFR_PREC_MIN);
    struct stepper *resumed = NULL;
    assert_int_equal(stepper_new(c->re, c->im, &options, &resumed, NULL), HADAL_OK);
    stepper_get(stepper, z.re, z.im);
    stepper_set(resumed, z.re, z.im);
    mpfr_prec_round(z.re, options.bits + 1000, MPFR_RNDN);
    mpfr_prec_round(z.im, options.bits + 1000, MPFR_RNDN);
    struct floatexp folds[FORMULA_MOST_WORDS];
    apply(formula_line_at(options.formula, options.phase), &z, c, folds);

    const struct cfloatexp rounded = stepper_step(stepper, bits);
    stepper_get(stepper, other.re, other.im);
    assert_true(log2_size(cfloatexp_sub(rounded, cfloatexp_from_mpfr(other.re, other.im))) <=
                log2_size(rounded) - 51);
    mpfr_sub(z.re, z.re, other.re, MPFR_RNDN);
    mpfr_sub(z.im, z.im, other.im, MPFR_RNDN);
    const double error =
        log2_size(cfloatexp_from_mpfr(z.re, z.im)) - fmax(0, log2_size(rounded) - 128);
    if (!(error < (double)-bits))
        fail_msg("%s, orbit %d, %ld of %ld bits: an error of 2^%.1f", map, options.orbit,
                 (long)bits, (long)options.bits, error);

    stepper_step(resumed, bits);
    stepper_get(resumed, z.re, z.im);
    assert_true(mpfr_equal_p(z.re, other.re) && mpfr_equal_p(z.im, other.im));
    stepper_free(resumed);
    complex_clear(&z);
    complex_clear(&other);
}

static void check_steps(struct stepper_options options, const char *map, uint64_t *seed)
{
    static const double start_sizes[] = {1, 0.7, 1.5, 1e-20, 300};
    struct complex c, z;
    complex_init(&c, options.bits);
    complex_init(&z, options.bits);
    for (int64_t trial = 0; trial < 1 + 4000 / (options.bits + 200); trial++) {
        draw(&c, trial == 7 ? 1e6 : 0.8, seed);
        draw(&z, start_sizes[(size_t)trial % COUNT_OF(start_sizes)], seed);
        struct stepper *stepper = NULL;
        assert_int_equal(stepper_new(c.re, c.im, &options, &stepper, NULL), HADAL_OK);
        stepper_set(stepper, z.re, z.im);
        for (int n = 0; n < 3; n++, options.phase++) {
            const int64_t cut = n == 1 ? (int64_t)(random_next(seed) % (uint64_t)options.bits) : 0;
            check_step(stepper, &c, options, options.bits - cut, map);
        }
        stepper_free(stepper);
    }
    complex_clear(&c);
    complex_clear(&z);
}

static void each_line_is_within_its_bits(void **state)
{
    (void)state;
    static struct formula formula;
    uint64_t seed = 1;
    for (size_t m = 0; m < COUNT_OF(maps); m++) {
        assert_int_equal(formula_parse(maps[m], &formula, NULL), HADAL_OK);
        for (size_t k = 0; k < COUNT_OF(sizes); k++) {
            struct stepper_options options = {.bits = sizes[k], .threads = 1, .formula = &formula};
            for (options.isa = HADAL_ISA_SCALAR; hadal_isa_name(options.isa); options.isa++)
                if (hadal_isa_available(options.isa))
                    check_steps(options, maps[m], &seed);
            options.isa = HADAL_ISA_SCALAR;
            options.orbit = HADAL_ORBIT_MPFR;
            check_steps(options, maps[m], &seed);
        }
    }
}

static struct orbit *grown(struct orbit *orbit, int64_t length)
{
    while (orbit->length < length && !orbit->escaped)
        assert_int_equal(orbit_grow(orbit, length, NULL), HADAL_OK);
    return orbit;
}

/* Returns how many points had their folds kept. */
static int check_points(const struct orbit *orbit, const struct complex *c, struct complex *z)
{
    int kept = 0;
    for (int64_t n = 0; n <= orbit->length; n++) {
        const struct cfloatexp exact = cfloatexp_from_mpfr(z->re, z->im);
        const struct formula_line *line =
            formula_line_at(orbit->formula, n + orbit->settings.stepper.phase);
        struct floatexp folds[FORMULA_MOST_WORDS] = {0};
        apply(line, z, c, folds);
        if (n == 0)
            continue;
        assert_true(log2_size(cfloatexp_sub(orbit_value(orbit, n), exact)) <=
                    log2_size(exact) - 50);
        assert_int_equal(orbit->escaped && n == orbit->length,
                         2 * log2_size(exact) > log2(orbit->leaving_norm));
        const struct floatexp *stored = orbit_folds(orbit, n);
        kept += stored != NULL;
        for (uint32_t i = 0; stored && i < line->folds; i++)
            assert_true(fabs(floatexp_to_double(floatexp_div(stored[i], folds[i])) - 1) < 0x1p-50);
    }
    return kept;
}

static void orbits_follow_the_formula_and_resume(void **state)
{
    (void)state;
    static struct formula formula;
    uint64_t seed = 2;
    struct complex c, z;
    complex_init(&c, 900);
    complex_init(&z, 3000);
    int kept = 0;
    for (uint32_t trial = 0; trial < 8 * COUNT_OF(maps); trial++) {
        assert_int_equal(formula_parse(maps[trial / 8], &formula, NULL), HADAL_OK);
        draw(&c, 0.6, &seed);
        draw(&z, trial % 2 * 0.9, &seed);
        if (trial % 4 == 2)
            mpfr_mul_2si(c.im, c.im, -80, MPFR_RNDN);
        struct orbit_settings settings = {
            .stepper = {.bits = 800, .threads = 1, .formula = &formula, .phase = trial},
            .start_real = trial % 2 ? z.re : NULL,
            .start_imag = trial % 2 ? z.im : NULL,
            .tapered = true,
            .escape_radius = 256,
            .memory = UINT64_MAX};
        struct orbit *whole = NULL, *part = NULL, *resumed = NULL, *other = NULL;
        assert_int_equal(orbit_new(c.re, c.im, &settings, &whole, NULL), HADAL_OK);
        assert_int_equal(orbit_new(c.re, c.im, &settings, &part, NULL), HADAL_OK);
        assert_int_equal(orbit_new(c.re, c.im, &settings, &resumed, NULL), HADAL_OK);
        assert_int_equal(formula_parse("^6", &formula, NULL), HADAL_OK);
        assert_int_equal(orbit_new(c.re, c.im, &settings, &other, NULL), HADAL_OK);
        assert_int_equal(orbit_copy_segment(resumed, grown(part, 31), NULL), HADAL_OK);
        assert_int_equal(orbit_copy_segment(other, part, NULL), HADAL_BAD_INPUT);

        struct buffer first = {0}, second = {0};
        assert_int_equal(orbit_export(grown(whole, 100), 0, &first, NULL), HADAL_OK);
        assert_int_equal(orbit_export(grown(resumed, 100), 0, &second, NULL), HADAL_OK);
        assert_int_equal(first.size, second.size);
        assert_memory_equal(first.data, second.data, first.size);
        kept += check_points(resumed, &c, &z);
        buffer_clear(&first);
        buffer_clear(&second);
        orbit_free(whole);
        orbit_free(part);
        orbit_free(resumed);
        orbit_free(other);
    }
    assert_true(kept > 100);
    complex_clear(&c);
    complex_clear(&z);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_line_is_within_its_bits),
        cmocka_unit_test(orbits_follow_the_formula_and_resume),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
