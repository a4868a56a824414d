/* Leaps: for each size of z, one polynomial that takes a pixel as many iterations on as it can.
 *
 * Every leap starts from the orbit's start and ends in a rebase, so a pixel needs no index into the
 * orbit: its z alone picks the next leap. The first leap is the plain step z^2 + c. */
#ifndef HADAL_ENGINE_SKIP_LEAPS_H
#define HADAL_ENGINE_SKIP_LEAPS_H

#include "engine/skip/series.h"
#include "engine/skip/signs.h"

/* With z in units of 2^in, U = z^2 and T = (c - C) / radius, the new z in units of 2^out is a
 * polynomial in U whose coefficients are polynomials in T. */
struct leap {
    double length;       /* in iterations */
    int64_t top, bottom; /* it serves |z|^2 in [2^bottom, 2^top) */
    int64_t in, out;
    /* It may lead back into its own range: a minibrot's own iteration, or the plain one. Then `in`
     * and `out` are equal, and a point stays with it down to `loop_bottom`. */
    bool loops;
    int64_t loop_bottom;
    uint32_t stands_in; /* for this many leaps below it, which are as long and only cheaper */
    int16_t u_degree;
    int16_t t_degree[SERIES_MOST_DEGREE + 1]; /* for each power of U; -1 where there is no term */
    int16_t t_columns; /* from this power of U on, each has one term, with no T */
    int16_t term_count;
    size_t first_term; /* the terms follow by rising U, then rising T */

    /* Of the orbit's points that it passes over, and how many of them are noted. */
    struct signs signs;
    int32_t signs_shift;

    double slope;      /* |a|, the coefficient of U at T = 0 */
    double curvature;  /* bounds the second derivative by U */
    double spread;     /* how far a move of c by a pixel moves the result */
    double error[3];   /* the result is good to the sum of error[i] |U|^i */
    double loop_error; /* that sum, for a looping leap while |a z| <= 2 */
};

struct leap_table {
    struct leap start;  /* from z = 0 */
    struct leap *leaps; /* by falling size of z */
    size_t count;
    struct cdouble *terms;
    /* The leap for |z|^2 in [2^(-1 - i), 2^-i). Larger z take the first, and smaller the last.
     * One more entry follows, `count`, for pixels that take no leap. */
    uint32_t *by_octave;
    size_t octaves;
    double pixel; /* in units of T */
    uint64_t bytes;
};

/* The tolerance below which rounding is all the error. */
#define LEAP_FINEST (-50)

struct leap_settings {
    struct floatexp radius; /* no pixel is further from C */
    struct floatexp pixel;
    double escape_radius;
    int64_t loss;       /* octaves of precision that a leap may lose, to serve a smaller z (3.6) */
    int64_t tolerance;  /* log2 of a leap's relative error */
    bool shows_returns; /* no leap passes over a point as near to 0 as its start (5.6) */
};

struct leap_builder;

/* Returns NULL when memory runs out. */
struct leap_builder *leap_builder_new(const struct leap_settings *settings);
void leap_builder_free(struct leap_builder *builder);

/* Takes Z_1, Z_2, ... in turn, each with how far it is from escaping, and says whether longer leaps
 * are possible. The point that it refuses goes to leap_builder_finish. */
bool leap_builder_take(struct leap_builder *builder, struct cfloatexp z, struct floatexp margin);

/* Takes the next points more quickly, up to one that needs leap_builder_take, such as an extended
 * one. Returns how many it took. */
int64_t leap_builder_take_linear(struct leap_builder *builder, const struct cdouble *points,
                                 int64_t count);

/* Takes the last point. Returns NULL if memory ran out, now or before. */
struct leap_table *leap_builder_finish(struct leap_builder *builder, struct cfloatexp z);
void leap_table_free(struct leap_table *table);

/* The coefficient of each power of U, up to the leap's degree, at one T. */
void leap_coefficients(const struct leap_table *table, const struct leap *leap, struct cdouble t,
                       struct cdouble by_power[SERIES_MOST_DEGREE + 1]);

/* It is z <- a z^2 + b, which is (3.7). */
static inline bool leap_is_quadratic_loop(const struct leap *leap)
{
    return leap->loops && leap->u_degree == 1;
}

/* Work is counted in plain steps of a lane. This much takes a point through a queue. */
#define LEAP_QUEUE_WORK 24

static inline double leap_work(const struct leap *leap)
{
    return LEAP_QUEUE_WORK + leap->term_count;
}

/* (4.1), for |U| = u */
static inline double leap_error(const struct leap *leap, double u)
{
    return leap->error[0] + (leap->error[1] + leap->error[2] * u) * u;
}

/* A |z|^2 this far below its units is as good as 0, and a leap for less could not scale it. */
#define LEAP_LEAST_NORM 0x1p-800

/* The leap for a z of this norm, in units of 2^exponent. */
static inline uint32_t leap_for_norm(const struct leap_table *table, double norm, int64_t exponent)
{
    const int64_t last = (int64_t)table->octaves - 1;
    const int64_t index = -1 - 2 * exponent - exponent_of(norm + LEAP_LEAST_NORM);
    return table->by_octave[index < 0 ? 0 : index > last ? last : index];
}

static inline uint32_t leap_for_z(const struct leap_table *table, struct cdouble z,
                                  int64_t exponent)
{
    return leap_for_norm(table, cdouble_norm(z), exponent);
}

#endif
