#include "oracle/big_ball.h"

#include "base/macros.h"

/* More than MPFR's least number, so it covers underflow there. */
#define LEAST_EXPONENT (-(INT64_C(1) << 29))

void big_ball_init(struct big_ball *a, mpfr_prec_t precision)
{
    mpfr_inits2(precision, a->re, a->im, a->spare[0], a->spare[1], a->spare[2], a->spare[3],
                (mpfr_ptr)NULL);
    big_ball_set_doubles(a, 0, 0);
}

void big_ball_clear(struct big_ball *a)
{
    mpfr_clears(a->re, a->im, a->spare[0], a->spare[1], a->spare[2], a->spare[3], (mpfr_ptr)NULL);
}

/* Adds to the radius what `count` roundings may have moved the centre. */
static void count_roundings(struct big_ball *a, double count)
{
    const struct magnitude moved =
        magnitude_of(COUNTED(TERM_REFERENCE, count) * a->size.mantissa * UPWARD,
                     a->size.exponent - big_ball_precision(a));
    a->radius = magnitude_add(a->radius, magnitude_max(moved, magnitude_of(1, LEAST_EXPONENT)));
}

/* The parts to the nearest doubles. */
static struct ball round_parts(mpfr_srcptr re, mpfr_srcptr im)
{
    long re_exponent = 0, im_exponent = 0;
    double x = mpfr_get_d_2exp(&re_exponent, re, MPFR_RNDN);
    double y = im ? mpfr_get_d_2exp(&im_exponent, im, MPFR_RNDN) : 0;
    const int64_t top = x == 0 ? im_exponent : y == 0 ? re_exponent : MAX(re_exponent, im_exponent);
    x *= two_to(MIN(re_exponent - top, 0));
    y *= two_to(MIN(im_exponent - top, 0));
    return ball_of(x, y, ROUNDOFF * (fabs(x) + fabs(y)), top);
}

struct ball big_ball_round(const struct big_ball *a)
{
    return ball_widen(round_parts(a->re, a->im), a->radius);
}

struct ball big_ball_coordinate(const struct big_ball *a, enum formula_op fold)
{
    return ball_widen(round_parts(fold == FORMULA_ABSX ? a->re : a->im, NULL), a->radius);
}

/* After one rounding of each part. */
static struct ball measure(struct big_ball *a)
{
    const struct ball centre = round_parts(a->re, a->im);
    a->size = ball_most(centre);
    count_roundings(a, 1);
    return ball_widen(centre, a->radius);
}

void big_ball_set_precision(struct big_ball *a, mpfr_prec_t precision)
{
    mpfr_prec_round(a->re, precision, MPFR_RNDN);
    mpfr_prec_round(a->im, precision, MPFR_RNDN);
    for (size_t i = 0; i < COUNT_OF(a->spare); i++)
        mpfr_set_prec(a->spare[i], precision);
    measure(a);
}

void big_ball_set(struct big_ball *a, const struct big_ball *b)
{
    mpfr_set(a->re, b->re, MPFR_RNDN);
    mpfr_set(a->im, b->im, MPFR_RNDN);
    a->size = magnitude_scale(b->size, 1);
    a->radius = b->radius;
    count_roundings(a, 1);
}

void big_ball_set_doubles(struct big_ball *a, double re, double im)
{
    mpfr_set_d(a->re, re, MPFR_RNDN);
    mpfr_set_d(a->im, im, MPFR_RNDN);
    a->size = ball_most(ball_of_doubles(re, im));
    a->radius = magnitude_of(0, 0);
}

bool big_ball_set_decimals(struct big_ball *a, const char *re, const char *im)
{
    const bool numbers = mpfr_set_str(a->re, re, 10, MPFR_RNDN) == 0 &&
                         mpfr_set_str(a->im, im, 10, MPFR_RNDN) == 0 && mpfr_number_p(a->re) &&
                         mpfr_number_p(a->im);
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    a->radius = magnitude_of(0, 0);
    if (numbers)
        measure(a);
    return numbers;
}

/* For a product of the ball and one of this size and radius. */
static void bound_product(struct big_ball *a, struct magnitude size, struct magnitude radius)
{
    a->radius = magnitude_add(magnitude_mul(magnitude_add(a->size, a->radius), radius),
                              magnitude_mul(size, a->radius));
    a->size = magnitude_mul(a->size, size);
    count_roundings(a, 4);
}

