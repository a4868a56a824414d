/* Chooses the arithmetic for each step, and moves z between them as the precision tapers. */
#include "engine/orbit/arithmetic/stepper.h"

#include "base/error.h"
#include "base/isa.h"
#include "engine/orbit/arithmetic/arithmetic.h"

#include <stdlib.h>

/* `large` takes the steps that ask for more than `crossover` bits. */
struct plan {
    const struct arithmetic *small, *large;
    int64_t crossover;
};

struct tier {
    const struct arithmetic *arithmetic;
    void *state; /* NULL for a tier that no step needs */
};

struct stepper {
    struct tier small, large;
    const struct tier *holder; /* of z */
    int64_t crossover;
    struct helper_thread *helper;
    mpfr_t real, imag; /* z on its way between the tiers */
};

static bool fits_fixed_point(mpfr_srcptr x)
{
    return mpfr_cmp_si(x, -FIXED_POINT_LIMIT) > 0 && mpfr_cmp_si(x, FIXED_POINT_LIMIT) < 0;
}

/* The crossovers were measured on an AMD Zen 5. */
static struct plan choose_plan(mpfr_srcptr real, mpfr_srcptr imag,
                               const struct stepper_options *options)
{
    if (options->orbit == HADAL_ORBIT_MPFR || !fits_fixed_point(real) || !fits_fixed_point(imag))
        return (struct plan){&floating_arithmetic, NULL, INT64_MAX};
#if defined(__x86_64__)
    const hadal_isa isa = isa_choose(options->isa);
    if (isa_has_ifma(isa))
        return (struct plan){&ifma_arithmetic, &fourier_avx512_arithmetic, 22000};
    if (isa == HADAL_ISA_AVX512)
        return (struct plan){&schoolbook_arithmetic, &fourier_avx512_arithmetic, 2500};
    if (isa == HADAL_ISA_AVX2)
        return (struct plan){&schoolbook_arithmetic, &fourier_avx2_arithmetic, 3600};
#endif
    return (struct plan){&schoolbook_arithmetic, &fourier_scalar_arithmetic, 18000};
}

hadal_status stepper_new(mpfr_srcptr real, mpfr_srcptr imag, const struct stepper_options *options,
                         struct stepper **stepper, hadal_error *error)
{
    struct stepper *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    mpfr_inits2(MPFR_PREC_MIN, made->real, made->imag, (mpfr_ptr)NULL);
    const struct plan plan = choose_plan(real, imag, options);
    const bool needs_large = options->bits > plan.crossover;
    const int64_t small_bits = needs_large ? plan.crossover : options->bits;
    if (options->threads > 1 && (small_bits >= plan.small->shared_bits ||
                                 (needs_large && options->bits >= plan.large->shared_bits)))
        made->helper = helper_thread_new();

    made->crossover = plan.crossover;
    made->holder = &made->small;
    made->small =
        (struct tier){plan.small, plan.small->create(real, imag, small_bits, made->helper)};
    if (needs_large) {
        /* It must hold any z of the small tier exactly. */
        const int64_t least = plan.crossover + SPARE_BITS;
        const int64_t bits = options->bits > least ? options->bits : least;
        made->large = (struct tier){plan.large, plan.large->create(real, imag, bits, made->helper)};
    }
    if (!made->small.state || (needs_large && !made->large.state)) {
        stepper_free(made);
        return FAIL_MEMORY(error);
    }
    *stepper = made;
    return HADAL_OK;
}

void stepper_free(struct stepper *stepper)
{
    if (!stepper)
        return;
    helper_thread_free(stepper->helper);
    if (stepper->small.state)
        stepper->small.arithmetic->destroy(stepper->small.state);
    if (stepper->large.state)
        stepper->large.arithmetic->destroy(stepper->large.state);
    mpfr_clears(stepper->real, stepper->imag, (mpfr_ptr)NULL);
    free(stepper);
}

static void hand_to(struct stepper *stepper, const struct tier *tier, mpfr_srcptr real,
                    mpfr_srcptr imag)
{
    tier->arithmetic->set(tier->state, real, imag);
    stepper->holder = tier;
}

struct cfloatexp stepper_step(struct stepper *stepper, int64_t bits)
{
    const struct tier *tier = bits > stepper->crossover ? &stepper->large : &stepper->small;
    if (tier != stepper->holder) {
        stepper_get(stepper, stepper->real, stepper->imag);
        hand_to(stepper, tier, stepper->real, stepper->imag);
    }
    return tier->arithmetic->step(tier->state, bits);
}

void stepper_get(const struct stepper *stepper, mpfr_ptr real, mpfr_ptr imag)
{
    stepper->holder->arithmetic->get(stepper->holder->state, real, imag);
}

void stepper_set(struct stepper *stepper, mpfr_srcptr real, mpfr_srcptr imag)
{
    hand_to(stepper, stepper->large.state ? &stepper->large : &stepper->small, real, imag);
}
