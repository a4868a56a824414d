/* Where n iterations take a pixel that starts at a small z, as a power series in two variables
 * (3.1).
 *
 * With U = z^2 / 2^top and T = (c - C) / radius, the pixel arrives at
 *
 *     Z_n + scale * sum of term[j][i] T^j U^i,        for |U| <= 1 and |T| <= 1.
 *
 * The longer n grows, the smaller z must be for that to hold, so `top` falls. */
#ifndef HADAL_ENGINE_SKIP_SERIES_H
#define HADAL_ENGINE_SKIP_SERIES_H

#include "base/cdouble.h"

#define SERIES_MOST_DEGREE 12

struct series {
    int64_t length; /* n */
    int64_t top;
    struct cfloatexp scale;
    struct cfloatexp dz_dc; /* scale * term[1][0], which may be too small for a double */
    struct cfloatexp radius;
    int32_t degree;        /* i + j goes no higher */
    int32_t rows;          /* j stays below this, except in term[1][0] */
    bool shows_returns;    /* the top stays under every point passed (5.6) */
    int64_t tolerance;     /* log2 of the relative error allowed */
    double t_nonlinearity; /* the sum of |dz_dc / Z| so far: how far from linear T has become */
    double u_size, t_size; /* sums of |term|: those with a U, and those with T^2 or more alone */
    /* What the steps so far have left out of their squares, relative to the linear terms: terms in
     * U, which count for less as the top falls, and terms in T alone. */
    double u_neglect, t_neglect;
    /* The same for steps that added no square at all, as sums of squares. */
    double u_skipped, t_skipped;
    double unchecked; /* the relative size of the squares added since the last full step */
    struct cdouble term[SERIES_MOST_DEGREE + 1][SERIES_MOST_DEGREE + 1];
};

/* The series for n = 1. */
void series_start(struct series *series, struct floatexp radius, int32_t degree, int64_t tolerance);

/* Steps over the orbit's next points for as long as the top surely holds, as it does at nearly all
 * steps of a deep orbit. Stops at a NaN. Returns how many it took. How the points are
 * split between calls changes no result. */
int64_t series_step_linear(struct series *series, const struct cdouble *points, int64_t count,
                           double escape_radius);

/* Brings term[1][0] up to date. Call it before reading the terms, or series_step. */
void series_settle(struct series *series);

/* Makes `next` the series one step on from Z_n = z, with as high a top as it can have. Pixels may
 * be `room` from z. Fails if the view itself is too large for a longer series. */
bool series_step(const struct series *series, struct cfloatexp z, struct floatexp room,
                 struct series *next);

/* The sum of |term[j][i]| over j. */
double series_column_size(const struct series *series, int32_t i);

#endif
