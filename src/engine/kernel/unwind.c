#include "engine/kernel/unwind.h"

#include "base/isa.h"

/* A kernel stops at 2^64, and only counts the squarings that a larger escape radius still needs.
 * This puts them in front of the point's rows. */
static void add_squarings(const struct kernel_rules *rules, struct iterates *iterates, size_t i)
{
    struct cdouble z = {iterates->re[0][i], iterates->im[0][i]};
    const double octaves = log2(cdouble_norm(z));
    for (int more = 0; ldexp(octaves, more) <= rules->log2_escape; more++) {
        for (uint32_t row = iterates->depth - 1; row > 0; row--) {
            iterates->re[row][i] = iterates->re[row - 1][i];
            iterates->im[row][i] = iterates->im[row - 1][i];
        }
        z = cdouble_mul(z, z);
        z = cdouble_scale(z, 0x1p128 / sqrt(cdouble_norm(z)));
        iterates->re[0][i] = z.re;
        iterates->im[0][i] = z.im;
    }
}

void unwind(hadal_isa isa, const struct kernel_rules *rules, const struct orbit_end *ends,
            const int64_t *counts, struct iterates *iterates)
{
    ends += iterates->first;
    counts += iterates->first;
    struct signs signs[ITERATES_POINTS];
    for (size_t i = 0; i < ITERATES_POINTS; i++) {
        const bool escaped = i < iterates->count && counts[i] >= 0;
        const struct orbit_end end = escaped ? ends[i] : (struct orbit_end){0};
        iterates->re[0][i] = end.z.re;
        iterates->im[0][i] = end.z.im;
        signs[i] = end.signs;
    }
    ISA_VARIANT(isa, unwind)(signs, iterates);
    for (size_t i = 0; i < iterates->count; i++) {
        if (counts[i] >= 0 && rules->log2_escape > 128)
            add_squarings(rules, iterates, i);
        for (int64_t row = counts[i]; row >= 0 && row < iterates->depth; row++)
            iterates->re[row][i] = iterates->im[row][i] = 0;
    }
}
