/* What each way of holding and squaring z provides. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_ARITHMETIC_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_ARITHMETIC_H

#include "engine/orbit/arithmetic/helper_thread.h"
#include "engine/orbit/arithmetic/stepper.h"

#define NEVER_SHARED INT64_MAX

/* The functions are those of stepper.h. */
struct arithmetic {
    int64_t shared_bits; /* the precision from which a second thread wins */
    /* NULL when memory runs out. Borrows `helper`, which may be NULL. */
    void *(*create)(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper);
    void (*destroy)(void *state);
    struct cfloatexp (*step)(void *state, int64_t bits);
    /* The same for a line of a formula. Either may be NULL. */
    struct cfloatexp (*step_line)(void *state, const struct formula_line *line, int64_t bits);
    void (*get)(const void *state, mpfr_ptr real, mpfr_ptr imag);
    void (*set)(void *state, mpfr_srcptr real, mpfr_srcptr imag);
};

extern const struct arithmetic floating_arithmetic, floating_line_arithmetic;

/* These hold z in fixed point, need both parts of c below FIXED_POINT_LIMIT, and keep at most
 * SPARE_BITS more than were asked for. The digits depend on the value of z alone. In a line, no
 * value may pass 4, and `bits` is the precision of each word. */
#define FIXED_POINT_LIMIT 8
#define SPARE_BITS 512
#define IFMA_MOST_BITS 26000 /* past it the sums would overflow */
#define FMA_MOST_BITS 12000
#define FOURIER_MOST_BITS 5000000
extern const struct arithmetic schoolbook_arithmetic, ifma_arithmetic, fma_avx2_arithmetic,
    fma_avx512_arithmetic;

/* Fixed point too, with any number of spare bits. */
extern const struct arithmetic fourier_scalar_arithmetic, fourier_avx2_arithmetic,
    fourier_avx512_arithmetic;

/* A power is taken by squaring, for each bit of the exponent from this one down. */
static inline uint32_t bit_below_top(uint32_t power)
{
    return UINT32_C(1) << (30 - __builtin_clz(power));
}

#endif
