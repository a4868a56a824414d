/* The step in doubles, as three truncated squares:
 *     re <- re^2 - im^2 + Re c,    im <- sum^2 - re^2 - im^2 + Im c,    where sum = re + im.
 * Two fused multiply-adds give the high and low halves of a product of 48-bit digits exactly.
 * Included once for each instruction set, which gives what vector.h needs, and ARITHMETIC. */
#include "engine/orbit/arithmetic/arithmetic.h"
#include "engine/orbit/arithmetic/digits.h"
#include "engine/orbit/arithmetic/vector.h"

#include <stdalign.h>
#include <stdlib.h>

/* Digits lie in [-HALF, HALF). The first has WHOLE_BITS before the point. */
#define WIDTH 48
#define HALF (INT64_C(1) << (WIDTH - 1))
#define WHOLE_BITS 4

/* With n digits the dropped columns are worth under 34n + 30 last places, and n is under 300. */
#define GUARD_BITS 14
#define BLOCK_BITS ((size_t)LANES * WIDTH)
#define BLOCKS_FOR(bits) (((size_t)(bits) + GUARD_BITS + WHOLE_BITS + BLOCK_BITS - 1) / BLOCK_BITS)

/* Sums that start from these keep their exponents for CHUNK products, so their bits are integers
 * that count in halves of 2^WIDTH and of 1. That doubles each product, as a square needs. */
#define HIGH_BASE 0x1.8p99
#define LOW_BASE 0x1.8p51
#define CHUNK 16

#define UNROLLED_BLOCKS 3
#define SHARED_BITS 5500

/* An integer added to its bits is added to its value. */
#define ROUNDER 0x1.8p52

enum {
    RE,
    IM,
    SUM,
    PARTS
};

/* The spare blocks keep the rows from falling on the same cache sets. */
#define ROW ((BLOCKS_FOR(FMA_MOST_BITS) + 5) * LANES)

struct fma {
    alignas(64) double before[8]; /* zeros, which the first block reads */
    double z[PARTS][ROW];         /* zero past `blocks` */
    int64_t c[PARTS][ROW];        /* with HALF added to each digit */
    int64_t columns[PARTS][ROW];
    size_t blocks, capacity;

    /* For a shared step. The helper takes the blocks from `split` on. */
    struct helper_thread *helper;
    size_t split;
    char apart[64];           /* keeps what follows off their cache line */
    int64_t last_lows[PARTS]; /* of the column before those */
};

struct digit_sums {
    vector high[PARTS], low[PARTS];
};

INLINE vector load(const double *digits)
{
    vector loaded;
    memcpy(&loaded, digits, sizeof loaded);
    return loaded;
}

INLINE void add_product(struct digit_sums *sums, size_t part, vector a, vector b)
{
    __asm__("" : "+v"(b)); /* or GCC loads it for each use, across cache lines */
    const vector high = multiply_add(a, b, sums->high[part]);
    sums->low[part] += multiply_add(a, b, sums->high[part] - high);
    sums->high[part] = high;
}

/* The products of digits i and k - i, for the LANES columns k from `first` on, and i in a range. In
 * the last LANES / 2 of a column, each lane has the product itself, half of it, or nothing. */
INLINE void add_chunk(const struct fma *z, size_t first, size_t start, size_t end, bool last,
                      integers high[PARTS], integers low[PARTS])
{
    struct digit_sums sums;
    UNROLL
    for (size_t part = 0; part < PARTS; part++) {
        sums.high[part] = splat(HIGH_BASE);
        sums.low[part] = splat(LOW_BASE);
    }
    const double *left = z->z[0] + start, *right = z->z[0] + first - start;
    for (size_t i = start; i < end; i += 2, left += 2, right -= 2) {
        UNROLL
        for (size_t j = 0; j < (size_t)2 * PARTS; j++)
            add_product(&sums, j % PARTS, splat(left[j % PARTS * ROW + j / PARTS]),
                        load(right + j % PARTS * ROW - j / PARTS));
    }
    static const double weights[] = {0, 0, 0, 0, 0, 0, 0.5, 1, 1, 1, 1, 1, 1, 1};
    UNROLL
    for (size_t i = 0; last && i < LANES / 2; i++) {
        UNROLL
        for (size_t part = 0; part < PARTS; part++)
            add_product(&sums, part, load(weights + 6 - 2 * i) * left[part * ROW + i],
                        load(right + part * ROW - i));
    }
    UNROLL
    for (size_t part = 0; part < PARTS; part++) {
        high[part] += (integers)sums.high[part] - (integers)splat(HIGH_BASE);
        low[part] += (integers)sums.low[part] - (integers)splat(LOW_BASE);
    }
}

