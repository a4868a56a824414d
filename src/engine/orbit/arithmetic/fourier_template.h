/* The vector half of the Fourier step, included once for each instruction set. The includer gives
 * what vector.h needs, and ARITHMETIC, the name to define. */
#include "engine/orbit/arithmetic/fourier.h"
#include "engine/orbit/arithmetic/vector.h"

/* Three carries in a row nearly always bring every digit into range. */
#define CARRY_STAGES 3

#define SHARED_BITS 10000

typedef struct {
    vector re, im;
} pair;

INLINE pair add(pair a, pair b)
{
    return (pair){a.re + b.re, a.im + b.im};
}

INLINE pair subtract(pair a, pair b)
{
    return (pair){a.re - b.re, a.im - b.im};
}

INLINE pair times_i(pair a)
{
    return (pair){-a.im, a.re};
}

INLINE pair conjugate(pair a)
{
    return (pair){a.re, -a.im};
}

INLINE pair multiply(pair a, pair b)
{
    return (pair){multiply_add(-a.im, b.im, a.re * b.re), multiply_add(a.im, b.re, a.re * b.im)};
}

/* sum + a b */
INLINE pair add_product(pair sum, pair a, pair b)
{
    return (pair){multiply_add(-a.im, b.im, multiply_add(a.re, b.re, sum.re)),
                  multiply_add(a.im, b.re, multiply_add(a.re, b.im, sum.im))};
}

INLINE pair add_multiple(pair sum, pair a, vector factor)
{
    return (pair){multiply_add(a.re, factor, sum.re), multiply_add(a.im, factor, sum.im)};
}

INLINE pair root_at(struct roots tree, size_t node)
{
    return (pair){splat(tree.re[node]), splat(tree.im[node])};
}

/* From a remainder modulo Y^2n - root^2 to those modulo Y^n - root and Y^n + root. */
INLINE void split(pair *low, pair *high, pair root)
{
    const pair sum = add_product(*low, *high, root);
    *high =
        (pair){multiply_add(low->re, splat(2), -sum.re), multiply_add(low->im, splat(2), -sum.im)};
    *low = sum;
}

/* Undoes split, but for a factor of 2. */
INLINE void join(pair *low, pair *high, pair root)
{
    const pair difference = subtract(*low, *high);
    *low = add(*low, *high);
    *high = multiply(difference, conjugate(root));
}

/* Two levels of joins in three products, given the lower level's first root and its powers. */
INLINE void join_four(pair x[4], const pair powers[3])
{
    const pair first = add(x[0], x[1]), second = subtract(x[0], x[1]);
    const pair third = add(x[2], x[3]), fourth = times_i(subtract(x[3], x[2]));
    x[0] = add(first, third);
    x[1] = multiply(add(second, fourth), conjugate(powers[0]));
    x[2] = multiply(subtract(first, third), conjugate(powers[1]));
    x[3] = multiply(subtract(second, fourth), conjugate(powers[2]));
}

/* Splits or joins `levels` levels below a node, on 2^levels vectors that stay in registers. */
INLINE void cross_levels(pair *x, size_t levels, struct roots tree, size_t node, bool splitting)
{
    const size_t butterflies = (size_t)1 << (levels - 1);
    UNROLL
    for (size_t pass = 0; pass < levels; pass++) {
        const size_t level = splitting ? pass : levels - 1 - pass;
        const size_t half = butterflies >> level;
        UNROLL
        for (size_t k = 0; k < butterflies; k++) {
            const size_t child = k / half;
            pair *low = x + child * half + k;
            const pair root = root_at(tree, 2 * ((node << level) + child));
            if (splitting)
                split(low, low + half, root);
            else
                join(low, low + half, root);
        }
    }
}

