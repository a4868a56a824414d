#include "jobs/find/decimals.h"

#include <math.h>
#include <string.h>

static void append_whole(mpz_srcptr whole, size_t least_digits, struct buffer *text)
{
    const size_t start = text->size, room = mpz_sizeinbase(whole, 10) + least_digits + 1;
    char *digits = buffer_extend(text, room);
    if (!digits)
        return;
    const int length = gmp_snprintf(digits, room, "%0*Zd", (int)least_digits, whole);
    text->size = start + (size_t)length;
}

void decimals_fixed(mpfr_srcptr x, uint64_t places, struct buffer *text)
{
    mpz_t unit, whole, fraction;
    mpfr_t scaled;
    mpz_inits(unit, whole, fraction, NULL);
    mpz_ui_pow_ui(unit, 10, places);
    mpfr_init2(scaled, (mpfr_prec_t)mpz_sizeinbase(unit, 2) + 64);
    mpfr_mul_z(scaled, x, unit, MPFR_RNDN);
    mpfr_get_z(whole, scaled, MPFR_RNDN);
    if (mpz_sgn(whole) < 0)
        buffer_append_text(text, "-");
    mpz_abs(whole, whole);
    mpz_tdiv_qr(whole, fraction, whole, unit);
    append_whole(whole, 1, text);
    if (mpz_sgn(fraction) != 0) {
        buffer_append_text(text, ".");
        append_whole(fraction, places, text);
    }
    mpfr_clear(scaled);
    mpz_clears(unit, whole, fraction, NULL);
}

void decimals_power_of_ten(double logarithm, struct buffer *text)
{
    const long million = 1000000;
    long exponent = lround(floor(logarithm));
    long digits = lround(pow(10, logarithm - (double)exponent) * (double)million);
    if (digits == 10 * million) {
        digits = million;
        exponent++;
    }
    buffer_printf(text, "%ld.%06lde%ld", digits / million, digits % million, exponent);
}
