#include "oracle/judge.h"

#include "base/error.h"

#include <float.h>

struct accuracy accuracy_for(const struct view *view, bool exact_mode)
{
    if (!exact_mode)
        return (struct accuracy){.tolerance = 1e-3, .rounding = 1e-3, .count_floor = 1e-6};
    const double side = view->width > view->height ? view->width : view->height;
    return (struct accuracy){
        .tolerance = 1e-8 * fmax(1, side / 16384), .rounding = 1e-6, .count_floor = 1e-9};
}

static double smooth_count(const struct oracle_point *point)
{
    return sample_escaped(&point->sample) ? (double)point->sample.count + point->fraction
                                          : INFINITY;
}

/* Two points that did not escape agree. */
static double difference(double a, double b)
{
    return a == b ? 0 : fabs(a - b);
}

/* The part of a claim's error that rounding does not explain. */
static double excess(const struct accuracy *bound, double truth, double claim)
{
    const double ulp = isfinite(truth) ? truth * DBL_EPSILON : 0;
    return fmax(difference(truth, claim) - bound->rounding - ulp, 0);
}

struct judgement judge_by_estimate(const struct accuracy *bound, const struct oracle_point *truth,
                                   double claim)
{
    struct judgement judgement = {
        .truth = smooth_count(truth), .distance = truth->distance, .precision = truth->precision};
    judgement.at_limit = truth->sample.count == SAMPLE_UNDECIDED;
    judgement.count_right = difference(judgement.truth, claim) < 0.5;
    if (isnan(claim)) {
        judgement.verdict = VERDICT_WRONG;
        judgement.displacement = INFINITY;
    } else if (truth->distance < bound->tolerance) {
        judgement.verdict = VERDICT_UNRESOLVED;
    } else {
        const double error = excess(bound, judgement.truth, claim);
        judgement.displacement = error > 0 ? error * truth->distance * M_LN2 : 0;
        judgement.verdict =
            judgement.displacement > bound->tolerance ? VERDICT_WRONG : VERDICT_RIGHT;
    }
    return judgement;
}

hadal_status judge_point(const struct oracle *oracle, const struct accuracy *bound,
                         struct position position, double claim, struct judgement *judgement,
                         hadal_error *error)
{
    struct oracle_point point;
    TRY(oracle_iterate(oracle, position, &point, error));
    return judge_iterated(oracle, bound, position, &point, claim, judgement, error);
}

hadal_status judge_iterated(const struct oracle *oracle, const struct accuracy *bound,
                            struct position position, const struct oracle_point *truth,
                            double claim, struct judgement *judgement, hadal_error *error)
{
    struct oracle_point point = *truth;
    *judgement = judge_by_estimate(bound, &point, claim);
    if (judgement->verdict != VERDICT_WRONG || isnan(claim))
        return HADAL_OK;

    /* The estimate misleads where the count jumps: at the iteration limit, and between the bands
     * of a small escape radius. Where there is a slope, both lie up or down it. */
    const double heading = atan2((double)point.sample.distance_v, (double)point.sample.distance_u);
    static const double turns[] = {0, 0.5, 0.25, 0.75};
    const size_t probes = sample_escaped(&point.sample) ? 2 : 4;
    for (size_t i = 0; i < probes; i++) {
        const double angle = heading + 2 * M_PI * turns[i];
        const struct position nearby = {position.u + bound->tolerance * cos(angle),
                                        position.v + bound->tolerance * sin(angle)};
        TRY(oracle_iterate(oracle, nearby, &point, error));
        if (difference(smooth_count(&point), judgement->truth) >=
            excess(bound, judgement->truth, claim)) {
            judgement->verdict = VERDICT_UNRESOLVED;
            judgement->displacement = 0;
            break;
        }
    }
    return HADAL_OK;
}

enum verdict judge_enclosure(const struct accuracy *bound, const struct enclosure *enclosure,
                             double claim)
{
    if (isnan(claim))
        return VERDICT_WRONG;
    if (enclosure->fate == FATE_STAYS && claim == INFINITY)
        return VERDICT_RIGHT;
    if (enclosure->fate != FATE_ESCAPES)
        return enclosure->sensitive            ? VERDICT_UNRESOLVED
               : enclosure->fate == FATE_STAYS ? VERDICT_WRONG
                                               : VERDICT_UNDECIDED;
    const struct interval distance = enclosure->distance, fraction = enclosure->fraction;
    if (distance.high < bound->tolerance)
        return VERDICT_UNRESOLVED;

    /* The true smooth count's ulp is between one and two of these. */
    const double count = (double)enclosure->count, ulp = two_to(binade(fmax(count, 1)) - 52);
    const double above = claim - count - fraction.high, below = count - claim + fraction.low;
    const double width = fraction.high - fraction.low, slack = 0x1p-48;
    const double most = (fmax(above, below) + width + slack) * UPWARD - bound->rounding - ulp;
    const double least = (fmax(above, below) - slack) * DOWNWARD - bound->rounding - 2 * ulp;
    if (most <= 0 || most * distance.high * M_LN2 * UPWARD <= bound->tolerance)
        return VERDICT_RIGHT;
    if (distance.low >= bound->tolerance &&
        least * distance.low * M_LN2 * DOWNWARD > bound->tolerance)
        return VERDICT_WRONG;
    return enclosure->sensitive ? VERDICT_UNRESOLVED : VERDICT_UNDECIDED;
}
