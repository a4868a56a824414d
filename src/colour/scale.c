#include "colour/scale.h"

#include "base/error.h"
#include "base/macros.h"
#include "colour/quantity.h"

#include <stdlib.h>

#define HISTOGRAM_SPANS 128 /* to a screen */
#define FEW_SPANS 16
#define STILL_CYCLES 1.5 /* over a screen's values, when the period is automatic */

/* The automatic transfer. These were chosen by eye, on views from the whole set to 1e8000. */
#define AUTO_SPANS 12
#define AUTO_LOG_SHARE 0.4 /* of one screen; the rest is equalised */
#define AUTO_KNEE_MIN 8
#define AUTO_STEEPEST (1 / (45 * STILL_CYCLES)) /* a cycle takes at least 45 iterations */

/* These two methods draw with two colours, and take none of the keys of a scale. */
static bool is_fixed(const struct layer_style *layer)
{
    return layer->method == METHOD_DISTANCE || layer->method == METHOD_MEMBERSHIP;
}

static enum transfer transfer_of(const struct layer_style *layer)
{
    const bool own = layer->transfer == TRANSFER_AUTO || layer->method == METHOD_MIXED;
    return own ? quantity_of(layer->method)->transfer : layer->transfer;
}

/* 0 if it is to be fitted. */
static double period_of(const struct layer_style *layer)
{
    return isnan(layer->period) ? quantity_of(layer->method)->period : layer->period;
}

static bool has_knots(enum transfer transfer)
{
    return transfer == TRANSFER_AUTO || transfer == TRANSFER_RANGE ||
           transfer == TRANSFER_HISTOGRAM;
}

bool scale_needs_survey(const struct layer_style *layer)
{
    const enum transfer transfer = transfer_of(layer);
    return !is_fixed(layer) &&
           (period_of(layer) == 0 || (has_knots(transfer) && layer->knots.count == 0) ||
            (transfer == TRANSFER_AUTO && layer->tail.count == 0));
}

static double quantile(const double *values, size_t count, double share)
{
    return count ? values[(size_t)(share * (double)(count - 1) + 0.5)] : 0;
}

/* The last knot that is not above the value, or else the first. */
static inline const struct knot *knot_of(const struct scale *scale, double value)
{
    const struct knot *knot = scale->knots;
    for (size_t step = scale->room / 2; step > 0; step /= 2)
        knot += step & -(size_t)(knot[step].value <= value);
    return knot + (knot[1].value <= value);
}

/* The same, given a knot that it is likely to be. */
static inline const struct knot *knot_near(const struct scale *scale, const struct knot *guess,
                                           double value)
{
    const bool right =
        guess < scale->knots + scale->spans && guess->value <= value && value < guess[1].value;
    return right ? guess : knot_of(scale, value);
}

static inline double level_at(struct knot knot, double value)
{
    return knot.level + knot.slope * (value - knot.value);
}

/* Neighbours mostly lie within a few spans, and then trying each span on all is quicker than a
 * search for each. */
static inline void equalise_group(const struct scale *scale, double *restrict values,
                                  const struct knot **recent)
{
    enum {
        LANES = 4
    };
    const double least = scale->knots->value;
    double raised[VECTOR_GROUP], lows[LANES], highs[LANES];
    VECTOR_FOR(i, VECTOR_GROUP)
        raised[i] = values[i] > least ? values[i] : least;
    for (size_t k = 0; k < LANES; k++)
        lows[k] = highs[k] = raised[k];
#pragma GCC unroll 8
    for (size_t i = LANES; i < VECTOR_GROUP; i += LANES) {
        for (size_t k = 0; k < LANES; k++) {
            lows[k] = lows[k] < raised[i + k] ? lows[k] : raised[i + k];
            highs[k] = highs[k] > raised[i + k] ? highs[k] : raised[i + k];
        }
    }
    const struct knot *const first = *recent =
        knot_near(scale, *recent, MIN(MIN(lows[0], lows[1]), MIN(lows[2], lows[3])));
    const struct knot *const last =
        knot_near(scale, first, MAX(MAX(highs[0], highs[1]), MAX(highs[2], highs[3])));
    if (last - first > FEW_SPANS) {
        const struct knot *found[VECTOR_GROUP];
        for (size_t i = 0; i < VECTOR_GROUP; i++)
            found[i] = first;
        for (size_t left = (size_t)(last - first) + 1; left > 1; left -= left / 2)
            for (size_t i = 0; i < VECTOR_GROUP; i++)
                found[i] += left / 2 & -(size_t)(found[i][left / 2].value <= raised[i]);
        for (size_t i = 0; i < VECTOR_GROUP; i++)
            values[i] = level_at(*found[i], raised[i]);
        return;
    }
    for (const struct knot *next = first; next <= last; next++) {
        const struct knot knot = *next;
        VECTOR_FOR(i, VECTOR_GROUP) {
            const double level = level_at(knot, raised[i]), before = values[i];
            values[i] = raised[i] >= knot.value ? level : before;
        }
    }
}

