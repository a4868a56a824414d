#include "engine/orbit/arithmetic/digits.h"

_Static_assert(GMP_NUMB_BITS == 64, "digits are cut from limbs of 64 bits");

static int64_t last_exponent(struct digit_format format)
{
    return format.exponent - (int64_t)((format.count - 1) * format.width);
}

void digits_from_mpfr(int64_t *digits, struct digit_format format, mpfr_srcptr x)
{
    const size_t tail_bits = (format.count - 1) * format.width;
    mpz_t whole, head;
    mpz_inits(whole, head, NULL);
    const int64_t shift = mpfr_get_z_2exp(whole, x) - last_exponent(format);
    if (shift >= 0)
        mpz_mul_2exp(whole, whole, (mp_bitcnt_t)shift);
    else
        mpz_fdiv_q_2exp(whole, whole, (mp_bitcnt_t)-shift);
    mpz_fdiv_q_2exp(head, whole, tail_bits);
    mpz_fdiv_r_2exp(whole, whole, tail_bits);
    const mp_limb_t *limbs = mpz_limbs_read(whole);
    const size_t size = mpz_size(whole);
    for (size_t k = format.count - 1, bit = 0; k > 0; k--, bit += format.width) {
        const size_t at = bit / 64;
        const uint64_t low = at < size ? limbs[at] : 0, high = at + 1 < size ? limbs[at + 1] : 0;
        digits[k] = (int64_t)((low >> bit % 64 | high << 1 << (63 - bit % 64)) &
                              ((UINT64_C(1) << format.width) - 1));
    }
    digits[0] = mpz_get_si(head);
    mpz_clears(whole, head, NULL);
}

void digits_to_mpfr(mpfr_ptr x, const int64_t *digits, int64_t bias, struct digit_format format)
{
    const size_t tail_bits = (format.count - 1) * format.width;
    mpz_t whole, head;
    mpz_inits(whole, head, NULL);
    const size_t size = tail_bits / 64 + 2;
    mp_limb_t *limbs = memset(mpz_limbs_write(whole, (mp_size_t)size), 0, size * sizeof *limbs);
    for (size_t k = format.count - 1, bit = 0; k > 0; k--, bit += format.width) {
        limbs[bit / 64] |= (uint64_t)digits[k] << bit % 64;
        limbs[bit / 64 + 1] = (uint64_t)digits[k] >> 1 >> (63 - bit % 64);
    }
    mpz_limbs_finish(whole, (mp_size_t)size);
    mpz_set_si(head, digits[0] - bias);
    mpz_mul_2exp(head, head, tail_bits);
    mpz_add(whole, whole, head);
    mpfr_set_prec(x, (mpfr_prec_t)tail_bits + 64);
    mpfr_set_z_2exp(x, whole, last_exponent(format), MPFR_RNDN);
    mpz_clears(whole, head, NULL);
}

struct floatexp digits_to_wide(const int64_t *digits, int64_t bias, struct digit_format format)
{
    struct leading_bits bits = {digits[0] - bias, format.exponent};
    for (size_t k = 1; k < format.count; k++)
        if (!leading_bits_feed(&bits, digits[k], format.width))
            break;
    return leading_bits_round(bits);
}

void digits_carry(int64_t *digits, struct digit_format format)
{
    const int64_t mask = (INT64_C(1) << format.width) - 1;
    int64_t carry = 0;
    for (size_t k = format.count - 1; k > 0; k--) {
        const int64_t sum = digits[k] + carry;
        digits[k] = sum & mask;
        carry = sum >> format.width;
    }
    digits[0] += carry;
}