/* The same on `length` vectors in memory. */
INLINE void sweep(pair *restrict data, size_t length, size_t levels, struct roots tree, size_t node,
                  bool splitting)
{
    const size_t rows = (size_t)1 << levels, stride = length >> levels;
    const pair root = root_at(tree, node << levels), square = root_at(tree, 2 * node);
    const pair powers[] = {root, square, multiply(root, square)};
    for (size_t column = 0; column < stride; column++) {
        pair x[8];
        UNROLL
        for (size_t k = 0; k < rows; k++)
            x[k] = data[column + k * stride];
        if (levels == 2 && !splitting)
            join_four(x, powers);
        else
            cross_levels(x, levels, tree, node, splitting);
        UNROLL
        for (size_t k = 0; k < rows; k++)
            data[column + k * stride] = x[k];
    }
}

INLINE void transpose_pairs(pair x[LANES])
{
    vector re[LANES], im[LANES];
    UNROLL
    for (size_t k = 0; k < LANES; k++) {
        re[k] = x[k].re;
        im[k] = x[k].im;
    }
    transpose(re);
    transpose(im);
    UNROLL
    for (size_t k = 0; k < LANES; k++)
        x[k] = (pair){re[k], im[k]};
}

/* `sum`, if there is one, and coefficient k of the square of the polynomial x. */
INLINE pair square_coefficient(const pair x[LANES], const pair twice[LANES], size_t k,
                               const pair *sum)
{
    size_t i = k < LANES ? 0 : k - LANES + 1;
    pair total = sum         ? *sum
                 : 2 * i < k ? multiply(twice[i], x[k - i])
                             : (pair){multiply_add(-x[i].im, x[i].im, x[i].re * x[i].re),
                                      twice[i].re * x[i].im};
    UNROLL
    for (i += !sum; 2 * i < k; i++)
        total = add_product(total, twice[i], x[k - i]);
    if (2 * i != k)
        return total;
    return (pair){multiply_add(-x[i].im, x[i].im, multiply_add(x[i].re, x[i].re, total.re)),
                  multiply_add(twice[i].re, x[i].im, total.im)};
}

/* Splits LANES vectors down to one each. Each then holds a polynomial modulo X^LANES - root, and
 * after a transpose they are squared side by side. */
static TARGET void square_leaf(pair *restrict data, struct roots tree, size_t node)
{
    const size_t levels = (size_t)__builtin_ctz(LANES);
    pair x[LANES], twice[LANES], square[LANES], roots;
    UNROLL
    for (size_t k = 0; k < LANES; k++)
        x[k] = data[k];
    cross_levels(x, levels, tree, node, true);
    transpose_pairs(x);
    memcpy(&roots.re, tree.re + node * LANES, sizeof roots.re);
    memcpy(&roots.im, tree.im + node * LANES, sizeof roots.im);
    UNROLL
    for (size_t k = 0; k < LANES; k++)
        twice[k] = add(x[k], x[k]);
    UNROLL
    for (size_t k = 0; k < LANES - 1; k++) {
        const pair wrapped = multiply(square_coefficient(x, twice, k + LANES, NULL), roots);
        square[k] = square_coefficient(x, twice, k, &wrapped);
    }
    square[LANES - 1] = square_coefficient(x, twice, LANES - 1, NULL);
    transpose_pairs(square);
    cross_levels(square, levels, tree, node, false);
    UNROLL
    for (size_t k = 0; k < LANES; k++)
        data[k] = square[k];
}

static TARGET void square_node(pair *data, size_t length, struct roots tree, size_t node);

INLINE void square_below(pair *data, size_t length, size_t levels, struct roots tree, size_t node)
{
    sweep(data, length, levels, tree, node, true);
    for (size_t k = 0; k < (size_t)1 << levels; k++)
        square_node(data + k * (length >> levels), length >> levels, tree, (node << levels) + k);
    sweep(data, length, levels, tree, node, false);
}

