#include "engine/orbit/arithmetic/fourier.h"

#include "engine/orbit/arithmetic/digits.h"

#include <stdlib.h>

#define WIDEST_DIGIT 20
#define TURN 6.283185307179586476925286766559L

/* The dropped half of the square is worth under digits * 2^width last places. */
#define GUARD_BITS 40

enum {
    RE,
    IM,
    PARTS
};

static size_t digits_in(struct shape shape, size_t lanes)
{
    return shape.branches * shape.length * lanes / 2;
}

static struct shape shape_for(int64_t bits, unsigned width, size_t lanes)
{
    const size_t digits = ((size_t)bits + GUARD_BITS) / width + 2;
    struct shape shape = {MOST_BRANCHES, lanes};
    while (digits_in(shape, lanes) < digits)
        shape.length *= 2;
    shape.branches = FEWEST_BRANCHES;
    while (digits_in(shape, lanes) < digits)
        shape.branches++;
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

/* Stores the scratch row as balanced digits. */
static void store_row(struct fourier *z, double *number, size_t part, size_t digits)
{
    const int64_t half = INT64_C(1) << (z->width - 1);
    for (size_t k = 0; k < digits; k++)
        z->row[k] += half;
    digits_carry(z->row, format_of(z, digits));
    for (size_t k = 0; k < digits; k++)
        number[index_of(z, part, k)] = (double)(z->row[k] - half);
}

static void load_row(const struct fourier *z, size_t part, size_t digits)
{
    for (size_t k = 0; k < digits; k++)
        z->row[k] = (int64_t)z->z[index_of(z, part, k)];
}

static void from_mpfr(struct fourier *z, double *number, mpfr_srcptr real, mpfr_srcptr imag)
{
    for (size_t part = 0; part < PARTS; part++) {
        digits_from_mpfr(z->row, format_of(z, z->capacity), part == RE ? real : imag);
        store_row(z, number, part, z->capacity);
    }
}

void fourier_set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct fourier *z = state;
    from_mpfr(z, z->z, real, imag);
    z->shape = z->largest;
}

void fourier_get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct fourier *z = state;
    const struct digit_format format = format_of(z, digits_in(z->shape, z->lanes));
    for (size_t part = 0; part < PARTS; part++) {
        load_row(z, part, format.count);
        digits_carry(z->row, format);
        digits_to_mpfr(part == RE ? real : imag, z->row, 0, format);
    }
}

void fourier_begin_step(struct fourier *z, int64_t bits)
{
    const size_t before = digits_in(z->shape, z->lanes);
    z->shape = shape_for(bits, z->width, z->lanes);
    const size_t digits = digits_in(z->shape, z->lanes);
    if (digits < before)
        memset(z->z + PARTS * digits, 0, PARTS * (before - digits) * sizeof *z->z);
}

static struct floatexp to_wide(const struct fourier *z, size_t part, size_t digits)
{
    struct leading_bits bits = {0, z->width};
    for (size_t k = 0; k < digits; k++)
        if (!leading_bits_feed(&bits, (int64_t)z->z[index_of(z, part, k)], z->width))
            break;
    return leading_bits_round(bits);
}

struct cfloatexp fourier_end_step(struct fourier *z, bool settled)
{
    const size_t digits = digits_in(z->shape, z->lanes);
    for (size_t part = 0; !settled && part < PARTS; part++) {
        load_row(z, part, digits);
        store_row(z, z->z, part, digits);
    }
    return cfloatexp_from_parts(to_wide(z, RE, digits), to_wide(z, IM, digits));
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

static bool plant_tree(struct fourier *z, size_t branches)
{
    struct roots *tree = &z->trees[branches - FEWEST_BRANCHES];
    const size_t length = z->largest.length / (branches > z->largest.branches ? 2 : 1);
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
    z->shape = z->largest = shape_for(bits, z->width, lanes);
    z->capacity = digits_in(z->largest, lanes);

    z->z = new_doubles(PARTS * z->capacity);
    z->c = new_doubles(PARTS * z->capacity);
    z->spectrum = new_doubles(PARTS * z->capacity * 2);
    z->row = calloc(z->capacity, sizeof *z->row);
    bool complete = z->z && z->c && z->spectrum && z->row;
    for (size_t branches = FEWEST_BRANCHES; complete && branches <= MOST_BRANCHES; branches++)
        complete = plant_tree(z, branches);
    if (!complete) {
        fourier_destroy(z);
        return NULL;
    }
    from_mpfr(z, z->c, real, imag);
    return z;
}

void fourier_destroy(void *state)
{
    struct fourier *z = state;
    for (size_t k = 0; k < sizeof z->trees / sizeof *z->trees; k++) {
        free(z->trees[k].re);
        free(z->trees[k].im);
    }
    free(z->z);
    free(z->c);
    free(z->spectrum);
    free(z->row);
    free(z);
}
