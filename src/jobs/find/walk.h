/* The orbit of 0 under any formula, in MPFR, with its derivative by a position t in a frame:
 * c = c_0 + frame t. A frame that fits the view keeps that derivative well conditioned. */
#ifndef HADAL_JOBS_FIND_WALK_H
#define HADAL_JOBS_FIND_WALK_H

#include "base/formula.h"
#include "jobs/find/point.h"
#include "scene/geometry.h"

/* w -> factor w, or factor conj(w). The derivative of every line is one. */
struct similarity {
    struct cfloatexp factor;
    bool mirrors;
};

/* matrix 2^exponent, with the largest entry near 1. */
struct jacobian {
    struct matrix matrix;
    int64_t exponent;
};

struct walk {
    const struct formula *formula;
    const struct point *c;
    struct matrix frame;
    int64_t n;
    struct point z, by_t[2];   /* the columns of dz/dt */
    struct similarity by_z;    /* dz_n/dz_k, where k is the last n at which it was reset */
    struct floatexp clearance; /* how far the last step's z could move and cross no fold */
    struct point power, slope, product, small_product;
};

/* Starts at z_0 = 0. Borrows the formula and c. */
void walk_init(struct walk *walk, const struct formula *formula, const struct point *c,
               struct matrix frame, int64_t bits, int64_t slope_bits);
void walk_clear(struct walk *walk);
void walk_step(struct walk *walk);
void walk_reset_by_z(struct walk *walk);

/* Past this |z|, the orbit of every point near c escapes. */
struct floatexp leaving_radius(const struct formula *formula, const struct point *c);

struct jacobian jacobian_of(const struct point columns[2]);
struct jacobian jacobian_subtract(struct jacobian a, struct jacobian b);
struct floatexp jacobian_norm(struct jacobian jacobian);

/* The square root of |determinant|. */
struct floatexp jacobian_mean(struct jacobian jacobian);

/* As a matrix of determinant 1 or -1. */
struct matrix similarity_turn(struct similarity similarity);

static inline struct floatexp floatexp_from_log2(double logarithm)
{
    return logarithm < -0x1p58
               ? floatexp_make(0, 0)
               : floatexp_make(exp2(logarithm - floor(logarithm)), (int64_t)floor(logarithm));
}

#endif
