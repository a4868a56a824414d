/* The step in MPFR: the plain way, which the others are tested against. */
#include "stepper/arithmetic.h"

#include <stdalign.h>
#include <stdlib.h>

/* Four roundings, of values below 32 or the size of c. */
#define GUARD_BITS 7

/* One thread writes each, so they keep to their own cache lines. */
struct part {
    alignas(64) mpfr_t value;
    alignas(64) mpfr_t next;
    mpfr_t c, sum, difference;
};

struct floating {
    struct part re, im;
    struct partner *partner;
};

static mpfr_exp_t whole_bits(mpfr_srcptr x)
{
    return mpfr_regular_p(x) && mpfr_get_exp(x) > 0 ? mpfr_get_exp(x) : 0;
}

static void part_init(struct part *part, mpfr_srcptr c, mpfr_prec_t precision)
{
    mpfr_inits2(precision, part->value, part->next, part->c, part->sum, part->difference,
                (mpfr_ptr)NULL);
    mpfr_set_zero(part->value, 1);
    mpfr_set(part->c, c, MPFR_RNDN);
}

static void part_clear(struct part *part)
{
    mpfr_clears(part->value, part->next, part->c, part->sum, part->difference, (mpfr_ptr)NULL);
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct partner *partner)
{
    struct floating *z = aligned_alloc(alignof(struct floating), sizeof *z);
    if (!z)
        return NULL;
    const mpfr_prec_t precision = bits + GUARD_BITS + whole_bits(real) + whole_bits(imag);
    part_init(&z->re, real, precision);
    part_init(&z->im, imag, precision);
    z->partner = partner;
    return z;
}

static void destroy(void *state)
{
    struct floating *z = state;
    part_clear(&z->re);
    part_clear(&z->im);
    free(z);
}

static void compute_part(void *state, uint32_t half)
{
    struct floating *z = state;
    struct part *part = half == 0 ? &z->re : &z->im;
    if (half == 0) {
        mpfr_add(part->sum, z->re.value, z->im.value, MPFR_RNDN);
        mpfr_sub(part->difference, z->re.value, z->im.value, MPFR_RNDN);
        mpfr_mul(part->sum, part->sum, part->difference, MPFR_RNDN);
    } else {
        mpfr_mul(part->sum, z->re.value, z->im.value, MPFR_RNDN);
        mpfr_mul_2ui(part->sum, part->sum, 1, MPFR_RNDN);
    }
    mpfr_add(part->next, part->sum, part->c, MPFR_RNDN);
}

static struct wide to_wide(mpfr_srcptr x)
{
    long exponent;
    const double mantissa = mpfr_get_d_2exp(&exponent, x, MPFR_RNDN);
    return wide_make(mantissa, exponent);
}

static struct wide_complex step(void *state, int64_t bits)
{
    (void)bits;
    struct floating *z = state;
    partner_share(z->partner, compute_part, z);
    mpfr_swap(z->re.value, z->re.next);
    mpfr_swap(z->im.value, z->im.next);
    return wc_from_parts(to_wide(z->re.value), to_wide(z->im.value));
}

static void get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct floating *z = state;
    mpfr_set_prec(real, mpfr_get_prec(z->re.value));
    mpfr_set_prec(imag, mpfr_get_prec(z->im.value));
    mpfr_set(real, z->re.value, MPFR_RNDN);
    mpfr_set(imag, z->im.value, MPFR_RNDN);
}

static void set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct floating *z = state;
    mpfr_set(z->re.value, real, MPFR_RNDN);
    mpfr_set(z->im.value, imag, MPFR_RNDN);
}

const struct arithmetic floating_arithmetic = {3000, create, destroy, step, get, set};