static inline void equalise(const struct scale *scale, double *values, size_t count)
{
    const struct knot *recent = scale->knots;
    for (size_t first = 0; first < count; first += VECTOR_GROUP)
        equalise_group(scale, values + first, &recent);
}

/* Equalising alone gives each colour the same area, but goes flat beyond the survey and in its
 * sparse tail, which is where the finest structure lies. The logarithm goes on there. */
static inline void adapt(const struct scale *scale, double *values, size_t count)
{
    const double origin = scale->origin, per_knee = 1 / scale->knee, log_rate = scale->log_rate;
    float logarithms[BLOCK];
    VECTOR_FOR(i, count) {
        const double above = (values[i] - origin) * per_knee;
        logarithms[i] = copysignf(logarithm((float)(1 + fabs(above))), (float)above);
    }
    equalise(scale, values, count);
    VECTOR_FOR(i, count)
        values[i] += log_rate * logarithms[i];
}

static inline double plain_transfer(const struct scale *scale, double value)
{
    switch (scale->transfer) {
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
    default: /* the range, which goes on past its two knots */
        return scale->knots->level + (value - scale->knots->value) * scale->knots->slope;
    }
}

static inline void transfer(const struct scale *scale, double rate, double shift, double *values,
                            size_t count)
{
    if (scale->transfer == TRANSFER_AUTO) {
        adapt(scale, values, count);
    } else if (scale->transfer == TRANSFER_HISTOGRAM) {
        equalise(scale, values, count);
    } else if (scale->transfer == TRANSFER_SQRT) {
        VECTOR_FOR(i, count)
            values[i] = sqrt(fabs(values[i]));
    } else if (scale->transfer != TRANSFER_LINEAR) {
        for (size_t i = 0; i < count; i++)
            values[i] = plain_transfer(scale, values[i]);
    }
    VECTOR_FOR(i, count)
        values[i] = values[i] * rate + shift;
}

VECTORISED(transfer,
           (const struct scale *scale, double rate, double shift, double *values, size_t count),
           (scale, rate, shift, values, count))

void scale_apply(const struct scale *scale, const struct colour_variation *variation,
                 double *values, size_t count)
{
    if (scale->is_fixed)
        return;
    const double rate = scale->density * variation->density * scale->rate;
    transfer_vectorised(scale, rate, scale->offset + variation->offset - scale->start * rate,
                        values, count);
}

static hadal_status make_knots(struct scale *scale, size_t spans, hadal_error *error)
{
    for (scale->room = 1; scale->room < spans;)
        scale->room *= 2;
    scale->spans = spans;
    scale->knots = calloc(scale->room + 1, sizeof *scale->knots);
    return scale->knots ? HADAL_OK : FAIL_MEMORY(error);
}

/* Once the knots have their values and levels. */
static void join_knots(struct scale *scale)
{
    struct knot *knot = scale->knots;
    for (; knot < scale->knots + scale->spans; knot++) {
        const double run = knot[1].value - knot->value;
        knot->slope = run > 0 ? (knot[1].level - knot->level) / run : 0;
    }
    for (; knot < scale->knots + scale->room; knot++)
        knot[1] = knot[0];
}

