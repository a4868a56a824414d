/* Between floatexp and MPFR's numbers. */
#ifndef HADAL_BASE_FLOATEXP_MPFR_H
#define HADAL_BASE_FLOATEXP_MPFR_H

#include "base/floatexp.h"

#include <mpfr.h>

static inline struct floatexp floatexp_from_mpfr(mpfr_srcptr x)
{
    long exponent = 0;
    const double mantissa = mpfr_get_d_2exp(&exponent, x, MPFR_RNDN);
    return floatexp_make(mantissa, exponent);
}

static inline struct cfloatexp cfloatexp_from_mpfr(mpfr_srcptr real, mpfr_srcptr imag)
{
    return cfloatexp_from_parts(floatexp_from_mpfr(real), floatexp_from_mpfr(imag));
}

/* sum += x * 2^exponent */
static inline void add_scaled_to_mpfr(mpfr_ptr sum, double x, int64_t exponent)
{
    if (x == 0)
        return;
    MPFR_DECL_INIT(term, 53);
    mpfr_set_d(term, x, MPFR_RNDN);
    mpfr_mul_2si(term, term, exponent, MPFR_RNDN);
    mpfr_add(sum, sum, term, MPFR_RNDN);
}

#endif
