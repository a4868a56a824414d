/* The step in 52-bit limbs with AVX-512 IFMA, as three truncated squares:
 *     re <- re^2 - im^2 + Re c,    im <- sum^2 - re^2 - im^2 + Im c,    where sum = re + im.
 * The multiplier is unsigned, so each x of the three is held as the fraction a = x/16 + 1/2,
 * most significant limb first. Then x^2/256 = q + 1/4 with q = a^2 - a, and no sign is tested. */
#include "engine/orbit/arithmetic/arithmetic.h"
#include "engine/orbit/arithmetic/digits.h"

#include <immintrin.h>
#include <stdalign.h>
#include <stdlib.h>

#define TARGET __attribute__((target("avx512f,avx512dq,avx512ifma")))
#define INLINE static inline TARGET __attribute__((always_inline))

#define LANES ((size_t)8)
#define LIMB_BITS 52
#define LIMB_MASK ((INT64_C(1) << LIMB_BITS) - 1)
#define HALF (INT64_C(1) << (LIMB_BITS - 1))
#define SCALE_BITS 4
#define BLOCK_BITS (LANES * LIMB_BITS)

/* With n limbs a truncated q falls short by under 2n + 2 last places. Three of them, scaled twice
 * by 16, move z by under 2^8 (5n + 10), and n is under 512. */
#define GUARD_BITS 20
#define BLOCKS_FOR(bits) (((size_t)(bits) + GUARD_BITS + BLOCK_BITS - 1) / BLOCK_BITS)
#define MOST_BLOCKS BLOCKS_FOR(IFMA_MOST_BITS)

enum {
    RE,
    IM,
    SUM,
    PARTS
};

/* The spare blocks keep the rows from falling on the same cache sets. */
struct limb_row {
    alignas(64) int64_t limbs[(MOST_BLOCKS + 2) * LANES];
};

struct ifma {
    struct limb_row z[PARTS];        /* zero past `blocks` */
    struct limb_row constant[PARTS]; /* c/256 and the offsets */
    struct limb_row squares[PARTS];  /* sums by column, not yet carried */
    size_t blocks, capacity;
};

INLINE __m512i load(const struct limb_row *row, size_t block)
{
    return _mm512_load_si512(row->limbs + block * LANES);
}

INLINE void store(struct limb_row *row, size_t block, __m512i value)
{
    _mm512_store_si512(row->limbs + block * LANES, value);
}

/* Limb i times limb j has its high half in column i + j and its low half in the next. Lane l of
 * by_offset[r] belongs to column r + l of its block, so no load is ever unaligned. */
struct limb_sums {
    __m512i by_offset[LANES + 1];
};

INLINE void multiply_blocks(struct limb_sums *sums, const struct limb_row *a, size_t left,
                            size_t right)
{
    const __m512i limbs = load(a, right);
#pragma GCC unroll 8
    for (size_t r = 0; r < LANES; r++) {
        const __m512i limb = _mm512_set1_epi64(a->limbs[left * LANES + r]);
        sums->by_offset[r] = _mm512_madd52hi_epu64(sums->by_offset[r], limbs, limb);
        sums->by_offset[r + 1] = _mm512_madd52lo_epu64(sums->by_offset[r + 1], limbs, limb);
    }
}

INLINE struct limb_sums sum_block(const struct limb_row *a, size_t block)
{
    struct limb_sums sums = {0};
    for (size_t left = 0; 2 * left < block; left++)
        multiply_blocks(&sums, a, left, block - left);
#pragma GCC unroll 9
    for (size_t r = 0; r <= LANES; r++)
        sums.by_offset[r] += sums.by_offset[r];
    if (block % 2 == 0)
        multiply_blocks(&sums, a, block / 2, block / 2);
    return sums;
}

/* One block's columns, from its own sums and what the block before it spills. */
INLINE __m512i align_sums(const struct limb_sums *own, const struct limb_sums *before)
{
#define ALIGNED(r) _mm512_alignr_epi64(own->by_offset[r], before->by_offset[r], LANES - (r))
    return ((own->by_offset[0] + before->by_offset[LANES]) + (ALIGNED(1) + ALIGNED(2))) +
           ((ALIGNED(3) + ALIGNED(4)) + (ALIGNED(5) + (ALIGNED(6) + ALIGNED(7))));
#undef ALIGNED
}

static TARGET void square_blocks(struct limb_row *square, const struct limb_row *a, size_t blocks)
{
    struct limb_sums before = {0};
    for (size_t block = 0; block < blocks; block++) {
        const struct limb_sums own = sum_block(a, block);
        store(square, block, align_sums(&own, &before));
        before = own;
    }
}

INLINE void square_unrolled(struct limb_row *square, const struct limb_row *a, size_t blocks)
{
    struct limb_sums before = {0};
#pragma GCC unroll 8
    for (size_t block = 0; block < blocks; block++) {
        const struct limb_sums own = sum_block(a, block);
        store(square, block, align_sums(&own, &before));
        before = own;
    }
}

