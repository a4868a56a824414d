/* Chooses the arithmetic for each step, and moves z between them as the precision tapers. */
#include "engine/orbit/arithmetic/stepper.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/isa.h"
#include "base/macros.h"
#include "engine/orbit/arithmetic/arithmetic.h"

#include <stdlib.h>

/* LARGE takes the steps that ask for more than the crossover, and WILD those of a formula whose
 * values are too large for the other two. */
enum tier {
    SMALL,
    LARGE,
    WILD,
    TIERS
};

struct tiers {
    const struct arithmetic *arithmetics[TIERS]; /* NULL for one that no step needs */
    int64_t crossover;
};

/* What fixed point needs for a line. */
struct line_needs {
    double most_norm;   /* of a z for which no value on the way passes 4 */
    int64_t guard_bits; /* that the later words may take from a rounding */
};

struct stepper {
    struct stepper_options options;
    struct tiers tiers;
    void *states[TIERS];
    enum tier holder; /* of z */
    struct helper_thread *helper;
    mpfr_t real, imag; /* z on its way between the tiers */

    /* With a formula. */
    struct line_needs needs[FORMULA_MOST_LINES];
    uint32_t line;
    double norm; /* of z */
};

static bool fits_fixed_point(mpfr_srcptr x)
{
    return mpfr_cmp_si(x, -FIXED_POINT_LIMIT) > 0 && mpfr_cmp_si(x, FIXED_POINT_LIMIT) < 0;
}

/* The crossovers were measured on AMD's Zen 3 and Zen 5. AVX-512 without IFMA takes AVX2's. */
static struct tiers tiers_for_squares(hadal_isa isa)
{
#if defined(__x86_64__)
    if (isa_has_ifma(isa))
        return (struct tiers){{&ifma_arithmetic, &fourier_avx512_arithmetic}, 22000};
    if (isa == HADAL_ISA_AVX512)
        return (struct tiers){{&fma_avx512_arithmetic, &fourier_avx512_arithmetic}, 10000};
    if (isa == HADAL_ISA_AVX2)
        return (struct tiers){{&fma_avx2_arithmetic, &fourier_avx2_arithmetic}, 10000};
#endif
    (void)isa;
    return (struct tiers){{&schoolbook_arithmetic, &fourier_scalar_arithmetic}, 18000};
}

static struct tiers choose_tiers(mpfr_srcptr real, mpfr_srcptr imag,
                                 const struct stepper_options *options)
{
    const struct formula *formula = options->formula;
    struct tiers tiers = {{formula ? &floating_line_arithmetic : &floating_arithmetic}, INT64_MAX};
    if (options->orbit == HADAL_ORBIT_MPFR || options->bits > FOURIER_MOST_BITS ||
        !fits_fixed_point(real) || !fits_fixed_point(imag))
        return tiers;
    if (!formula || formula_is_square(formula))
        tiers = tiers_for_squares(isa_choose(options->isa));
    else
        tiers = (struct tiers){{&schoolbook_arithmetic, &floating_line_arithmetic}, 6000};
    if (formula)
        tiers.arithmetics[WILD] = &floating_line_arithmetic;
    return tiers;
}

/* A word's value is 2^gain |z|^degree. Where none passes 4, a power p magnifies an error by at most
 * 4p. Each word rounds at most six times. */
static struct line_needs needs_of(const struct formula_line *line)
{
    double log2_most = 2, gain = 0, degree = 1, growth = log2(6.0 * line->count + 1);
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER) {
            gain *= word->power;
            degree *= word->power;
            growth += log2(4.0 * word->power);
        } else if (word->op == FORMULA_TIMES) {
            const double factor = log2(hypot(word->re, word->im));
            if (factor > 2)
                return (struct line_needs){-1, 0};
            gain += factor;
            growth += fmax(factor, 0);
        }
        log2_most = fmin(log2_most, (2 - gain) / degree);
    }
    return (struct line_needs){exp2(2 * log2_most), (int64_t)ceil(growth)};
}

/* Returns the most bits that any step will need. */
static int64_t study_formula(struct stepper *stepper)
{
    const struct formula *formula = stepper->options.formula;
    int64_t guard_bits = 0;
    for (uint32_t i = 0; formula && i < formula->count; i++) {
        stepper->needs[i] = needs_of(&formula->lines[i]);
        guard_bits = MAX(guard_bits, stepper->needs[i].guard_bits);
    }
    stepper->line = formula && formula->count > 1 ? stepper->options.phase % formula->count : 0;
    return stepper->options.bits + guard_bits;
}

