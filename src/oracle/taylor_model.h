/* A polynomial in two variables with balls for coefficients. It encloses a function on the domain
 * |u| <= 1, |v| <= reach, if the function is such a sum whose coefficients are holomorphic there
 * and stay in their balls. See docs/mathematics.md, (9.6) and (9.7). */
#ifndef HADAL_ORACLE_TAYLOR_MODEL_H
#define HADAL_ORACLE_TAYLOR_MODEL_H

#include "oracle/ball.h"

#define TAYLOR_DEGREE 10

struct taylor_term {
    double re, im, radius;
};

struct taylor_model {
    int32_t rows; /* powers of v stay below this, which is 3 or more */
    double reach;
    struct taylor_term terms[TAYLOR_DEGREE + 1][TAYLOR_DEGREE + 1]; /* of v^j u^i at [j][i] */
};

/* For a ball of moderate size, or less. */
struct taylor_term taylor_term_of(struct ball ball);

static inline struct ball taylor_term_ball(struct taylor_term term)
{
    return ball_of(term.re, term.im, term.radius, 0);
}

/* Multiplies the term of v^j u^i by 2^(all + per_u i + per_v j). */
void taylor_rescale(struct taylor_model *model, int64_t all, int64_t per_u, int64_t per_v);

/* Makes w into ((1 + ratio w)^power - 1) / (power ratio), which has the same linear terms. The
 * model has no constant term, and |ratio w| is below 1. */
void taylor_raise(struct taylor_model *w, struct ball ratio, uint32_t power);

/* Bounds such that |w| <= by_u |u| + by_v |v|, from the terms of degree `least` and more. */
struct taylor_slopes {
    double by_u, by_v;
};

struct taylor_slopes taylor_slopes(const struct taylor_model *model, int32_t least);

/* The most that the radii of the highest terms amount to, which is where truncation goes. */
double taylor_truncation(const struct taylor_model *model);

#endif
