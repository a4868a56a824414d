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

/* The orbit is caught in a cycle, and this is the cycle's point at which rounding costs least. */
static bool settled(const struct ending *ending, int64_t reach)
{
    const int64_t *least = ending->least_multiplier;
    return least[2] < 0 && least[1] < least[2] - ATTRACTION && reach >= ending->most_reach[1] - 2;
}

bool ending_reached(struct ending *ending, struct wide_complex z)
{
    const struct wide norm = wc_norm(z);
    /* The view's image covers 0: a nucleus of period n lies in or near the view. */
    if (wide_smaller(norm, ending->spread))
        return true;

    const int64_t n = ++ending->n, reach = ending->spread.exponent - norm.exponent;
    ending->reach = reach;
    if ((n & (n - 1)) == 0) {
        ending->least_multiplier[2] = ending->least_multiplier[1];
        ending->least_multiplier[1] = ending->least_multiplier[0];
        ending->least_multiplier[0] = 0;
        ending->most_reach[1] = ending->most_reach[0];
        ending->most_reach[0] = reach;
    }
    if (settled(ending, reach))
        return true;

    const struct wide growth = {norm.mantissa, norm.exponent + 2};
    ending->spread = wide_add(wide_mul(ending->spread, growth), ending->radius);
    ending->multiplier = wide_mul(ending->multiplier, growth);
    if (ending->multiplier.exponent < ending->least_multiplier[0])
        ending->least_multiplier[0] = ending->multiplier.exponent;
    if (reach > ending->most_reach[0])
        ending->most_reach[0] = reach;
    return false;
}

double ending_share(const struct ending *ending)
{
    if (ending->radius.exponent >= 0)
        return 0;
    return fmax(0, fmin(1, 1 - (double)ending->spread.exponent / (double)ending->radius.exponent));
}