hadal_status stepper_new(mpfr_srcptr real, mpfr_srcptr imag, const struct stepper_options *options,
                         struct stepper **stepper, hadal_error *error)
{
    struct stepper *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    mpfr_inits2(MPFR_PREC_MIN, made->real, made->imag, (mpfr_ptr)NULL);
    made->options = *options;
    made->tiers = choose_tiers(real, imag, options);
    const int64_t most = study_formula(made), crossover = made->tiers.crossover;
    if (most <= crossover)
        made->tiers.arithmetics[LARGE] = NULL;
    for (enum tier tier = SMALL; tier < TIERS; tier++) {
        const struct arithmetic *arithmetic = made->tiers.arithmetics[tier];
        if (!arithmetic)
            continue;
        /* The large tier must hold any z of the small one exactly. */
        const int64_t bits =
            tier == LARGE ? MAX(most, crossover + SPARE_BITS) : MIN(most, crossover);
        if (options->threads > 1 && bits >= arithmetic->shared_bits && !made->helper)
            made->helper = helper_thread_new();
        made->states[tier] = arithmetic->create(real, imag, bits, made->helper);
        if (!made->states[tier]) {
            stepper_free(made);
            return FAIL_MEMORY(error);
        }
    }
    *stepper = made;
    return HADAL_OK;
}

void stepper_free(struct stepper *stepper)
{
    if (!stepper)
        return;
    helper_thread_free(stepper->helper);
    for (enum tier tier = SMALL; tier < TIERS; tier++)
        if (stepper->tiers.arithmetics[tier] && stepper->states[tier])
            stepper->tiers.arithmetics[tier]->destroy(stepper->states[tier]);
    mpfr_clears(stepper->real, stepper->imag, (mpfr_ptr)NULL);
    free(stepper);
}

static void hand_to(struct stepper *stepper, enum tier tier, mpfr_srcptr real, mpfr_srcptr imag)
{
    stepper->tiers.arithmetics[tier]->set(stepper->states[tier], real, imag);
    stepper->holder = tier;
}

static const struct arithmetic *move_to(struct stepper *stepper, enum tier tier)
{
    if (tier != stepper->holder) {
        stepper_get(stepper, stepper->real, stepper->imag);
        hand_to(stepper, tier, stepper->real, stepper->imag);
    }
    return stepper->tiers.arithmetics[tier];
}

static struct cfloatexp step_formula(struct stepper *stepper, int64_t bits)
{
    const struct formula *formula = stepper->options.formula;
    const struct formula_line *line = &formula->lines[stepper->line];
    const struct line_needs needs = stepper->needs[stepper->line];
    stepper->line = stepper->line + 1 < formula->count ? stepper->line + 1 : 0;
    bits = (stepper->options.orbit == HADAL_ORBIT_MPFR ? stepper->options.bits : bits) +
           needs.guard_bits;
    const enum tier tier = stepper->states[WILD] && !(stepper->norm <= needs.most_norm) ? WILD
                           : bits > stepper->tiers.crossover                            ? LARGE
                                                                                        : SMALL;
    const struct arithmetic *arithmetic = move_to(stepper, tier);
    const struct cfloatexp z = arithmetic->step_line
                                   ? arithmetic->step_line(stepper->states[tier], line, bits)
                                   : arithmetic->step(stepper->states[tier], bits);
    stepper->norm = floatexp_to_double(cfloatexp_norm(z));
    return z;
}

struct cfloatexp stepper_step(struct stepper *stepper, int64_t bits)
{
    if (stepper->options.formula)
        return step_formula(stepper, bits);
    const enum tier tier = bits > stepper->tiers.crossover ? LARGE : SMALL;
    return move_to(stepper, tier)->step(stepper->states[tier], bits);
}

void stepper_get(const struct stepper *stepper, mpfr_ptr real, mpfr_ptr imag)
{
    stepper->tiers.arithmetics[stepper->holder]->get(stepper->states[stepper->holder], real, imag);
}

void stepper_set(struct stepper *stepper, mpfr_srcptr real, mpfr_srcptr imag)
{
    hand_to(stepper,
            stepper->states[WILD]    ? WILD
            : stepper->states[LARGE] ? LARGE
                                     : SMALL,
            real, imag);
    stepper->norm = floatexp_to_double(cfloatexp_norm(cfloatexp_from_mpfr(real, imag)));
}
