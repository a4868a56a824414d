/* From a count, or another value, to a place in the palette's cycle. */
#ifndef HADAL_COLOUR_SCALE_H
#define HADAL_COLOUR_SCALE_H

#include "colour/settings.h"

/* The knots' values cut the survey into equal shares. The curve runs straight between them. */
struct knot {
    double value, level, slope;
};

/* place = transfer(value) * rate + shift, in cycles. */
struct scale {
    enum transfer transfer;
    double rate, shift;
    double least, range;   /* of the surveyed values, for TRANSFER_RANGE */
    struct knot *knots;    /* for the equalising transfers */
    size_t spans;          /* one less than the knots; a power of two */
    double knee, log_rate; /* of the logarithm that TRANSFER_AUTO adds */
};

/* `values` are the survey's, in rising order. `screens` is how many pictures' worth of colour
 * they are to get: 1, or more for a zoom. */
hadal_status scale_init(struct scale *scale, const struct colour_style *style, const double *values,
                        size_t count, double screens, hadal_error *error);
void scale_clear(struct scale *scale);

/* Replaces each value with its place. */
void scale_apply(const struct scale *scale, double *values, size_t count);

#endif
