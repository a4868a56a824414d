/* Complex numbers at high precision. */
#ifndef HADAL_JOBS_FIND_POINT_H
#define HADAL_JOBS_FIND_POINT_H

#include "base/buffer.h"
#include "base/floatexp_mpfr.h"

#include <mpfr.h>

struct point {
    mpfr_t re, im;
};

/* Starts as 0. */
void point_init(struct point *point);
void point_clear(struct point *point);

/* These four give the result `bits` of precision, and it may be one of their arguments. */
void point_copy(struct point *copy, const struct point *point, int64_t bits);
void point_subtract(struct point *difference, const struct point *a, const struct point *b,
                    int64_t bits);
void point_divide(struct point *quotient, const struct point *a, const struct point *b,
                  int64_t bits);

/* From checked decimals. */
void point_from_text(struct point *point, const char *real, const char *imag, int64_t bits);
void point_from_floatexp(struct point *point, struct cfloatexp value);

static inline struct cfloatexp point_to_floatexp(const struct point *point)
{
    return cfloatexp_from_mpfr(point->re, point->im);
}

/* Appends the exact value as text with no spaces but one after each part. */
void point_print(const struct point *point, struct buffer *text);

/* Reads that back. Returns false unless it is all of `text`. */
bool point_scan(struct point *point, const char *text);

#endif
