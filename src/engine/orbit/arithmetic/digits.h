/* Fixed-point numbers as rows of digits, and their conversions. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_DIGITS_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_DIGITS_H

#include "base/floatexp.h"

#include <inttypes.h>
#include <mpfr.h>

__extension__ typedef __int128 int128;

/* A row stands for the sum of digit[k] * 2^(exponent - k * width). The first digit has the sign
 * and whatever overflows; the others lie in [0, 2^width). Where a function takes a `bias`, the
 * first digit is too large by that much. */
struct digit_format {
    size_t count;
    unsigned width; /* at most 60 */
    int64_t exponent;
};

/* Rounds down. */
void digits_from_mpfr(int64_t *digits, struct digit_format format, mpfr_srcptr x);

/* Exact; sets the precision of x. */
void digits_to_mpfr(mpfr_ptr x, const int64_t *digits, int64_t bias, struct digit_format format);

/* Brings digits of any size and sign into range, keeping the value. */
void digits_carry(int64_t *digits, struct digit_format format);

/* Finds the leading bits of a number whose digits, of either sign, are fed in from the top. */
struct leading_bits {
    int128 value;
    int64_t exponent;
};

/* Returns whether more digits could still matter to a double. */
static inline bool leading_bits_feed(struct leading_bits *bits, int64_t digit, unsigned width)
{
    bits->value = bits->value * (INT64_C(1) << width) + digit;
    bits->exponent -= width;
    const int64_t excess = (int64_t)(bits->value >> 66);
    return excess == 0 || excess == -1;
}

static inline struct floatexp leading_bits_round(struct leading_bits bits)
{
    return floatexp_make((double)bits.value, bits.exponent);
}

struct floatexp digits_to_wide(const int64_t *digits, int64_t bias, struct digit_format format);

/* first + second * unit, for |first| below 2^63 - 2^10, rounded once where it matters. */
static inline double round_two_digits(int64_t first, int64_t second, double unit)
{
    const double head = (double)first;
    return head + ((double)(first - (int64_t)head) + (double)second * unit);
}

/* re + i im, to nearest, for digits of 50 bits or more. Two of them nearly always decide it. */
static inline struct cfloatexp digits_round(const int64_t *re, const int64_t *im, int64_t bias,
                                            struct digit_format format)
{
    const int64_t enough = INT64_C(1) << 16;
    if (format.count < 2 || imaxabs(re[0] - bias) < enough || imaxabs(im[0] - bias) < enough)
        return cfloatexp_from_parts(digits_to_wide(re, bias, format),
                                    digits_to_wide(im, bias, format));
    const double unit = power_of_two(-(int64_t)format.width);
    return cfloatexp_make(round_two_digits(re[0] - bias, re[1], unit),
                          round_two_digits(im[0] - bias, im[1], unit), format.exponent);
}

#endif
