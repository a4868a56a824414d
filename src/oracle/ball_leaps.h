/* Leaps with rigorous remainders, for z^d + c. Each takes a small z many iterations on, by one
 * polynomial in U = z^d and the pixel's offset T. See docs/mathematics.md, (9.8). */
#ifndef HADAL_ORACLE_BALL_LEAPS_H
#define HADAL_ORACLE_BALL_LEAPS_H

#include "oracle/problem.h"
#include "oracle/proof_settings.h"
#include "oracle/taylor_model.h"

/* The error that a T may have. */
#define OFFSET_ERROR (4 * ROUNDOFF)

/* A leap serves no U that is smaller than its units by more octaves than this. */
#define BALL_LEAP_SPAN 132

/* A bound of the form constant + by_u |U|. */
struct affine_bound {
    double constant, by_u;
};

/* With U in units of 2^top, it serves |U| <= 1/2 and |T| <= 1/2, and gives z in units of 2^unit.
 * Nothing escapes before its last iteration. */
struct ball_leap {
    int64_t length, top, unit;
    int32_t u_degree;
    int32_t t_terms[TAYLOR_DEGREE + 1]; /* for each power of U, how many powers of T, from 0 */
    size_t first_term;                  /* they follow by falling U, then by falling T */

    /* The errors of z, of dz/dU and of dz/dT, if U is exact. */
    struct affine_bound error, t_slope_error;
    double u_slope_error;
    /* Bounds on the polynomial's second derivatives: by U twice, and by U and T. */
    double curvature, twist;
};

struct leap_term {
    double re, im;
};

struct ball_leaps {
    uint32_t power;
    int64_t t_unit;         /* T is the offset from the view's centre in units of 2^t_unit */
    struct ball_leap start; /* from the first z, with no U */
    struct buffer leaps;    /* by falling top */
    struct buffer terms;
};

/* The d of a map that leaps serve, or 0. */
uint32_t ball_leaps_power(const struct problem *problem);

/* Clear the table after a failure too. */
hadal_status ball_leaps_build(struct ball_leaps *table, const struct problem *problem,
                              const struct proof_settings *settings, hadal_error *error);
void ball_leaps_clear(struct ball_leaps *table);

#endif
