#include "orbit/ending.h"

/* The fall of the squared multiplier from one window to the next that shows an attracting cycle.
 * Near a cusp, where the orbit only lingers, it falls by 4 octaves. */
#define ATTRACTION 32

struct ending ending_start(struct wide radius)
{
    const struct wide squared = wide_mul(radius, radius);
    return (struct ending){.radius = squared,
                           .spread = squared,
                           .multiplier = wide_make(1, 0),
                           .most_reach = {WIDE_ZERO, WIDE_ZERO}};
}

static bool caught_in_cycle(const struct ending *ending)
{
    const int64_t *least = ending->least_multiplier;
    return least[2] < 0 && least[1] < least[2] - ATTRACTION;
}

static void note(struct ending *ending, int64_t reach, int64_t multiplier)
{
    if (multiplier < ending->least_multiplier[0])
        ending->least_multiplier[0] = multiplier;
    if (reach > ending->most_reach[0])
        ending->most_reach[0] = reach;
}

bool ending_reached(struct ending *ending, struct wide_complex z)
{
    const struct wide norm = wc_norm(z);
    const int64_t n = ++ending->n, reach = ending->spread.exponent - norm.exponent;
    ending->reach = reach;
    /* The view's image covers 0: a nucleus of period n lies in or near the view. */
    if (wide_smaller(norm, ending->spread))
        return true;

    if ((n & (n - 1)) == 0) {
        ending->least_multiplier[2] = ending->least_multiplier[1];
        ending->least_multiplier[1] = ending->least_multiplier[0];
        ending->least_multiplier[0] = 0;
        ending->most_reach[1] = ending->most_reach[0];
        ending->most_reach[0] = reach;
    }
    /* Of a cycle's points, the one with the most reach is where rounding costs least. */
    if (caught_in_cycle(ending) && reach >= ending->most_reach[1] - 2)
        return true;

    const struct wide growth = {norm.mantissa, norm.exponent + 2};
    ending->spread = wide_add(wide_mul(ending->spread, growth), ending->radius);
    ending->multiplier = wide_mul(ending->multiplier, growth);
    note(ending, reach, ending->multiplier.exponent);
    return false;
}

int64_t ending_coast(struct ending *ending, const struct pair *points, int64_t count)
{
    if (ending->n == 0 || caught_in_cycle(ending))
        return 0;
    const int64_t window = (INT64_C(2) << exponent_of((double)ending->n)) - ending->n - 1;
    const double near = power_of_two(ENDING_NEAR - 1 - ending->spread.exponent);
    const double added =
        ending->radius.mantissa * power_of_two(ending->radius.exponent - ending->spread.exponent);
    double spread = ending->spread.mantissa, multiplier = ending->multiplier.mantissa;
    double most_reach = 0, least_multiplier = INFINITY;
    int64_t taken = 0;
    for (; taken < count && taken < window && pair_is_moderate((struct pair){spread, 0}) &&
           pair_is_moderate((struct pair){multiplier, 0});
         taken++) {
        const double norm = pair_norm(points[taken]), reach = spread / norm;
        if (!(reach < near))
            break;
        spread = spread * (4 * norm) + added;
        multiplier *= 4 * norm;
        most_reach = reach > most_reach ? reach : most_reach;
        least_multiplier = multiplier < least_multiplier ? multiplier : least_multiplier;
    }
    if (taken > 0)
        note(ending, ending->spread.exponent + exponent_of(most_reach),
             ending->multiplier.exponent + exponent_of(least_multiplier));
    ending->n += taken;
    ending->spread = wide_make(spread, ending->spread.exponent);
    ending->multiplier = wide_make(multiplier, ending->multiplier.exponent);
    return taken;
}

double ending_share(const struct ending *ending)
{
    if (ending->radius.exponent >= 0)
        return 0;
    return fmax(0, fmin(1, 1 - (double)ending->spread.exponent / (double)ending->radius.exponent));
}
