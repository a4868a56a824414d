/* The step as one complex convolution, in doubles. The digits of re and im are the two parts of
 * one sequence, so a single transform, squared and transformed back, gives all of z^2.
 *
 * This header joins the vector code in fourier_template.h to the rest, in fourier.c. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_FOURIER_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_FOURIER_H

#include "engine/orbit/arithmetic/arithmetic.h"

/* The transform has `branches` * `length` vectors, the second a power of two. Four choices of the
 * first keep the sizes close together. The digits fill half of it. */
#define FEWEST_BRANCHES 5
#define MOST_BRANCHES 8
struct shape {
    size_t branches, length;
};

/* With Y standing for a shift by one vector, node i of a tree is the remainder modulo
 * Y^n - root[i]. Nodes `branches` to 2 `branches` - 1 are the top level, with the roots of unity of
 * that order. Node i splits into nodes 2i and 2i + 1, which have its two square roots. */
struct roots {
    double *re, *im;
};

struct fourier {
    size_t lanes;
    unsigned width;     /* bits in a digit */
    size_t capacity;    /* digits in a part, of which the first is the whole number */
    struct shape shape; /* of the last step; z is zero past its digits */
    struct shape largest;
    /* Vectors of re and im digits in turn, most significant first, each digit in
     * [-2^width / 2, 2^width / 2). */
    double *z, *c;
    double *spectrum;
    struct roots trees[MOST_BRANCHES - FEWEST_BRANCHES + 1];
    int64_t *row; /* scratch: one part's digits */
    struct helper_thread *helper;
};

void *fourier_create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper,
                     size_t lanes);
void fourier_destroy(void *state);
void fourier_get(const void *state, mpfr_ptr real, mpfr_ptr imag);
void fourier_set(void *state, mpfr_srcptr real, mpfr_srcptr imag);

/* Chooses the shape for a step, and cuts z down to it. */
void fourier_begin_step(struct fourier *z, int64_t bits);

/* Returns z rounded, first bringing its digits into range unless they are `settled`. */
struct cfloatexp fourier_end_step(struct fourier *z, bool settled);

#endif
