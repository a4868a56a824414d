/* The averages and traps of an orbit in MPFR, straight from their definitions. */
#ifndef HADAL_TESTS_COLOUR_DEFINITIONS_H
#define HADAL_TESTS_COLOUR_DEFINITIONS_H

#include "base/iterates.h"
#include "base/measures.h"

#include <mpfr.h>

/* z_i is at i modulo ITERATES_MOST. */
struct exact_orbit {
    mpfr_t c_re, c_im, re[ITERATES_MOST], im[ITERATES_MOST], scratch[4];
    int64_t count; /* negative without escape */
    double fraction;
};

static inline void exact_orbit_init(struct exact_orbit *orbit, mpfr_prec_t bits)
{
    mpfr_inits2(bits, orbit->c_re, orbit->c_im, (mpfr_ptr)NULL);
    for (size_t i = 0; i < ITERATES_MOST; i++)
        mpfr_inits2(bits, orbit->re[i], orbit->im[i], i < 4 ? orbit->scratch[i] : NULL,
                    (mpfr_ptr)NULL);
}

static inline void exact_orbit_clear(struct exact_orbit *orbit)
{
    mpfr_clears(orbit->c_re, orbit->c_im, (mpfr_ptr)NULL);
    for (size_t i = 0; i < ITERATES_MOST; i++)
        mpfr_clears(orbit->re[i], orbit->im[i], i < 4 ? orbit->scratch[i] : NULL, (mpfr_ptr)NULL);
}

/* Iterates z^(2^squarings) + c from 0 to a radius of 256; with `folded`, as the Burning Ship does.
 */
static inline void exact_orbit_run(struct exact_orbit *orbit, int squarings, bool folded,
                                   int64_t limit)
{
    mpfr_set_zero(orbit->re[0], 1);
    mpfr_set_zero(orbit->im[0], 1);
    for (orbit->count = 1; orbit->count <= limit; orbit->count++) {
        const size_t at = (size_t)orbit->count % ITERATES_MOST, before = (at - 1) % ITERATES_MOST;
        mpfr_ptr x = orbit->re[at], y = orbit->im[at], square = orbit->scratch[0];
        mpfr_setsign(x, orbit->re[before], !folded && mpfr_signbit(orbit->re[before]), MPFR_RNDN);
        mpfr_setsign(y, orbit->im[before], !folded && mpfr_signbit(orbit->im[before]), MPFR_RNDN);
        for (int i = 0; i < squarings; i++) {
            mpfr_fmms(square, x, x, y, y, MPFR_RNDN);
            mpfr_mul(y, x, y, MPFR_RNDN);
            mpfr_mul_2ui(y, y, 1, MPFR_RNDN);
            mpfr_swap(x, square);
        }
        mpfr_add(x, x, orbit->c_re, MPFR_RNDN);
        mpfr_add(y, y, orbit->c_im, MPFR_RNDN);
        const double size = hypot(mpfr_get_d(x, MPFR_RNDN), mpfr_get_d(y, MPFR_RNDN));
        orbit->fraction = fmin(fmax(1 - log2(log(size) / log(256)) / squarings, 0), 1);
        if (size > 256)
            return;
    }
    orbit->count = SAMPLE_UNDECIDED;
}

static inline double exact_angle(struct exact_orbit *orbit, mpfr_srcptr x, mpfr_srcptr y)
{
    mpfr_atan2(orbit->scratch[3], y, x, MPFR_RNDN);
    return mpfr_get_d(orbit->scratch[3], MPFR_RNDN);
}

/* The direction from z_(i-1) to z_i. */
static inline double exact_heading(struct exact_orbit *orbit, int64_t i)
{
    const int64_t at = i % ITERATES_MOST, before = (i - 1) % ITERATES_MOST;
    mpfr_sub(orbit->scratch[0], orbit->re[at], orbit->re[before], MPFR_RNDN);
    mpfr_sub(orbit->scratch[1], orbit->im[at], orbit->im[before], MPFR_RNDN);
    return exact_angle(orbit, orbit->scratch[0], orbit->scratch[1]);
}

static inline double exact_triangle(struct exact_orbit *orbit, mpfr_srcptr x, mpfr_srcptr y)
{
    mpfr_ptr w = orbit->scratch[0], c = orbit->scratch[1], least = orbit->scratch[2],
             z = orbit->scratch[3];
    mpfr_sub(w, x, orbit->c_re, MPFR_RNDN);
    mpfr_sub(c, y, orbit->c_im, MPFR_RNDN);
    mpfr_hypot(w, w, c, MPFR_RNDN);
    mpfr_hypot(c, orbit->c_re, orbit->c_im, MPFR_RNDN);
    mpfr_hypot(z, x, y, MPFR_RNDN);
    mpfr_sub(least, w, c, MPFR_RNDN);
    mpfr_abs(least, least, MPFR_RNDN);
    mpfr_add(w, w, c, MPFR_RNDN);
    mpfr_sub(w, w, least, MPFR_RNDN);
    mpfr_sub(z, z, least, MPFR_RNDN);
    return mpfr_get_d(z, MPFR_RNDN) / mpfr_get_d(w, MPFR_RNDN);
}

/* t_i of an average, or z_i's distance from a trap. */
static inline double exact_term(struct exact_orbit *orbit, const struct measures *measures,
                                enum plane plane, int64_t i)
{
    if (i < (plane == PLANE_TRIANGLE || plane == PLANE_CURVATURE ? 2 : 1))
        return PLANE_BIT(plane) & CHANNELS_OF_TRAPS ? INFINITY : 0.5;
    mpfr_srcptr re = orbit->re[i % ITERATES_MOST], im = orbit->im[i % ITERATES_MOST];
    const double x = mpfr_get_d(re, MPFR_RNDN) - measures->trap_real;
    const double y = mpfr_get_d(im, MPFR_RNDN) - measures->trap_imag;
    const double size = hypot(x, y), bearing = atan2(y, x) - measures->trap_angle * M_PI / 180;
    switch (plane) {
    case PLANE_STRIPE:
        return 0.5 + 0.5 * sin(measures->stripes * exact_angle(orbit, re, im));
    case PLANE_TRIANGLE:
        return exact_triangle(orbit, re, im);
    case PLANE_CURVATURE:
        return fabs(remainder(exact_heading(orbit, i) - exact_heading(orbit, i - 1), 2 * M_PI)) /
               M_PI;
    case PLANE_TRAP_POINT:
        return size;
    case PLANE_TRAP_LINE:
        return size * fabs(sin(bearing));
    case PLANE_TRAP_CIRCLE:
        return fabs(size - measures->trap_radius);
    default:
        return size * fmin(fabs(sin(bearing)), fabs(cos(bearing)));
    }
}

/* The mean, or for a trap the least, of the K terms that end at `end`. */
static inline double exact_window(struct exact_orbit *orbit, const struct measures *measures,
                                  enum plane plane, int64_t end)
{
    double sum = 0, least = INFINITY;
    for (int64_t i = end; i > end - measures->last; i--) {
        const double term = exact_term(orbit, measures, plane, i);
        sum += term;
        least = fmin(least, term);
    }
    return PLANE_BIT(plane) & CHANNELS_OF_TRAPS ? least : sum / measures->last;
}

static inline double exact_quantity(struct exact_orbit *orbit, const struct measures *measures,
                                    enum plane plane)
{
    const double newer = exact_window(orbit, measures, plane, orbit->count);
    const double older = exact_window(orbit, measures, plane, orbit->count - 1);
    return isinf(older) ? newer : orbit->fraction * newer + (1 - orbit->fraction) * older;
}

#endif