/* The low half of a product belongs to the column after its high half. */
INLINE void sum_block(struct fma *z, size_t first, integers before[PARTS])
{
    integers high[PARTS] = {0}, low[PARTS] = {0};
    size_t start = 0;
    for (; first / 2 - start + LANES / 2 > CHUNK; start += CHUNK)
        add_chunk(z, first, start, start + CHUNK, false, high, low);
    add_chunk(z, first, start, first / 2, true, high, low);
    UNROLL
    for (size_t part = 0; part < PARTS; part++) {
        *(integers *)(z->columns[part] + first) =
            high[part] + (integers)pick_lanes((vector)before[part], (vector)low[part],
                                              lane_numbers() + (LANES - 1));
        before[part] = low[part];
    }
}

static struct digit_format format_of(size_t blocks)
{
    return (struct digit_format){blocks * LANES, WIDTH, WHOLE_BITS - WIDTH};
}

/* From digits of any size that have HALF added, which it overwrites. */
static void store_row(struct fma *z, size_t part, size_t blocks)
{
    digits_carry(z->columns[part], format_of(blocks));
    for (size_t k = 0; k < blocks * LANES; k++)
        z->z[part][k] = (double)(z->columns[part][k] - HALF);
}

/* Combines the squares and carries one place, which is nearly always enough. */
INLINE void combine(struct fma *z, size_t blocks)
{
    typedef uint64_t naturals __attribute__((vector_size(sizeof(integers))));
    const uint64_t sign = UINT64_C(1) << 63; /* AVX2 has no signed shift of 64 bits */
    const integers mask = (integers){0} + (2 * HALF - 1);
    integers carries[PARTS] = {0}, seen = {0};
    for (size_t first = blocks * LANES; first > 0;) {
        first -= LANES;
        const integers re = *(integers *)(z->columns[RE] + first),
                       im = *(integers *)(z->columns[IM] + first);
        const integers sum = *(integers *)(z->columns[SUM] + first) - im;
        const integers squares[PARTS] = {re - im, sum - re, sum - im};
        const integers whole = (integers)(lane_numbers() + (int64_t)first == 0);
        UNROLL
        for (size_t part = 0; part < PARTS; part++) {
            const naturals column = ((naturals)squares[part] << WHOLE_BITS) +
                                    (naturals) * (integers *)(z->c[part] + first);
            const integers carry = (integers)(((column ^ sign) >> WIDTH) - (sign >> WIDTH));
            const integers digits = ((integers)column & (mask | whole)) +
                                    (integers)shift_lanes((vector)carry, (vector)carries[part]);
            carries[part] = carry;
            seen |= digits & ~whole;
            *(vector *)(z->z[part] + first) =
                (vector)(digits + (integers)splat(ROUNDER)) - (ROUNDER + HALF);
        }
    }
    int64_t outside = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        outside |= seen[lane];
    for (size_t part = 0; outside >> WIDTH && part < PARTS; part++) {
        for (size_t k = 0; k < blocks * LANES; k++)
            z->columns[part][k] = (int64_t)z->z[part][k] + HALF;
        store_row(z, part, blocks);
    }
}

INLINE void square(struct fma *z, size_t blocks)
{
    integers before[PARTS] = {0};
    UNROLL
    for (size_t block = 0; block < UNROLLED_BLOCKS; block++)
        if (block < blocks)
            sum_block(z, block * LANES, before);
    for (size_t block = UNROLLED_BLOCKS; block < blocks; block++)
        sum_block(z, block * LANES, before);
    combine(z, blocks);
}

