/* The step in MPFR: the plain way, which the others are tested against. Two products:
 * re <- (re + im)(re - im) + Re c and im <- 2 re im + Im c. */
#include "engine/orbit/arithmetic/arithmetic.h"

#include <stdalign.h>
#include <stdlib.h>

/* Four roundings, of values below 32 or the size of c. */
#define GUARD_BITS 7
#define SHARED_BITS 4500
#define CACHE_LINE ((size_t)64)

_Static_assert(GMP_NUMB_BITS == 64, "to_wide reads limbs of 64 bits");

/* One thread writes each, so they keep to their own cache lines. */
struct square_part {
    alignas(CACHE_LINE) mpfr_t value;
    alignas(CACHE_LINE) mpfr_t next;
    mpfr_t c, sum, difference;
};
#define NUMBERS_IN_PART 5

struct floating {
    struct square_part re, im;
    struct helper_thread *helper;
    alignas(CACHE_LINE) unsigned char significands[];
};

static mpfr_exp_t whole_bits(mpfr_srcptr x)
{
    return mpfr_regular_p(x) && mpfr_get_exp(x) > 0 ? mpfr_get_exp(x) : 0;
}

static void part_init(struct square_part *part, mpfr_srcptr c, mpfr_prec_t precision,
                      unsigned char *significands, size_t size)
{
    mpfr_ptr numbers[NUMBERS_IN_PART] = {part->value, part->next, part->c, part->sum,
                                         part->difference};
    for (size_t k = 0; k < NUMBERS_IN_PART; k++)
        mpfr_custom_init_set(numbers[k], MPFR_ZERO_KIND, 0, precision, significands + k * size);
    mpfr_set(part->c, c, MPFR_RNDN);
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper)
{
    const mpfr_prec_t precision = bits + GUARD_BITS + whole_bits(real) + whole_bits(imag);
    const size_t size = (mpfr_custom_get_size(precision) / CACHE_LINE + 1) * CACHE_LINE;
    struct floating *z = aligned_alloc(CACHE_LINE, sizeof *z + size * NUMBERS_IN_PART * 2);
    if (!z)
        return NULL;
    part_init(&z->re, real, precision, z->significands, size);
    part_init(&z->im, imag, precision, z->significands + NUMBERS_IN_PART * size, size);
    z->helper = helper;
    return z;
}

static void compute_part(struct floating *z, uint32_t half)
{
    struct square_part *part = half == 0 ? &z->re : &z->im;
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

static void work(void *state, uint32_t half)
{
    if (half != 1)
        compute_part(state, 0);
    if (half != 0)
        compute_part(state, 1);
}

/* From the top limb, since mpfr_get_d_2exp takes as long as a short product. */
static struct floatexp to_wide(mpfr_srcptr x)
{
    if (!mpfr_regular_p(x))
        return floatexp_make(0, 0);
    const mp_limb_t *limbs = mpfr_custom_get_significand(x);
    const double top = (double)(int64_t)(limbs[(mpfr_get_prec(x) - 1) / GMP_NUMB_BITS] >> 1 | 1);
    return floatexp_make(mpfr_signbit(x) ? -top : top, mpfr_get_exp(x) - (GMP_NUMB_BITS - 1));
}

static struct cfloatexp step(void *state, int64_t bits)
{
    (void)bits;
    struct floating *z = state;
    helper_thread_share(z->helper, work, z);
    mpfr_swap(z->re.value, z->re.next);
    mpfr_swap(z->im.value, z->im.next);
    return cfloatexp_from_parts(to_wide(z->re.value), to_wide(z->im.value));
}

static void get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct floating *z = state;
    copy_mpfr(real, z->re.value);
    copy_mpfr(imag, z->im.value);
}

static void set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct floating *z = state;
    mpfr_set(z->re.value, real, MPFR_RNDN);
    mpfr_set(z->im.value, imag, MPFR_RNDN);
}

const struct arithmetic floating_arithmetic = {SHARED_BITS, create, free, step, NULL, get, set};
