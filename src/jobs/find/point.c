#include "jobs/find/point.h"

void point_init(struct point *point)
{
    mpfr_inits2(64, point->re, point->im, (mpfr_ptr)NULL);
    mpfr_set_zero(point->re, 1);
    mpfr_set_zero(point->im, 1);
}

void point_clear(struct point *point)
{
    mpfr_clears(point->re, point->im, (mpfr_ptr)NULL);
}

static void begin_result(struct point *result, int64_t bits)
{
    mpfr_inits2(bits, result->re, result->im, (mpfr_ptr)NULL);
}

static void end_result(struct point *result, struct point *destination)
{
    mpfr_swap(destination->re, result->re);
    mpfr_swap(destination->im, result->im);
    point_clear(result);
}

void point_copy(struct point *copy, const struct point *point, int64_t bits)
{
    struct point result;
    begin_result(&result, bits);
    mpfr_set(result.re, point->re, MPFR_RNDN);
    mpfr_set(result.im, point->im, MPFR_RNDN);
    end_result(&result, copy);
}

void point_subtract(struct point *difference, const struct point *a, const struct point *b,
                    int64_t bits)
{
    struct point result;
    begin_result(&result, bits);
    mpfr_sub(result.re, a->re, b->re, MPFR_RNDN);
    mpfr_sub(result.im, a->im, b->im, MPFR_RNDN);
    end_result(&result, difference);
}

void point_divide(struct point *quotient, const struct point *a, const struct point *b,
                  int64_t bits)
{
    struct point inverse, result;
    begin_result(&inverse, bits);
    mpfr_fmma(inverse.im, b->re, b->re, b->im, b->im, MPFR_RNDN);
    mpfr_div(inverse.re, b->re, inverse.im, MPFR_RNDN);
    mpfr_div(inverse.im, b->im, inverse.im, MPFR_RNDN);
    mpfr_neg(inverse.im, inverse.im, MPFR_RNDN);
    begin_result(&result, bits);
    mpfr_fmms(result.re, a->re, inverse.re, a->im, inverse.im, MPFR_RNDN);
    mpfr_fmma(result.im, a->re, inverse.im, a->im, inverse.re, MPFR_RNDN);
    end_result(&result, quotient);
    point_clear(&inverse);
}

void point_from_text(struct point *point, const char *real, const char *imag, int64_t bits)
{
    point_copy(point, point, bits);
    mpfr_strtofr(point->re, real, NULL, 10, MPFR_RNDN);
    mpfr_strtofr(point->im, imag, NULL, 10, MPFR_RNDN);
}

void point_from_floatexp(struct point *point, struct cfloatexp value)
{
    point_clear(point);
    point_init(point);
    add_scaled_to_mpfr(point->re, value.re, value.exponent);
    add_scaled_to_mpfr(point->im, value.im, value.exponent);
}

/* A whole number in hexadecimal times a power of two, so that there is no decimal point. */
static void print_part(mpfr_srcptr part, struct buffer *text)
{
    mpz_t whole;
    mpz_init(whole);
    const long exponent = mpfr_zero_p(part) ? 0 : mpfr_get_z_2exp(whole, part);
    const size_t start = text->size;
    char *digits = buffer_extend(text, mpz_sizeinbase(whole, 16) + 1);
    if (digits)
        text->size = start + strlen(mpz_get_str(digits, 16, whole));
    buffer_printf(text, "p%ld ", exponent);
    mpz_clear(whole);
}

void point_print(const struct point *point, struct buffer *text)
{
    print_part(point->re, text);
    print_part(point->im, text);
}

static bool scan_part(mpfr_ptr part, const char **text)
{
    char *end;
    mpfr_set_prec(part, 4 * (mpfr_prec_t)strcspn(*text, " ") + 4);
    mpfr_strtofr(part, *text, &end, 16, MPFR_RNDN);
    const bool complete = end != *text && *end == ' ' && mpfr_number_p(part);
    *text = end + complete;
    return complete;
}

bool point_scan(struct point *point, const char *text)
{
    return scan_part(point->re, &text) && scan_part(point->im, &text) && *text == '\0';
}
