#include "engine/orbit/arithmetic/digits.h"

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
    memset(digits, 0, format.count * sizeof *digits);
    const size_t filled = (mpz_sizeinbase(whole, 2) + format.width - 1) / format.width;
    mpz_export(digits + format.count - filled, NULL, 1, sizeof *digits, 0, 64 - format.width,
               whole);
    digits[0] = mpz_get_si(head);
    mpz_clears(whole, head, NULL);
}

void digits_to_mpfr(mpfr_ptr x, const int64_t *digits, int64_t bias, struct digit_format format)
{
    const size_t tail_bits = (format.count - 1) * format.width;
    mpz_t whole, head;
    mpz_inits(whole, head, NULL);
    mpz_import(whole, format.count - 1, 1, sizeof *digits, 0, 64 - format.width, digits + 1);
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
