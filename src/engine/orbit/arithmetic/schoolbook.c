/* The step in machine words, for any CPU, as three truncated squares:
 *     re <- re^2 - im^2 + Re c,    im <- (re + im)^2 - re^2 - im^2 + Im c.
 * Digits are a little narrower than a word, so a column's sum needs no carries and signs need no
 * care. GMP's mpn_sqr, which has no truncated form, takes up to twice as long. */
#include "engine/orbit/arithmetic/arithmetic.h"
#include "engine/orbit/arithmetic/digits.h"

#include <stdlib.h>

/* The first digit holds the whole part too, which is below 32. Sums of 1000 digits still fit. */
#define WIDTH 58
#define MASK ((INT64_C(1) << WIDTH) - 1)

/* With n digits the dropped columns are worth under 3n + 50 last places, and n is under 1000. */
#define GUARD_BITS 12

struct schoolbook {
    size_t capacity, used; /* z is zero past `used` digits */
    int64_t *re, *im, *sum, *c_re, *c_im;
    int64_t *by_re, *by_im, *by_sum; /* a line's factor */
    int64_t storage[];
};

struct column {
    int128 re, im;
};

static size_t digits_for(int64_t bits)
{
    return ((size_t)bits + GUARD_BITS + WIDTH - 1) / WIDTH;
}

static struct digit_format format_of(size_t count)
{
    return (struct digit_format){count, WIDTH, -WIDTH};
}

/* The products of digits i and k - i, which have the weight of digit k + 1. */
static inline struct column sum_column(const int64_t *re, const int64_t *im, const int64_t *sum,
                                       size_t k)
{
    int128 re_square = 0, im_square = 0, sum_square = 0;
    size_t i = 0, j = k;
    for (; i < j; i++, j--) {
        re_square += (int128)re[i] * re[j];
        im_square += (int128)im[i] * im[j];
        sum_square += (int128)sum[i] * sum[j];
    }
    struct column column = {re_square - im_square, sum_square - re_square - im_square};
    column = (struct column){column.re * 2, column.im * 2};
    if (i == j) {
        column.re += (int128)sum[i] * (re[i] - im[i]);
        column.im += (int128)re[i] * im[i] * 2;
    }
    return column;
}

/* Returns the number of digits. */
static size_t cut_to(struct schoolbook *z, int64_t bits)
{
    const size_t count = digits_for(bits);
    for (size_t k = count; k < z->used; k++)
        z->re[k] = z->im[k] = 0;
    return z->used = count;
}

static inline __attribute__((always_inline)) void square(struct schoolbook *z, size_t count,
                                                         bool add_c)
{
    int64_t *re = z->re, *im = z->im, *sum = z->sum;
    for (size_t k = 0; k < count; k++)
        sum[k] = re[k] + im[k];

    /* In place: digit k is not read again once column k is done. */
    struct column total = sum_column(re, im, sum, count - 1);
    for (size_t k = count - 1; k > 0; k--) {
        const struct column column = sum_column(re, im, sum, k - 1);
        total.re = (total.re >> WIDTH) + column.re + (add_c ? z->c_re[k] : 0);
        total.im = (total.im >> WIDTH) + column.im + (add_c ? z->c_im[k] : 0);
        re[k] = (int64_t)(total.re & MASK);
        im[k] = (int64_t)(total.im & MASK);
    }
    re[0] = (int64_t)(total.re >> WIDTH) + (add_c ? z->c_re[0] : 0);
    im[0] = (int64_t)(total.im >> WIDTH) + (add_c ? z->c_im[0] : 0);
}

static struct cfloatexp step(void *state, int64_t bits)
{
    struct schoolbook *z = state;
    const size_t count = cut_to(z, bits);
    square(z, count, true);
    return digits_round(z->re, z->im, 0, format_of(count));
}