static void multiply(struct big_ball *a, mpfr_srcptr re, mpfr_srcptr im)
{
    mpfr_mul(a->spare[0], a->re, im, MPFR_RNDN);
    mpfr_mul(a->spare[1], a->im, im, MPFR_RNDN);
    mpfr_mul(a->re, a->re, re, MPFR_RNDN);
    mpfr_mul(a->im, a->im, re, MPFR_RNDN);
    mpfr_sub(a->re, a->re, a->spare[1], MPFR_RNDN);
    mpfr_add(a->im, a->im, a->spare[0], MPFR_RNDN);
}

void big_ball_mul(struct big_ball *a, const struct big_ball *b)
{
    multiply(a, b->re, b->im);
    bound_product(a, b->size, b->radius);
}

void big_ball_times(struct big_ball *a, double re, double im)
{
    MPFR_DECL_INIT(x, 53);
    MPFR_DECL_INIT(y, 53);
    mpfr_set_d(x, re, MPFR_RNDN);
    mpfr_set_d(y, im, MPFR_RNDN);
    multiply(a, x, y);
    bound_product(a, ball_most(ball_of_doubles(re, im)), magnitude_of(0, 0));
}

void big_ball_shift(struct big_ball *a, int64_t octaves)
{
    mpfr_mul_2si(a->re, a->re, (long)octaves, MPFR_RNDN);
    mpfr_mul_2si(a->im, a->im, (long)octaves, MPFR_RNDN);
    a->size = magnitude_shift(a->size, octaves);
    a->radius = magnitude_shift(a->radius, octaves);
    count_roundings(a, 0);
}

static void square(struct big_ball *a)
{
    mpfr_add(a->spare[0], a->re, a->im, MPFR_RNDN);
    mpfr_sub(a->spare[1], a->re, a->im, MPFR_RNDN);
    mpfr_mul(a->im, a->re, a->im, MPFR_RNDN);
    mpfr_mul_2ui(a->im, a->im, 1, MPFR_RNDN);
    mpfr_mul(a->re, a->spare[0], a->spare[1], MPFR_RNDN);
    bound_product(a, a->size, a->radius);
}

void big_ball_power(struct big_ball *a, uint32_t power)
{
    const struct magnitude size = a->size, radius = a->radius;
    if (power & (power - 1)) {
        mpfr_set(a->spare[2], a->re, MPFR_RNDN);
        mpfr_set(a->spare[3], a->im, MPFR_RNDN);
    }
    for (int64_t bit = binade(power) - 1; bit >= 0; bit--) {
        square(a);
        if (power >> bit & 1) {
            multiply(a, a->spare[2], a->spare[3]);
            bound_product(a, size, radius);
        }
    }
}

/* A fold moves no two points further apart, so it leaves the radius as it is. */
void big_ball_apply(struct big_ball *a, const struct formula_word *word)
{
    mpfr_ptr part = word->op == FORMULA_ABSX || word->op == FORMULA_NEGX ? a->re : a->im;
    if (word->op == FORMULA_POWER)
        big_ball_power(a, word->power);
    else if (word->op == FORMULA_TIMES)
        big_ball_times(a, word->re, word->im);
    else if (word->op == FORMULA_ABSX || word->op == FORMULA_ABSY)
        mpfr_abs(part, part, MPFR_RNDN);
    else
        mpfr_neg(part, part, MPFR_RNDN);
}

struct ball big_ball_add(struct big_ball *a, const struct big_ball *b)
{
    mpfr_add(a->re, a->re, b->re, MPFR_RNDN);
    mpfr_add(a->im, a->im, b->im, MPFR_RNDN);
    a->radius = magnitude_add(a->radius, b->radius);
    return measure(a);
}

struct ball big_ball_sub(struct big_ball *a, const struct big_ball *b)
{
    mpfr_sub(a->re, a->re, b->re, MPFR_RNDN);
    mpfr_sub(a->im, a->im, b->im, MPFR_RNDN);
    a->radius = magnitude_add(a->radius, b->radius);
    return measure(a);
}

bool big_ball_beyond(struct big_ball *a, double radius, bool *certain)
{
    mpfr_ptr excess = a->spare[0];
    mpfr_hypot(excess, a->re, a->im, MPFR_RNDN);
    mpfr_sub_d(excess, excess, radius, MPFR_RNDN);
    const struct magnitude doubt =
        magnitude_add(a->radius, magnitude_shift(a->size, -big_ball_precision(a)));
    *certain = magnitude_less(doubt, ball_least(round_parts(excess, NULL)));
    return mpfr_sgn(excess) > 0;
}