/* Squares a node's remainder, times `length`. Depth first, so that the work stays in cache. */
static TARGET void square_node(pair *data, size_t length, struct roots tree, size_t node)
{
    if (length == LANES)
        square_leaf(data, tree, node);
    else if (length == (size_t)2 * LANES)
        square_below(data, length, 1, tree, node);
    else if (LANES == 8 && length != (size_t)4 * LANES && length != (size_t)16 * LANES)
        square_below(data, length, 3, tree, node); /* only with 32 registers */
    else
        square_below(data, length, 2, tree, node);
}

static struct roots tree_of(const struct fourier *z)
{
    return z->trees[z->shape.rows - FEWEST_ROWS];
}

/* One column of the top level, for the branches of one half; branch k takes the place of row k / 2.
 * Branches k and -k have conjugate roots, so they share their products. */
INLINE void split_column(pair *spectrum, const pair *digits, size_t length, size_t rows,
                         size_t half, const pair *roots)
{
    const size_t branches = 2 * rows;
    pair x[MOST_ROWS];
    UNROLL
    for (size_t row = 0; row < rows; row++)
        x[row] = digits[row * length];
    UNROLL
    for (size_t k = half; k <= rows; k += 2) {
        pair even = x[0], odd = {0};
        UNROLL
        for (size_t row = 1; row < rows; row++) {
            const size_t turn = row * k % branches;
            if (2 * turn % branches == 0 || 4 * turn % branches != 0)
                even = add_multiple(even, x[row], roots[turn].re);
            if (2 * turn % branches != 0)
                odd = add_multiple(odd, x[row], roots[turn].im);
        }
        const bool real_root = k == 0 || k == rows;
        spectrum[k / 2 * length] = real_root ? even : add(even, times_i(odd));
        if (!real_root)
            spectrum[(branches - k) / 2 * length] = subtract(even, times_i(odd));
    }
}

/* The reverse, in place. Rows r and `rows` - r share their products too. */
INLINE void join_column(pair *data, size_t length, size_t rows, size_t half, const pair *roots)
{
    const size_t branches = 2 * rows;
    pair sums[MOST_ROWS], differences[MOST_ROWS];
    UNROLL
    for (size_t k = half; k <= rows; k += 2) {
        const pair one = data[k / 2 * length], other = data[(branches - k) % branches / 2 * length];
        sums[k / 2] = k == 0 || k == rows ? one : add(one, other);
        differences[k / 2] = subtract(other, one);
    }
    UNROLL
    for (size_t row = 0; 2 * row <= rows; row++) {
        pair even = {0}, odd = {0};
        UNROLL
        for (size_t k = half; k <= rows; k += 2) {
            const size_t turn = row * k % branches;
            if (turn == 0 && k == half)
                even = sums[0];
            else if (2 * turn % branches == 0 || 4 * turn % branches != 0)
                even = add_multiple(even, sums[k / 2], roots[turn].re);
            if (2 * turn % branches != 0)
                odd = add_multiple(odd, differences[k / 2], roots[turn].im);
        }
        data[row * length] = row == 0 ? even : add(even, times_i(odd));
        if (row != 0 && 2 * row != rows)
            data[(rows - row) * length] =
                half ? subtract(times_i(odd), even) : subtract(even, times_i(odd));
    }
}

INLINE void square_half_of(const struct fourier *z, pair *data, const pair *digits, size_t rows,
                           size_t half)
{
    const size_t length = z->shape.length, branches = 2 * rows;
    pair roots[2 * MOST_ROWS];
    for (size_t k = 0; k < branches; k++)
        roots[k] = root_at(tree_of(z), branches + k);
    for (size_t column = 0; column < length; column++)
        split_column(data + column, digits + column, length, rows, half, roots);
    for (size_t row = 0; row < rows; row++)
        square_node(data + row * length, length, tree_of(z), branches + 2 * row + half);
    for (size_t column = 0; column < length; column++)
        join_column(data + column, length, rows, half, roots);
}

/* `data` may be `digits`. */
static TARGET void square_half(const struct fourier *z, double *data, const double *digits,
                               uint32_t half)
{
    UNROLL
    for (size_t rows = FEWEST_ROWS; rows <= MOST_ROWS; rows++) {
        if (rows == z->shape.rows && half == 0)
            square_half_of(z, (pair *)data, (const pair *)digits, rows, 0);
        else if (rows == z->shape.rows)
            square_half_of(z, (pair *)data, (const pair *)digits, rows, 1);
    }
}

