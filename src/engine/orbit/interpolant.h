/* An analytic function f on a disc, known from samples at high precision: Newton's interpolating
 * polynomial, and a bound on its error. Sizes and errors are given as base-2 logarithms. */
#ifndef HADAL_ENGINE_ORBIT_INTERPOLANT_H
#define HADAL_ENGINE_ORBIT_INTERPOLANT_H

#include "base/floatexp.h"

#include <mpfr.h>

#define MOST_NODES 160

struct mp_complex {
    mpfr_t re, im;
};

void mp_complex_init(struct mp_complex *z);
void mp_complex_clear(struct mp_complex *z);
struct cfloatexp mp_complex_difference(const struct mp_complex *a, const struct mp_complex *b);

struct node {
    struct mp_complex place, coefficient;
    double error;  /* of the sample */
    double *to;    /* its distances to the earlier nodes */
    int64_t label; /* the caller's */
};

/* Start from {.radius}. Within that of the first node, f moves by at most 1. */
struct interpolant {
    double radius;
    size_t count;
    struct node *nodes;
    uint64_t bytes; /* that they take */
};

void interpolant_clear(struct interpolant *f);

/* How a point lies among the nodes. */
struct distances {
    double to[MOST_NODES];
    size_t terms;      /* how many of the first nodes serve it best */
    double error;      /* of their polynomial there */
    double truncation; /* what all the nodes would leave, if their samples were exact */
};

/* False unless `u` is well within the disc. Stops at the node that brings the error to `enough`. */
bool interpolant_locate(const struct interpolant *f, const struct mp_complex *u, double enough,
                        struct distances *distances);

/* The bits that each term needs, for rounding to add no more than `error`. They never rise. Returns
 * the number of terms that matter. */
size_t interpolant_precisions(const struct interpolant *f, const struct distances *distances,
                              double error, int64_t bits[MOST_NODES]);

void interpolant_evaluate(const struct interpolant *f, const struct mp_complex *u,
                          const struct distances *distances, double error,
                          struct mp_complex *value);

/* Adds a sample, at a `u` that was located, with `terms` then set to all the nodes. False if memory
 * runs out. */
bool interpolant_add(struct interpolant *f, const struct mp_complex *u,
                     const struct distances *distances, const struct mp_complex *value,
                     double error, int64_t label);

/* Adds a node that another interpolant of the same nodes made, and takes over its numbers. */
bool interpolant_adopt(struct interpolant *f, struct node node);

#endif
