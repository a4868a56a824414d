/* A line of any formula in MPFR: the plain way, and the way for values too large for fixed point.
 */
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "engine/orbit/arithmetic/arithmetic.h"

#include <stdlib.h>

/* Under 2^7 roundings, each of which the later powers magnify by at most 2^6. */
#define GUARD_BITS 15

/* A larger value is past every escape radius, and needs only its leading bits. */
#define MOST_WHOLE_BITS 128

struct line_number {
    mpfr_t re, im;
};

struct floating_line {
    struct line_number z, c, factor;
    mpfr_t sum, difference, spare;
};

static void square(struct floating_line *state)
{
    struct line_number *z = &state->z;
    mpfr_add(state->sum, z->re, z->im, MPFR_RNDN);
    mpfr_sub(state->difference, z->re, z->im, MPFR_RNDN);
    mpfr_mul(z->im, z->re, z->im, MPFR_RNDN);
    mpfr_mul_2ui(z->im, z->im, 1, MPFR_RNDN);
    mpfr_mul(z->re, state->sum, state->difference, MPFR_RNDN);
}

static void multiply(struct floating_line *state)
{
    struct line_number *z = &state->z;
    mpfr_mul(state->sum, z->im, state->factor.im, MPFR_RNDN);
    mpfr_mul(state->difference, z->im, state->factor.re, MPFR_RNDN);
    mpfr_mul(state->spare, z->re, state->factor.im, MPFR_RNDN);
    mpfr_add(z->im, state->spare, state->difference, MPFR_RNDN);
    mpfr_mul(state->spare, z->re, state->factor.re, MPFR_RNDN);
    mpfr_sub(z->re, state->spare, state->sum, MPFR_RNDN);
}

static void apply(struct floating_line *state, const struct formula_word *word)
{
    mpfr_ptr part =
        word->op == FORMULA_ABSX || word->op == FORMULA_NEGX ? state->z.re : state->z.im;
    switch (word->op) {
    case FORMULA_ABSX:
    case FORMULA_ABSY:
        mpfr_abs(part, part, MPFR_RNDN);
        break;
    case FORMULA_NEGX:
    case FORMULA_NEGY:
        mpfr_neg(part, part, MPFR_RNDN);
        break;
    case FORMULA_TIMES:
        mpfr_set_prec(state->factor.re, 53);
        mpfr_set_prec(state->factor.im, 53);
        mpfr_set_d(state->factor.re, word->re, MPFR_RNDN);
        mpfr_set_d(state->factor.im, word->im, MPFR_RNDN);
        multiply(state);
        break;
    case FORMULA_POWER:
        copy_mpfr(state->factor.re, state->z.re);
        copy_mpfr(state->factor.im, state->z.im);
        for (uint32_t bit = bit_below_top(word->power); bit; bit >>= 1) {
            square(state);
            if (word->power & bit)
                multiply(state);
        }
        break;
    }
}

static double log2_size(const struct line_number *z)
{
    return floatexp_log2(cfloatexp_abs(cfloatexp_from_mpfr(z->re, z->im)));
}

static struct cfloatexp step(void *context, const struct formula_line *line, int64_t bits)
{
    struct floating_line *state = context;
    struct line_number *z = &state->z;
    const double size = fmax(line->log2_gain + line->degree * log2_size(z), log2_size(&state->c));
    const mpfr_prec_t precision = bits + GUARD_BITS + (int64_t)fmin(fmax(size, 0), MOST_WHOLE_BITS);
    mpfr_prec_round(z->re, precision, MPFR_RNDN);
    mpfr_prec_round(z->im, precision, MPFR_RNDN);
    mpfr_set_prec(state->sum, precision);
    mpfr_set_prec(state->difference, precision);
    mpfr_set_prec(state->spare, precision);
    for (uint32_t i = 0; i < line->count; i++)
        apply(state, &line->words[i]);
    mpfr_add(z->re, z->re, state->c.re, MPFR_RNDN);
    mpfr_add(z->im, z->im, state->c.im, MPFR_RNDN);
    return cfloatexp_from_mpfr(z->re, z->im);
}

static void get(const void *context, mpfr_ptr real, mpfr_ptr imag)
{
    const struct floating_line *state = context;
    copy_mpfr(real, state->z.re);
    copy_mpfr(imag, state->z.im);
}

static void set(void *context, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct floating_line *state = context;
    copy_mpfr(state->z.re, real);
    copy_mpfr(state->z.im, imag);
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper)
{
    (void)bits, (void)helper;
    struct floating_line *state = malloc(sizeof *state);
    if (!state)
        return NULL;
    mpfr_inits2(MPFR_PREC_MIN, state->z.re, state->z.im, state->c.re, state->c.im, state->factor.re,
                state->factor.im, state->sum, state->difference, state->spare, (mpfr_ptr)NULL);
    mpfr_set_zero(state->z.re, 1);
    mpfr_set_zero(state->z.im, 1);
    copy_mpfr(state->c.re, real);
    copy_mpfr(state->c.im, imag);
    return state;
}

static void destroy(void *context)
{
    struct floating_line *state = context;
    mpfr_clears(state->z.re, state->z.im, state->c.re, state->c.im, state->factor.re,
                state->factor.im, state->sum, state->difference, state->spare, (mpfr_ptr)NULL);
    free(state);
}

const struct arithmetic floating_line_arithmetic = {.shared_bits = NEVER_SHARED,
                                                    .create = create,
                                                    .destroy = destroy,
                                                    .step_line = step,
                                                    .get = get,
                                                    .set = set};
