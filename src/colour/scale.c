#include "colour/scale.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

#define HISTOGRAM_SPANS 128
#define AUTO_SPANS_PER_CYCLE 8
#define AUTO_EQUALISED 0.6 /* the share of the automatic transfer; the rest is logarithmic */

static double quantile(const double *values, size_t count, double share)
{
    return count ? values[(size_t)(share * (double)(count - 1) + 0.5)] : 0;
}

/* The share of the survey that lies below `value`. */
static inline double equalise(const struct scale *scale, double value)
{
    const double *knot = scale->knots;
    for (size_t step = scale->spans / 2; step > 0; step /= 2)
        knot += knot[step] <= value ? step : 0;
    const double within = value >= knot[1]   ? 1
                          : value <= knot[0] ? 0
                                             : (value - knot[0]) / (knot[1] - knot[0]);
    return ((double)(knot - scale->knots) + within) / (double)scale->spans;
}

/* Equalising alone gives each colour the same area, but goes flat beyond the survey and in its
 * sparse tail, which is where the finest structure lies. The logarithm goes on there. */
static inline double adapt(const struct scale *scale, double value)
{
    const double above = (value - scale->least) / scale->knee;
    const double logarithm = copysign(logf((float)(1 + fabs(above))), above);
    return AUTO_EQUALISED * equalise(scale, value) + scale->log_rate * logarithm;
}

static inline double transfer(const struct scale *scale, double value)
{
    switch (scale->transfer) {
    case TRANSFER_AUTO:
        return adapt(scale, value);
    case TRANSFER_SQRT:
        return sqrt(value);
    case TRANSFER_CBRT:
        return cbrt(value);
    case TRANSFER_FOURTH_ROOT:
        return sqrt(sqrt(value));
    case TRANSFER_LOG:
        return log(value > 1 ? value : 1);
    case TRANSFER_LOG_LOG:
        return log1p(log1p(value));
    case TRANSFER_ATAN:
        return atan(value);
    case TRANSFER_RANGE:
        return (value - scale->least) / scale->range;
    case TRANSFER_HISTOGRAM:
        return equalise(scale, value);
    default:
        return value;
    }
}

static hadal_status place_knots(struct scale *scale, const double *values, size_t count,
                                double spans, hadal_error *error)
{
    for (scale->spans = 1; (double)scale->spans < spans && scale->spans < count;)
        scale->spans *= 2;
    scale->knots = malloc((scale->spans + 1) * sizeof *scale->knots);
    if (!scale->knots)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i <= scale->spans; i++)
        scale->knots[i] = quantile(values, count, (double)i / (double)scale->spans);
    return HADAL_OK;
}

static double positive_or_one(double x)
{
    return x > 0 ? x : 1;
}

hadal_status scale_init(struct scale *scale, const struct colour_style *style, const double *values,
                        size_t count, double cycles, hadal_error *error)
{
    const double least = quantile(values, count, 0), high = quantile(values, count, 0.99);
    *scale = (struct scale){
        .transfer = style->transfer,
        .least = least,
        .range = positive_or_one(quantile(values, count, 1) - least),
        .knee = positive_or_one(quantile(values, count, 0.5) - least),
    };
    scale->log_rate = (1 - AUTO_EQUALISED) / fmax(log1p((high - least) / scale->knee), 1);
    if (style->transfer == TRANSFER_AUTO)
        TRY(place_knots(scale, values, count, AUTO_SPANS_PER_CYCLE * cycles, error));
    else if (style->transfer == TRANSFER_HISTOGRAM)
        TRY(place_knots(scale, values, count, HISTOGRAM_SPANS, error));

    scale->shift = style->offset;
    if (isnan(style->period)) {
        const double start = transfer(scale, least);
        scale->rate = cycles / positive_or_one(transfer(scale, high) - start);
        scale->shift -= start * scale->rate;
    } else {
        scale->rate = 1 / style->period;
    }
    return HADAL_OK;
}

void scale_clear(struct scale *scale)
{
    free(scale->knots);
    scale->knots = NULL;
}

void scale_apply(const struct scale *scale, double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = transfer(scale, values[i]) * scale->rate + scale->shift;
}
