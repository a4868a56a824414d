/* What each way of holding and squaring z provides. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_ARITHMETIC_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_ARITHMETIC_H

#include "engine/orbit/arithmetic/helper_thread.h"
#include "engine/orbit/arithmetic/stepper.h"

#define NEVER_SHARED INT64_MAX

/* The functions are those of stepper.h. */
struct arithmetic {
    int64_t shared_bits; /* the precision from which a second thread wins */
    /* NULL when memory runs out. Borrows `partner`, which may be NULL. */
    void *(*create)(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper);
    void (*destroy)(void *state);
    struct cfloatexp (*step)(void *state, int64_t bits);
    void (*get)(const void *state, mpfr_ptr real, mpfr_ptr imag);
    void (*set)(void *state, mpfr_srcptr real, mpfr_srcptr imag);
};

extern const struct arithmetic floating_arithmetic;

/* These hold z in fixed point, need both parts of c below FIXED_POINT_LIMIT, and keep at most
 * SPARE_BITS more than were asked for. The digits depend on the value of z alone. */
#define FIXED_POINT_LIMIT 8
#define SPARE_BITS 512
#define IFMA_MOST_BITS 26000 /* past it the sums would overflow */
extern const struct arithmetic schoolbook_arithmetic, ifma_arithmetic;

/* Fixed point too, with any number of spare bits. */
extern const struct arithmetic fourier_scalar_arithmetic, fourier_avx2_arithmetic,
    fourier_avx512_arithmetic;

#endif
