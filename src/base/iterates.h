/* The last iterates of escaped points, as an engine hands them over. */
#ifndef HADAL_BASE_ITERATES_H
#define HADAL_BASE_ITERATES_H

#include <stddef.h>
#include <stdint.h>

#define ITERATES_MOST 64
#define ITERATES_POINTS 32

/* A column for each point. Row j is z_(n-j), so row 0 has escaped; |z| may be capped near 2^128,
 * with its angle kept. Rows before z_0, and the columns of other points, hold any finite values. */
struct iterates {
    size_t first, count; /* the points' places in their batch */
    uint32_t depth;      /* rows */
    double c_re[ITERATES_POINTS], c_im[ITERATES_POINTS];
    double re[ITERATES_MOST][ITERATES_POINTS], im[ITERATES_MOST][ITERATES_POINTS];
};

/* Is given every point of a batch, once their counts and fractions are in the samples. */
struct iterates_sink {
    void (*take)(void *context, const struct iterates *iterates);
    void *context;
};

#endif
