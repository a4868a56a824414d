#include "engine/orbit/arithmetic/fourier.h"

#include "engine/orbit/arithmetic/digits.h"

#include <stdlib.h>

/* From here down to the 13 bits of FOURIER_MOST_BITS, (2.5) keeps a carry within 32 bits, and those
 * lie below ROUNDER's. */
#define WIDEST_DIGIT 19
#define TURN 6.283185307179586476925286766559L

/* The dropped half of the square is worth under digits * 2^width last places. */
#define GUARD_BITS 40

/* By (2.5). */
#define SUM_BITS 46

enum {
    RE,
    IM,
    PARTS
};

static size_t digits_in(struct shape shape, size_t lanes)
{
    return shape.rows * shape.length * lanes;
}

static struct shape shape_for(int64_t bits, unsigned width, size_t lanes)
{
    const size_t digits = ((size_t)bits + GUARD_BITS) / width + 2;
    struct shape shape = {MOST_ROWS, lanes};
    while (digits_in(shape, lanes) < digits)
        shape.length *= 2;
    shape.rows = FEWEST_ROWS;
    while (digits_in(shape, lanes) < digits)
        shape.rows++;
    return shape;
}

/* Whether every sum of the convolution rounds to the right integer, whatever the digits. Each of
 * the three transforms (the forward one counts twice) errs by under 4 units of 2^-53 a level,
 * relative to the sum of the squared digits: Percival, "Rapid multiplication modulo the sum and
 * difference of highly composite numbers", 2003. The 64 covers the top and bottom levels, which
 * are plain sums of products here. Equation (2.5). */
static bool is_exact(size_t digits, unsigned width)
{
    const double squared_digits = ldexp(2 * (double)digits, 2 * (int)width - 2);
    return squared_digits * (12 * log2(2 * (double)digits) + 64) * 0x1p-53 < 0.5;
}

static size_t index_of(const struct fourier *z, size_t part, size_t digit)
{
    const size_t lane = digit & (z->lanes - 1);
    return PARTS * (digit - lane) + part * z->lanes + lane;
}

static struct digit_format format_of(const struct fourier *z, size_t digits)
{
    return (struct digit_format){digits, z->width, 0};
}

/* Stores a row of any digits as balanced ones. */
static void store_row(const struct fourier *z, int64_t *row, double *number, size_t part,
                      size_t digits)
{
    const int64_t half = INT64_C(1) << (z->width - 1);
    for (size_t k = 0; k < digits; k++)
        row[k] += half;
    digits_carry(row, format_of(z, digits));
    for (size_t k = 0; k < digits; k++)
        number[index_of(z, part, k)] = (double)(row[k] - half);
}

void fourier_settle(const struct fourier *z, double *number, uint32_t half)
{
    for (size_t part = 0; part < PARTS; part++) {
        for (size_t k = 0; k < z->digits; k++)
            z->scratch[half][k] = (int64_t)number[index_of(z, part, k)];
        store_row(z, z->scratch[half], number, part, z->digits);
    }
}

static void from_mpfr(struct fourier *z, double *number, mpfr_srcptr real, mpfr_srcptr imag)
{
    for (size_t part = 0; part < PARTS; part++) {
        digits_from_mpfr(z->scratch[0], format_of(z, z->capacity), part == RE ? real : imag);
        store_row(z, z->scratch[0], number, part, z->capacity);
    }
}

/* Given the digits of z in sums[0]. */
static void leave_out_c(struct fourier *z)
{
    for (size_t k = 0; k < PARTS * z->capacity; k++)
        z->sums[1][k] = -z->c[k];
    z->digits = z->capacity;
    z->scale = 1;
}

void fourier_set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct fourier *z = state;
    from_mpfr(z, z->sums[0], real, imag);
    leave_out_c(z);
}

/* Not carried, and so under 2^SUM_BITS. */
static int64_t digit_of(const struct fourier *z, size_t part, size_t k)
{
    const size_t at = index_of(z, part, k);
    return (int64_t)(((z->sums[0][at] + z->sums[1][at]) * z->scale + ROUNDER) - ROUNDER + z->c[at]);
}

void fourier_get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct fourier *z = state;
    for (size_t part = 0; part < PARTS; part++) {
        for (size_t k = 0; k < z->digits; k++)
            z->scratch[0][k] = digit_of(z, part, k);
        digits_carry(z->scratch[0], format_of(z, z->digits));
        digits_to_mpfr(part == RE ? real : imag, z->scratch[0], 0, format_of(z, z->digits));
    }
}