/* A digit of re and one of im in each lane, which halves the work of carrying. */
typedef int32_t digit_pairs __attribute__((vector_size(sizeof(vector)), may_alias));
typedef uint64_t naturals __attribute__((vector_size(sizeof(vector))));

INLINE digit_pairs pair_up(naturals re, naturals im)
{
    return (digit_pairs)((re & UINT32_MAX) | im << 32);
}

/* Adds the carries of the next digits, and keeps these for the ones before. */
INLINE digit_pairs add_carries(digit_pairs digits, digit_pairs carries, digit_pairs *next)
{
    digits += (digit_pairs)shift_lanes((vector)carries, (vector)*next);
    *next = carries;
    return digits;
}

/* Writes the digits of z for the coming step: rounds the last one's sums, adds c and carries. */
static TARGET void carry(const struct fourier *z, double *number, uint32_t own_half)
{
    const size_t pairs = z->digits / LANES, wanted = z->shape.rows * z->shape.length;
    const int width = (int)z->width;
    const int32_t mask = (1 << width) - 1;
    const vector scale = splat(z->scale), rounder = splat(ROUNDER);
    const vector offset = splat(ROUNDER + 0x1p31 + power_of_two(width - 1));
    vector *digits = (vector *)number;
    const digit_pairs *c = (const digit_pairs *)z->raised_c;
    const vector *first = (const vector *)z->sums[0], *second = (const vector *)z->sums[1];
    digit_pairs carries[CARRY_STAGES] = {0}, seen = {0};
    for (size_t k = pairs; k-- > 0;) {
        const naturals re = (naturals)multiply_add(first[2 * k] + second[2 * k], scale, rounder);
        const naturals im =
            (naturals)multiply_add(first[2 * k + 1] + second[2 * k + 1], scale, rounder);
        digit_pairs both = add_carries((pair_up(re, im) & mask) + c[k],
                                       pair_up(re >> width, im >> width), &carries[0]);
        UNROLL
        for (size_t stage = 1; stage < CARRY_STAGES; stage++)
            both = add_carries(both & mask, both >> width, &carries[stage]);
        seen |= both;
        const naturals raised = (naturals)(both ^ INT32_MIN);
        digits[2 * k] = (vector)((raised & UINT32_MAX) | (naturals)rounder) - offset;
        digits[2 * k + 1] = (vector)(raised >> 32 | (naturals)rounder) - offset;
    }
    int32_t unsettled = 0;
    for (size_t lane = 0; lane < (size_t)2 * LANES; lane++)
        unsettled |= seen[lane] & ~mask;
    if (unsettled)
        fourier_settle(z, number, own_half);
    for (size_t k = 2 * pairs; k < 2 * wanted; k++)
        digits[k] = splat(0);
}

/* Each thread carries for itself, which costs less than meeting twice in a step. */
static void work(void *state, uint32_t half)
{
    struct fourier *z = state;
    if (half == BOTH_HALVES) {
        z->in_place = true;
        carry(z, z->sums[0], 0);
        square_half(z, z->sums[1], z->sums[0], 1);
        square_half(z, z->sums[0], z->sums[0], 0);
    } else {
        carry(z, z->next[half], half);
        square_half(z, z->next[half], z->next[half], half);
    }
}

static struct cfloatexp step(void *state, int64_t bits)
{
    struct fourier *z = state;
    fourier_begin_step(z, bits);
    helper_thread_share(z->helper, work, z);
    return fourier_end_step(z);
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper)
{
    return fourier_create(real, imag, bits, helper, LANES);
}

const struct arithmetic ARITHMETIC = {SHARED_BITS, create,      fourier_destroy, step,
                                      NULL,        fourier_get, fourier_set};