/* z <- z times the first `length` digits of the factor, in three products. */
static void multiply(struct schoolbook *z, size_t count, size_t length)
{
    for (size_t k = 0; k < count; k++)
        z->sum[k] = z->re[k] + z->im[k];
    for (size_t k = 0; k < length; k++)
        z->by_sum[k] = z->by_re[k] + z->by_im[k];
    struct column total = {0, 0};
    for (size_t k = count; k-- > 0;) {
        int128 reals = 0, imags = 0, sums = 0;
        for (size_t i = 0; i <= k && i < length; i++) {
            reals += (int128)z->by_re[i] * z->re[k - i];
            imags += (int128)z->by_im[i] * z->im[k - i];
            sums += (int128)z->by_sum[i] * z->sum[k - i];
        }
        total.re = (total.re >> WIDTH) + reals - imags;
        total.im = (total.im >> WIDTH) + sums - reals - imags;
        if (k + 1 < count) {
            z->re[k + 1] = (int64_t)(total.re & MASK);
            z->im[k + 1] = (int64_t)(total.im & MASK);
        }
    }
    z->re[0] = (int64_t)(total.re >> WIDTH);
    z->im[0] = (int64_t)(total.im >> WIDTH);
}

static void raise_to(struct schoolbook *z, size_t count, uint32_t power)
{
    if (power & (power - 1)) {
        memcpy(z->by_re, z->re, count * sizeof *z->re);
        memcpy(z->by_im, z->im, count * sizeof *z->im);
    }
    for (uint32_t bit = bit_below_top(power); bit; bit >>= 1) {
        square(z, count, false);
        if (power & bit)
            multiply(z, count, count);
    }
}

static void scale(struct schoolbook *z, size_t count, double re, double im)
{
    size_t length = 0;
    for (; length < count && (re != 0 || im != 0); length++) {
        re *= (double)(MASK + 1);
        im *= (double)(MASK + 1);
        re -= (double)(z->by_re[length] = (int64_t)re);
        im -= (double)(z->by_im[length] = (int64_t)im);
    }
    multiply(z, count, length);
}

static void negate(int64_t *digits, size_t count)
{
    for (size_t k = 0; k < count; k++)
        digits[k] = -digits[k];
    digits_carry(digits, format_of(count));
}

static struct cfloatexp step_line(void *state, const struct formula_line *line, int64_t bits)
{
    struct schoolbook *z = state;
    const size_t count = cut_to(z, bits);
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        int64_t *part = word->op == FORMULA_ABSX || word->op == FORMULA_NEGX ? z->re : z->im;
        if (word->op == FORMULA_POWER)
            raise_to(z, count, word->power);
        else if (word->op == FORMULA_TIMES)
            scale(z, count, word->re, word->im);
        else if (word->op == FORMULA_NEGX || word->op == FORMULA_NEGY || part[0] < 0)
            negate(part, count);
    }
    for (size_t k = 0; k < count; k++) {
        z->re[k] += z->c_re[k];
        z->im[k] += z->c_im[k];
    }
    digits_carry(z->re, format_of(count));
    digits_carry(z->im, format_of(count));
    return digits_round(z->re, z->im, 0, format_of(count));
}

static void get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct schoolbook *z = state;
    digits_to_mpfr(real, z->re, 0, format_of(z->used));
    digits_to_mpfr(imag, z->im, 0, format_of(z->used));
}

static void set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct schoolbook *z = state;
    z->used = z->capacity;
    digits_from_mpfr(z->re, format_of(z->used), real);
    digits_from_mpfr(z->im, format_of(z->used), imag);
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper)
{
    (void)helper;
    const size_t count = digits_for(bits);
    struct schoolbook *z = calloc(1, sizeof *z + 8 * count * sizeof *z->storage);
    if (!z)
        return NULL;
    z->capacity = z->used = count;
    z->re = z->storage;
    z->im = z->re + count;
    z->sum = z->im + count;
    z->c_re = z->sum + count;
    z->c_im = z->c_re + count;
    z->by_re = z->c_im + count;
    z->by_im = z->by_re + count;
    z->by_sum = z->by_im + count;
    digits_from_mpfr(z->c_re, format_of(count), real);
    digits_from_mpfr(z->c_im, format_of(count), imag);
    return z;
}

const struct arithmetic schoolbook_arithmetic = {NEVER_SHARED, create, free, step,
                                                 step_line,    get,    set};