static hadal_status place_knots(struct scale *scale, const double *values, size_t count,
                                double wanted, hadal_error *error)
{
    size_t spans = 1;
    while ((double)spans < wanted && spans < count && spans < KNOTS_MAX / 2)
        spans *= 2;
    TRY(make_knots(scale, spans, error));
    for (size_t i = 0; i <= spans; i++)
        scale->knots[i].value = quantile(values, count, (double)i / (double)spans);
    return HADAL_OK;
}

/* Lets the curve rise by `share` from knot to knot, or by less where that would be steeper than
 * `steepest`. Returns the whole rise. */
static double level_knots(struct scale *scale, double share, double steepest)
{
    struct knot *knot = scale->knots;
    for (; knot < scale->knots + scale->spans; knot++) {
        const double run = knot[1].value - knot->value;
        knot[1].level = knot->level + fmin(share, (run > 0 ? run : 1) * steepest);
    }
    return knot->level;
}

static double positive_or_one(double x)
{
    return x > 0 ? x : 1;
}

/* The curve rises by `rise`. For TRANSFER_AUTO, a limit on the slope keeps the empty space round a
 * shallow view calm, where equalising would spend the whole palette on it. The other spans make up
 * for that, by half their share at most. */
static hadal_status fit_knots(struct scale *scale, const double *values, size_t count,
                              double screens, double rise, hadal_error *error)
{
    if (scale->transfer == TRANSFER_RANGE) {
        TRY(place_knots(scale, values, count, 1, error));
        scale->knots[1].value =
            scale->knots[0].value + positive_or_one(scale->knots[1].value - scale->knots[0].value);
        scale->knots[1].level = rise;
    } else if (scale->transfer == TRANSFER_HISTOGRAM) {
        TRY(place_knots(scale, values, count, HISTOGRAM_SPANS * screens, error));
        level_knots(scale, rise / (double)scale->spans, INFINITY);
    } else {
        TRY(place_knots(scale, values, count, AUTO_SPANS * screens, error));
        const double share = rise / (double)scale->spans;
        const double reached = level_knots(scale, share, AUTO_STEEPEST);
        level_knots(scale, share * fmin(rise / reached, 1.5), AUTO_STEEPEST);
    }
    join_knots(scale);
    return HADAL_OK;
}

static hadal_status take_knots(struct scale *scale, const struct number_list *pairs,
                               hadal_error *error)
{
    TRY(make_knots(scale, pairs->count / 2 - 1, error));
    for (size_t i = 0; i <= scale->spans; i++)
        scale->knots[i] = (struct knot){.value = pairs->at[2 * i], .level = pairs->at[2 * i + 1]};
    join_knots(scale);
    return HADAL_OK;
}

static void fit_tail(struct scale *scale, const struct number_list *tail, const double *values,
                     size_t count, double screens)
{
    if (tail->count > 0) {
        scale->origin = tail->at[0];
        scale->knee = tail->at[1];
        scale->log_rate = tail->at[2];
        return;
    }
    const double high = quantile(values, count, 1 - 0.01 / screens);
    scale->origin = quantile(values, count, 0);
    scale->knee = fmax(quantile(values, count, 1 - 0.5 / screens) - scale->origin, AUTO_KNEE_MIN);
    scale->log_rate = AUTO_LOG_SHARE / fmax(log1p((high - scale->origin) / scale->knee), M_LN2);
}

