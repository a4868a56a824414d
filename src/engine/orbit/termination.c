#include "engine/orbit/termination.h"

/* The fall of the squared multiplier from one window to the next that shows an attracting cycle.
 * Near a cusp, where the orbit only lingers, it falls by 4 octaves. */
#define ATTRACTION 32

struct termination termination_start(struct floatexp radius)
{
    const struct floatexp squared = floatexp_mul(radius, radius);
    return (struct termination){.radius = squared,
                                .spread = squared,
                                .multiplier = floatexp_make(1, 0),
                                .most_reach = {FLOATEXP_ZERO, FLOATEXP_ZERO}};
}

static bool caught_in_cycle(const struct termination *termination)
{
    const int64_t *least = termination->least_multiplier;
    return least[2] < 0 && least[1] < least[2] - ATTRACTION;
}

static void note(struct termination *termination, int64_t reach, int64_t multiplier)
{
    if (multiplier < termination->least_multiplier[0])
        termination->least_multiplier[0] = multiplier;
    if (reach > termination->most_reach[0])
        termination->most_reach[0] = reach;
}

bool termination_reached(struct termination *termination, struct cfloatexp z)
{
    const struct floatexp norm = cfloatexp_norm(z);
    const int64_t n = ++termination->n, reach = termination->spread.exponent - norm.exponent;
    termination->reach = reach;
    /* The view's image covers 0: a nucleus of period n lies in or near the view. */
    if (floatexp_smaller(norm, termination->spread))
        return true;

    if ((n & (n - 1)) == 0) {
        termination->least_multiplier[2] = termination->least_multiplier[1];
        termination->least_multiplier[1] = termination->least_multiplier[0];
        termination->least_multiplier[0] = 0;
        termination->most_reach[1] = termination->most_reach[0];
        termination->most_reach[0] = reach;
    }
    /* Of a cycle's points, the one with the most reach is where rounding costs least. */
    if (caught_in_cycle(termination) && reach >= termination->most_reach[1] - 2)
        return true;

    const struct floatexp growth = {norm.mantissa, norm.exponent + 2};
    termination->spread =
        floatexp_add(floatexp_mul(termination->spread, growth), termination->radius);
    termination->multiplier = floatexp_mul(termination->multiplier, growth);
    note(termination, reach, termination->multiplier.exponent);
    return false;
}

int64_t termination_scan_plain(struct termination *termination, const struct cdouble *points,
                               int64_t count)
{
    if (termination->n == 0 || caught_in_cycle(termination))
        return 0;
    const int64_t window = (INT64_C(2) << exponent_of((double)termination->n)) - termination->n - 1;
    const double near = power_of_two(TERMINATION_NEAR - 1 - termination->spread.exponent);
    const double added = termination->radius.mantissa *
                         power_of_two(termination->radius.exponent - termination->spread.exponent);
    double spread = termination->spread.mantissa, multiplier = termination->multiplier.mantissa;
    double most_reach = 0, least_multiplier = INFINITY;
    int64_t taken = 0;
    for (; taken < count && taken < window && cdouble_is_moderate((struct cdouble){spread, 0}) &&
           cdouble_is_moderate((struct cdouble){multiplier, 0});
         taken++) {
        const double norm = cdouble_norm(points[taken]), reach = spread / norm;
        if (!(reach < near))
            break;
        spread = spread * (4 * norm) + added;
        multiplier *= 4 * norm;
        most_reach = reach > most_reach ? reach : most_reach;
        least_multiplier = multiplier < least_multiplier ? multiplier : least_multiplier;
    }
    if (taken > 0)
        note(termination, termination->spread.exponent + exponent_of(most_reach),
             termination->multiplier.exponent + exponent_of(least_multiplier));
    termination->n += taken;
    termination->spread = floatexp_make(spread, termination->spread.exponent);
    termination->multiplier = floatexp_make(multiplier, termination->multiplier.exponent);
    return taken;
}

double termination_share(const struct termination *termination)
{
    if (termination->radius.exponent >= 0)
        return 0;
    return fmax(0, fmin(1, 1 - (double)termination->spread.exponent /
                                   (double)termination->radius.exponent));
}