static struct digit_format format_of(size_t blocks)
{
    return (struct digit_format){blocks * LANES, LIMB_BITS, SCALE_BITS - LIMB_BITS};
}

/* Combines the squares, scales by 16 and carries one place, which is nearly always enough. */
INLINE void combine(struct ifma *z, size_t blocks)
{
    const __m512i mask = _mm512_set1_epi64(LIMB_MASK);
    __m512i carries[PARTS] = {0}, seen = {0};
    for (size_t block = blocks; block-- > 0;) {
        __m512i q[PARTS];
#pragma GCC unroll 3
        for (int part = 0; part < PARTS; part++)
            q[part] = load(&z->squares[part], block) - load(&z->z[part], block);
        const __m512i re = q[RE] - q[IM], im = q[SUM] - q[RE] - q[IM];
        const __m512i columns[PARTS] = {re, im, q[SUM] - q[IM] - q[IM]};
        const __m512i kept = _mm512_mask_set1_epi64(mask, block == 0, -1);
#pragma GCC unroll 3
        for (int part = 0; part < PARTS; part++) {
            const __m512i column = columns[part] + load(&z->constant[part], block);
            const __m512i carry = _mm512_srai_epi64(column, LIMB_BITS - SCALE_BITS);
            const __m512i limbs = (_mm512_slli_epi64(column, SCALE_BITS) & kept) +
                                  _mm512_alignr_epi64(carries[part], carry, 1);
            store(&z->z[part], block, limbs);
            carries[part] = carry;
            seen |= limbs;
        }
    }
    if (_mm512_test_epi64_mask(seen, ~mask))
        for (int part = 0; part < PARTS; part++)
            digits_carry(z->z[part].limbs, format_of(blocks));
}

INLINE void step_unrolled(struct ifma *z, size_t blocks)
{
#pragma GCC unroll 3
    for (int part = 0; part < PARTS; part++)
        square_unrolled(&z->squares[part], &z->z[part], blocks);
    combine(z, blocks);
}

static TARGET struct cfloatexp step(void *state, int64_t bits)
{
    struct ifma *z = state;
    const size_t blocks = BLOCKS_FOR(bits);
    for (size_t block = blocks; block < z->blocks; block++)
        for (int part = 0; part < PARTS; part++)
            store(&z->z[part], block, _mm512_setzero_si512());
    z->blocks = blocks;

    if (blocks == 1) {
        step_unrolled(z, 1);
    } else if (blocks == 2) {
        step_unrolled(z, 2);
    } else if (blocks == 3) {
        step_unrolled(z, 3);
    } else {
        for (int part = 0; part < PARTS; part++)
            square_blocks(&z->squares[part], &z->z[part], blocks);
        combine(z, blocks);
    }
    return digits_round(z->z[RE].limbs, z->z[IM].limbs, HALF, format_of(blocks));
}

/* Fills the SUM row; `offset` is added to the first limb of each of the three. */
static void complete_rows(struct limb_row *rows, size_t blocks, int64_t offset)
{
    for (size_t k = 0; k < blocks * LANES; k++)
        rows[SUM].limbs[k] = rows[RE].limbs[k] + rows[IM].limbs[k];
    for (int part = 0; part < PARTS; part++)
        rows[part].limbs[0] += offset;
}

static void set(void *state, mpfr_srcptr real, mpfr_srcptr imag)
{
    struct ifma *z = state;
    z->blocks = z->capacity;
    digits_from_mpfr(z->z[RE].limbs, format_of(z->blocks), real);
    digits_from_mpfr(z->z[IM].limbs, format_of(z->blocks), imag);
    complete_rows(z->z, z->blocks, HALF);
    digits_carry(z->z[SUM].limbs, format_of(z->blocks));
}

static void get(const void *state, mpfr_ptr real, mpfr_ptr imag)
{
    const struct ifma *z = state;
    digits_to_mpfr(real, z->z[RE].limbs, HALF, format_of(z->blocks));
    digits_to_mpfr(imag, z->z[IM].limbs, HALF, format_of(z->blocks));
}

static void *create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper)
{
    (void)helper;
    struct ifma *z = aligned_alloc(alignof(struct ifma), sizeof *z);
    if (!z)
        return NULL;
    memset(z, 0, sizeof *z);
    z->blocks = z->capacity = BLOCKS_FOR(bits);
    complete_rows(z->z, z->blocks, HALF);

    struct digit_format format = format_of(z->blocks);
    format.exponent += SCALE_BITS;
    digits_from_mpfr(z->constant[RE].limbs, format, real);
    digits_from_mpfr(z->constant[IM].limbs, format, imag);
    z->constant[IM].limbs[0] -= HALF / 2; /* the quarters that its three squares leave over */
    complete_rows(z->constant, z->blocks, HALF >> SCALE_BITS);
    return z;
}

const struct arithmetic ifma_arithmetic = {NEVER_SHARED, create, free, step, NULL, get, set};