hadal_status scale_init(struct scale *scale, const struct layer_style *layer, const double *values,
                        size_t count, double screens, hadal_error *error)
{
    *scale = (struct scale){.is_fixed = is_fixed(layer)};
    if (scale->is_fixed)
        return HADAL_OK;
    const double period = period_of(layer);
    scale->transfer = transfer_of(layer);
    scale->repeats = layer->repeat == REPEAT_AUTO ? quantity_of(layer->method)->repeats
                                                  : layer->repeat == REPEAT_YES;
    scale->density = layer->density;
    scale->offset = layer->offset;
    scale->rate = period > 0 ? 1 / period : scale->repeats ? STILL_CYCLES : 1;
    /* Only the count and the nearness grow with the depth of a zoom. */
    if (!scale->repeats || !quantity_follows_distance(layer->method))
        screens = 1;

    const bool is_auto = scale->transfer == TRANSFER_AUTO;
    if (is_auto)
        fit_tail(scale, &layer->tail, values, count, screens);
    if (has_knots(scale->transfer))
        TRY(layer->knots.count > 0 ? take_knots(scale, &layer->knots, error)
                                   : fit_knots(scale, values, count, screens,
                                               screens - (is_auto ? AUTO_LOG_SHARE : 0), error));
    if (period == 0 && !is_auto) {
        /* The last hundredth can reach a thousand times as far as the rest. */
        double ends[VECTOR_GROUP] = {quantile(values, count, scale->repeats ? 0 : 0.01),
                                     quantile(values, count, 0.99)};
        transfer_vectorised(scale, 1, 0, ends, 2);
        scale->rate *= screens / positive_or_one(ends[1] - ends[0]);
        scale->start = ends[0];
    }
    if (!isnan(layer->start))
        scale->start = layer->start;
    return HADAL_OK;
}

hadal_status scale_extend(struct scale *scale, const double *values, size_t count, double screens,
                          hadal_error *error)
{
    if (!scale->knots || scale->transfer == TRANSFER_RANGE || !scale->repeats)
        return HADAL_OK;
    size_t below = 0;
    while (below < count && values[below] < scale->knots->value)
        below++;
    if (below < 2 || scale->spans > KNOTS_MAX / 2)
        return HADAL_OK;
    struct scale lower = {.transfer = scale->transfer}, whole = *scale;
    const double share = screens * (double)below / (double)count;
    TRY(fit_knots(&lower, values, below, share, share, error));
    const hadal_status status = make_knots(&whole, lower.spans + scale->spans, error);
    if (status == HADAL_OK) {
        for (size_t i = 0; i < lower.spans; i++) {
            whole.knots[i] = lower.knots[i];
            whole.knots[i].level += scale->knots->level - lower.knots[lower.spans].level;
        }
        memcpy(whole.knots + lower.spans, scale->knots, (scale->spans + 1) * sizeof *whole.knots);
        join_knots(&whole);
        scale_clear(scale);
        *scale = whole;
    }
    scale_clear(&lower);
    return status;
}

static double *resize(struct number_list *list, size_t count)
{
    double *numbers = reallocarray(list->at, count, sizeof *numbers);
    if (numbers)
        *list = (struct number_list){numbers, count};
    return numbers;
}

hadal_status scale_freeze(const struct scale *scale, struct layer_style *layer, hadal_error *error)
{
    if (is_fixed(layer))
        return HADAL_OK;
    if (scale->knots) {
        double *pairs = resize(&layer->knots, 2 * (scale->spans + 1));
        if (!pairs)
            return FAIL_MEMORY(error);
        for (size_t i = 0; i <= scale->spans; i++) {
            pairs[2 * i] = scale->knots[i].value;
            pairs[2 * i + 1] = scale->knots[i].level;
        }
    }
    if (scale->transfer == TRANSFER_AUTO) {
        if (!resize(&layer->tail, 3))
            return FAIL_MEMORY(error);
        const double tail[] = {scale->origin, scale->knee, scale->log_rate};
        memcpy(layer->tail.at, tail, sizeof tail);
    }
    if (period_of(layer) > 0)
        return HADAL_OK;
    /* The period also moves the border of METHOD_MIXED, which 1,024 leaves where it is. */
    layer->period = layer->method == METHOD_MIXED ? 1024 : fmin(fmax(1 / scale->rate, 1e-9), 1e18);
    if (layer->period != 1 / scale->rate)
        layer->density = fmin(fmax(layer->density * scale->rate * layer->period, 1e-6), 1e6);
    if (scale->start != 0)
        layer->start = scale->start;
    return HADAL_OK;
}

void scale_clear(struct scale *scale)
{
    free(scale->knots);
    scale->knots = NULL;
}