void fourier_begin_step(struct fourier *z, int64_t bits)
{
    z->shape = shape_for(bits, z->width, z->lanes);
    z->in_place = false;
}

/* Reads digits until the rest are worth under 2^-64 of those read. */
static struct floatexp to_floatexp(const struct fourier *z, size_t part)
{
    struct leading_bits bits = {0, z->width};
    const int128 enough = (int128)1 << (SUM_BITS + 65 - z->width);
    for (size_t k = 0; k < z->digits && bits.value < enough && bits.value > -enough; k++)
        leading_bits_feed(&bits, digit_of(z, part, k), z->width);
    return leading_bits_round(bits);
}

struct cfloatexp fourier_end_step(struct fourier *z)
{
    for (size_t half = 0; half < 2 && !z->in_place; half++) {
        double *const written = z->next[half];
        z->next[half] = z->sums[half];
        z->sums[half] = written;
    }
    z->digits = digits_in(z->shape, z->lanes);
    z->scale = 0.5 / (double)(z->shape.rows * z->shape.length);
    return cfloatexp_from_parts(to_floatexp(z, RE), to_floatexp(z, IM));
}

static void fill_tree(struct roots *tree, size_t node, long double turns, size_t length)
{
    tree->re[node] = (double)cosl(TURN * turns);
    tree->im[node] = (double)sinl(TURN * turns);
    if (length > 1) {
        fill_tree(tree, 2 * node, turns / 2, length / 2);
        fill_tree(tree, 2 * node + 1, turns / 2 + 0.5L, length / 2);
    }
}

/* Zeroed, and aligned for any vector. */
static double *new_doubles(size_t count)
{
    const size_t size = (count * sizeof(double) + 63) / 64 * 64;
    double *doubles = aligned_alloc(64, size);
    return doubles ? memset(doubles, 0, size) : NULL;
}

static bool plant_tree(struct fourier *z, size_t rows)
{
    struct roots *tree = &z->trees[rows - FEWEST_ROWS];
    const size_t branches = 2 * rows, length = z->largest.length / (rows > z->largest.rows ? 2 : 1);
    tree->re = new_doubles(2 * branches * length);
    tree->im = new_doubles(2 * branches * length);
    if (!tree->re || !tree->im)
        return false;
    for (size_t k = 0; k < branches; k++)
        fill_tree(tree, branches + k, (long double)k / (long double)branches, length);
    return true;
}

void *fourier_create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper,
                     size_t lanes)
{
    struct fourier *z = calloc(1, sizeof *z);
    if (!z)
        return NULL;
    z->lanes = lanes;
    z->helper = helper;
    z->width = WIDEST_DIGIT;
    while (!is_exact(digits_in(shape_for(bits, z->width, lanes), lanes), z->width))
        z->width--;
    z->largest = shape_for(bits, z->width, lanes);
    z->capacity = digits_in(z->largest, lanes);

    z->c = new_doubles(PARTS * z->capacity);
    z->raised_c = (uint64_t *)(void *)new_doubles(z->capacity);
    bool complete = z->c && z->raised_c;
    for (size_t half = 0; half < 2; half++) {
        z->sums[half] = new_doubles(PARTS * z->capacity);
        z->next[half] = new_doubles(helper ? PARTS * z->capacity : 1);
        z->scratch[half] = calloc(z->capacity, sizeof *z->scratch[half]);
        complete = complete && z->sums[half] && z->next[half] && z->scratch[half];
    }
    for (size_t rows = FEWEST_ROWS; complete && rows <= MOST_ROWS; rows++)
        complete = plant_tree(z, rows);
    if (!complete) {
        fourier_destroy(z);
        return NULL;
    }
    from_mpfr(z, z->c, real, imag);
    for (size_t k = 0; k < z->capacity; k++)
        for (size_t part = 0; part < PARTS; part++)
            z->raised_c[k] |= (uint64_t)(z->c[index_of(z, part, k)] + power_of_two(z->width - 1))
                              << 32 * part;
    leave_out_c(z);
    return z;
}

void fourier_destroy(void *state)
{
    struct fourier *z = state;
    for (size_t k = 0; k < sizeof z->trees / sizeof *z->trees; k++) {
        free(z->trees[k].re);
        free(z->trees[k].im);
    }
    for (size_t half = 0; half < 2; half++) {
        free(z->sums[half]);
        free(z->next[half]);
        free(z->scratch[half]);
    }
    free(z->c);
    free(z->raised_c);
    free(z);
}