static TARGET void sum_half(void *state, uint32_t half)
{
    struct fma *z = state;
    if (half == BOTH_HALVES) {
        sum_half(state, 0);
        sum_half(state, 1);
        return;
    }
    const size_t first = half ? z->split : 0, end = half ? z->blocks : z->split;
    for (size_t part = 0; half && part < PARTS; part++)
        for (size_t k = 0; k < end * LANES; k += 8)
            __builtin_prefetch(&z->z[part][k]);
    integers before[PARTS] = {0};
    for (size_t block = first; block < end; block++)
        sum_block(z, block * LANES, before);
    for (size_t part = 0; !half && part < PARTS; part++)
        z->last_lows[part] = before[part][LANES - 1];
}

/* The columns are exact, so sharing them changes no bit. A block's work grows with its place, and
 * the caller takes a little under half, since it also waits for the cache to give the digits back.
 */
INLINE void square_shared(struct fma *z)
{
    z->split = z->blocks * 68 / 100;
    helper_thread_share(z->helper, sum_half, z);
    for (size_t part = 0; part < PARTS; part++)
        z->columns[part][z->split * LANES] += z->last_lows[part];
    combine(z, z->blocks);
}

static struct floatexp to_floatexp(const double *digits, size_t count)
{
    struct leading_bits bits = {0, WHOLE_BITS};
    for (size_t k = 0; k < count && leading_bits_feed(&bits, (int64_t)digits[k], WIDTH);)
        k++;
    return leading_bits_round(bits);
}

static TARGET struct cfloatexp step(void *state, int64_t bits)
{
    struct fma *z = state;
    const size_t blocks = BLOCKS_FOR(bits);
    for (size_t block = blocks; block < z->blocks; block++)
        for (size_t part = 0; part < PARTS; part++)
            *(vector *)(z->z[part] + block * LANES) = splat(0);
    z->blocks = blocks;
    /* Short steps are mostly waiting, and gain much from having no loops. */
    UNROLL
    for (size_t unrolled = 1; unrolled <= UNROLLED_BLOCKS; unrolled++)
        if (blocks == unrolled)
            square(z, unrolled);
    if (z->helper && bits >= SHARED_BITS)
        square_shared(z);
    else if (blocks > UNROLLED_BLOCKS)
        square(z, blocks);

    /* Two digits nearly always decide the rounding. */
    const double *re = z->z[RE], *im = z->z[IM], unit = 0.5 / HALF;
    if (fabs(re[0]) >= 0x1p16 && fabs(im[0]) >= 0x1p16)
        return cfloatexp_make(re[0] + re[1] * unit, im[0] + im[1] * unit, WHOLE_BITS - WIDTH);
    return cfloatexp_from_parts(to_floatexp(re, blocks * LANES), to_floatexp(im, blocks * LANES));
}

/* Three rows of digits, each with HALF added. */
static void from_mpfr(int64_t rows[PARTS][ROW], size_t blocks, mpfr_srcptr real, mpfr_srcptr imag)
{
    digits_from_mpfr(rows[RE], format_of(blocks), real);
    digits_from_mpfr(rows[IM], format_of(blocks), imag);
    for (size_t k = 0; k < blocks * LANES; k++) {
        rows[SUM][k] = rows[RE][k] + rows[IM][k] + HALF;
        rows[RE][k] += HALF;
        rows[IM][k] += HALF;
    }
}

static void set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct fma *z = state;
    z->blocks = z->capacity;
    from_mpfr(z->columns, z->blocks, real, imag);
    for (size_t part = 0; part < PARTS; part++)
        store_row(z, part, z->blocks);
}

static void get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct fma *z = state;
    int64_t digits[ROW];
    for (size_t part = RE; part <= IM; part++) {
        for (size_t k = 0; k < z->blocks * LANES; k++)
            digits[k] = (int64_t)z->z[part][k];
        digits_carry(digits, format_of(z->blocks));
        digits_to_mpfr(part == RE ? real : imag, digits, 0, format_of(z->blocks));
    }
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper)
{
    struct fma *z = aligned_alloc(alignof(struct fma), sizeof *z);
    if (!z)
        return NULL;
    memset(z, 0, sizeof *z);
    z->helper = helper;
    z->blocks = z->capacity = BLOCKS_FOR(bits);
    from_mpfr(z->c, z->capacity, real, imag);
    return z;
}

const struct arithmetic ARITHMETIC = {SHARED_BITS, create, free, step, NULL, get, set};
