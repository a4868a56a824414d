#include "colour/scale.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

#define HISTOGRAM_SPANS 128 /* to a screen */
#define STILL_CYCLES 1.5    /* over a screen's values, when the period is automatic */

/* The automatic transfer. These were chosen by eye, on views from the whole set to 1e8000. */
#define AUTO_SPANS 12
#define AUTO_LOG_SHARE 0.4 /* of one screen; the rest is equalised */
#define AUTO_KNEE_MIN 8
#define AUTO_STEEPEST (1 / (45 * STILL_CYCLES)) /* a cycle takes at least 45 iterations */

static double quantile(const double *values, size_t count, double share)
{
    return count ? values[(size_t)(share * (double)(count - 1) + 0.5)] : 0;
}

static inline double equalise(const struct scale *scale, double value)
{
    const struct knot *knot = scale->knots;
    for (size_t step = scale->spans / 2; step > 0; step /= 2)
        knot += knot[step].value <= value ? step : 0;
    const double level = knot->level + knot->slope * (value - knot->value);
    return value >= knot[1].value ? knot[1].level : level > 0 ? level : 0;
}

/* Equalising alone gives each colour the same area, but goes flat beyond the survey and in its
 * sparse tail, which is where the finest structure lies. The logarithm goes on there. */
static inline double adapt(const struct scale *scale, double value)
{
    const double above = (value - scale->least) / scale->knee;
    const double logarithm = copysign(logf((float)(1 + fabs(above))), above);
    return equalise(scale, value) + scale->log_rate * logarithm;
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
    scale->knots = calloc(scale->spans + 1, sizeof *scale->knots);
    if (!scale->knots)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i <= scale->spans; i++)
        scale->knots[i].value = quantile(values, count, (double)i / (double)scale->spans);
    return HADAL_OK;
}

/* Lets the curve rise by `share` from knot to knot, or by less where that would be steeper than
 * `steepest`. Returns the whole rise. */
static double level_knots(struct scale *scale, double share, double steepest)
{
    struct knot *knot = scale->knots;
    for (; knot < scale->knots + scale->spans; knot++) {
        const double run = knot[1].value - knot->value;
        const double rise = run > 0 ? fmin(share, run * steepest) : fmin(share, steepest);
        knot->slope = run > 0 ? rise / run : 0;
        knot[1].level = knot->level + rise;
    }
    return knot->level;
}

static double positive_or_one(double x)
{
    return x > 0 ? x : 1;
}

/* The limit on the slope keeps the empty space round a shallow view calm, where equalising would
 * spend the whole palette on it. The other spans make up for that, by half their share at most. */
static hadal_status init_auto(struct scale *scale, const double *values, size_t count,
                              double screens, hadal_error *error)
{
    const double high = quantile(values, count, 1 - 0.01 / screens);
    scale->knee = fmax(quantile(values, count, 1 - 0.5 / screens) - scale->least, AUTO_KNEE_MIN);
    scale->log_rate = AUTO_LOG_SHARE / fmax(log1p((high - scale->least) / scale->knee), M_LN2);
    TRY(place_knots(scale, values, count, AUTO_SPANS * screens, error));
    const double rise = screens - AUTO_LOG_SHARE, share = rise / (double)scale->spans;
    const double reached = level_knots(scale, share, AUTO_STEEPEST);
    level_knots(scale, share * fmin(rise / reached, 1.5), AUTO_STEEPEST);
    return HADAL_OK;
}

hadal_status scale_init(struct scale *scale, const struct colour_style *style, const double *values,
                        size_t count, double screens, hadal_error *error)
{
    const double least = quantile(values, count, 0);
    *scale = (struct scale){
        .transfer = style_transfer(style),
        .rate = style->density * (isnan(style->period) ? STILL_CYCLES : 1 / style->period),
        .shift = style->offset,
        .least = least,
        .range = positive_or_one(quantile(values, count, 1) - least) / screens,
    };
    if (scale->transfer == TRANSFER_AUTO)
        return init_auto(scale, values, count, screens, error);
    if (scale->transfer == TRANSFER_HISTOGRAM) {
        TRY(place_knots(scale, values, count, HISTOGRAM_SPANS * screens, error));
        level_knots(scale, screens / (double)scale->spans, INFINITY);
    }
    if (isnan(style->period)) {
        /* The last hundredth can reach a thousand times as far as the rest. */
        const double start = transfer(scale, least);
        const double end = transfer(scale, quantile(values, count, 0.99));
        scale->rate *= screens / positive_or_one(end - start);
        scale->shift -= start * scale->rate;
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
