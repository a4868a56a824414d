/* From a count, or another value, to a place in the palette's cycle. */
#ifndef HADAL_COLOUR_SCALE_H
#define HADAL_COLOUR_SCALE_H

#include "colour/settings.h"

/* The knots' values cut the survey into equal shares. The curve runs straight between them. */
struct knot {
    double value, level, slope;
};

/* place = (transfer(value) - start) * density * rate + offset, in cycles. */
struct scale {
    enum transfer transfer;
    bool is_fixed; /* the values are the places */
    bool repeats;
    double start, density, rate, offset;
    struct knot *knots; /* for the transfers that adapt; past the last, it is repeated */
    size_t spans, room; /* one less than the knots, and the power of two that holds those */
    double origin, knee, log_rate; /* of the logarithm that TRANSFER_AUTO adds */
};

bool scale_needs_survey(const struct layer_style *layer);

/* `values` are the survey's, in rising order. `screens` is how many pictures' worth of colour
 * they are to get: 1, or more for a zoom. */
hadal_status scale_init(struct scale *scale, const struct layer_style *layer, const double *values,
                        size_t count, double screens, hadal_error *error);
void scale_clear(struct scale *scale);

/* Keeps the curve as it is, and carries it on below its first knot by further values. */
hadal_status scale_extend(struct scale *scale, const double *values, size_t count, double screens,
                          hadal_error *error);

/* Sets the layer's keys so that it gives this scale without a survey. */
hadal_status scale_freeze(const struct scale *scale, struct layer_style *layer, hadal_error *error);

/* Replaces each value with its place. There is room for VECTOR_FOR, and none is NaN. */
void scale_apply(const struct scale *scale, const struct colour_variation *variation,
                 double *values, size_t count);

#endif
