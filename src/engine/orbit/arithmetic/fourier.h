/* The step as one complex convolution, in doubles. The digits of re and im are the two parts of
 * one sequence, so a single transform, squared and transformed back, gives all of z^2.
 *
 * This header joins the vector code in fourier_template.h to the rest, in fourier.c. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_FOURIER_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_FOURIER_H

#include "engine/orbit/arithmetic/arithmetic.h"

/* Adding this leaves no bits after the point. */
#define ROUNDER 0x1.8p52

/* The digits fill `rows` * `length` vectors, the second a power of two. Four choices of the first
 * keep the sizes close together. The transform has twice as many branches as there are rows. Its
 * even and odd branches are two halves that two threads can take: they give the square modulo
 * Y^n - 1 and Y^n + 1, whose sum is twice the part that is kept. */
#define FEWEST_ROWS 4
#define MOST_ROWS 7
struct shape {
    size_t rows, length;
};

/* With Y standing for a shift by one vector, node i of a tree is the remainder modulo
 * Y^n - root[i]. Nodes 2 `rows` to 4 `rows` - 1 are the top level, with the roots of unity of
 * that order. Node i splits into nodes 2i and 2i + 1, which have its two square roots. */
struct roots {
    double *re, *im;
};

/* A number is vectors of re and im digits in turn, most significant first. */
struct fourier {
    size_t lanes;
    unsigned width;  /* bits in a digit */
    size_t capacity; /* digits in a part, of which the first is the whole number */
    struct shape largest;
    double *c;
    uint64_t *raised_c; /* with half the base added to each digit; those of im in the high halves */
    struct roots trees[MOST_ROWS - FEWEST_ROWS + 1];
    int64_t *scratch[2]; /* one part's digits, for each half */
    struct helper_thread *helper;

    /* Between steps, z is c + scale * (sums[0] + sums[1]), rounded digit by digit and not carried.
     */
    double *sums[2];
    size_t digits;
    double scale;

    /* A step that is shared reads both of those while it writes these, and then they change places.
     */
    double *next[2];
    struct shape shape;
    bool in_place;
};

void *fourier_create(mpfr_srcptr real, mpfr_srcptr imag, int64_t bits, struct helper_thread *helper,
                     size_t lanes);
void fourier_destroy(void *state);
void fourier_get(const void *state, mpfr_ptr real, mpfr_ptr imag);
void fourier_set(void *state, mpfr_srcptr real, mpfr_srcptr imag);

void fourier_begin_step(struct fourier *z, int64_t bits);

/* Brings the digits of z, in `number`, into [-2^width / 2, 2^width / 2). */
void fourier_settle(const struct fourier *z, double *number, uint32_t half);

/* Returns z rounded. */
struct cfloatexp fourier_end_step(struct fourier *z);

#endif
