/* z <- z^2 + c, or a line of another formula, at high precision, one step at a time. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_STEPPER_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_STEPPER_H

#include "base/floatexp.h"
#include "base/formula.h"
#include "hadal.h"

#include <mpfr.h>

struct stepper;

struct stepper_options {
    hadal_orbit orbit;
    hadal_isa isa;                 /* one that is available */
    int64_t bits;                  /* the most that any step will ask for, after the binary point */
    uint32_t threads;              /* changes the speed, and no bit of the results */
    const struct formula *formula; /* borrowed; NULL for z^2 + c */
    uint32_t phase;                /* the line that the first step takes, modulo their number */
};

/* Starts from z = 0. Copies c. */
hadal_status stepper_new(mpfr_srcptr real, mpfr_srcptr imag, const struct stepper_options *options,
                         struct stepper **stepper, hadal_error *error);
void stepper_free(struct stepper *stepper);

/* Takes one step from a z with |z| <= 4, with an error under 2^-bits, and returns the new z rounded
 * to nearest. `bits` may rise and fall from step to step. MPFR ignores it and uses them all.
 *
 * With a formula, even "^2", z may have any size. Past 2^128 the error is relative. */
struct cfloatexp stepper_step(struct stepper *stepper, int64_t bits);

/* z exactly; sets the precision of both numbers. Setting what was got changes no later bit.
 * The next line stays the same. */
void stepper_get(const struct stepper *stepper, mpfr_ptr real, mpfr_ptr imag);
void stepper_set(struct stepper *stepper, mpfr_srcptr real, mpfr_srcptr imag);

/* Exact; sets the copy's precision. */
static inline void copy_mpfr(mpfr_ptr copy, mpfr_srcptr x)
{
    mpfr_set_prec(copy, mpfr_get_prec(x));
    mpfr_set(copy, x, MPFR_RNDN);
}

#endif
