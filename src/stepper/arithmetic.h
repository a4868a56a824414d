/* What each way of holding and squaring z provides. All of them use two products a step:
 * re <- (re + im)(re - im) + Re c and im <- 2 re im + Im c. */
#ifndef HADAL_STEPPER_ARITHMETIC_H
#define HADAL_STEPPER_ARITHMETIC_H

#include "stepper/partner.h"
#include "stepper/stepper.h"

/* The functions are those of stepper.h. */
struct arithmetic {
    int64_t shared_bits; /* the precision from which a second thread wins */
    /* NULL when memory runs out. Borrows `partner`, which may be NULL. */
    void *(*create)(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct partner *partner);
    void (*destroy)(void *state);
    struct wide_complex (*step)(void *state, int64_t bits);
    void (*get)(const void *state, mpfr_ptr real, mpfr_ptr imag);
    void (*set)(void *state, mpfr_srcptr real, mpfr_srcptr imag);
};

extern const struct arithmetic floating_arithmetic;

#endif
