#include "kernel/inside.h"

/* A disc about z, in units of 2^exponent. */
struct disc {
    struct pair z;
    int64_t exponent;
    double radius;
};

static struct pair evaluate(const struct pair *terms, int32_t degree, struct pair t)
{
    struct pair sum = {0, 0};
    for (int32_t j = degree; j >= 0; j--)
        sum = pair_add(pair_mul(sum, t), terms[j]);
    return sum;
}

/* Replaces the disc by one that holds its image under a leap, with the leap's own error.
 * Returns the derivative's size at the centre, or infinity if the disc outgrows the leap. */
static double take_leap(const struct leap_table *table, struct pair t, struct disc *disc)
{
    const struct leap *leap = &table->leaps[leap_for_z(table, disc->z, disc->exponent)];
    const double scale = power_of_two(disc->exponent - leap->in);
    const struct pair z = pair_scale(disc->z, scale), u = pair_mul(z, z);
    const double norm = pair_norm(z), size = sqrt(norm), radius = disc->radius * scale;
    const double u_radius = (2 * size + radius) * radius;

    const struct pair *terms = table->terms + leap->first_term;
    struct pair value = {0, 0}, by_u = {0, 0};
    for (int32_t i = 0; i <= leap->u_degree; i++)
        terms += leap->t_degree[i] + 1;
    for (int32_t i = leap->u_degree; i >= 0; i--) {
        terms -= leap->t_degree[i] + 1;
        by_u = pair_add(pair_mul(by_u, u), value);
        value = pair_add(pair_mul(value, u), evaluate(terms, leap->t_degree[i], t));
    }
    const double slope = sqrt(pair_norm(by_u)), reach = norm + u_radius;
    *disc = (struct disc){value, leap->out,
                          (slope + leap->curvature * u_radius) * u_radius + leap->error[0] +
                              (leap->error[1] + leap->error[2] * reach) * reach};
    const double range = leap == table->leaps ? 4 : power_of_two(leap->top - 2 * leap->in);
    return reach <= range * (1 + 0x1p-6) ? 2 * size * slope * scale : INFINITY;
}

/* In the units of `first`. */
static double distance(const struct disc *first, const struct disc *second)
{
    const double scale = power_of_two(second->exponent - first->exponent);
    return sqrt(pair_norm(pair_add(first->z, pair_scale(second->z, -scale))));
}

static double radius_in_units_of(const struct disc *first, const struct disc *second)
{
    return second->radius * power_of_two(second->exponent - first->exponent);
}

static bool maps_into_itself(const struct leap_table *table, struct pair t, struct disc first,
                             int64_t period)
{
    struct disc image = first;
    for (int64_t i = 0; i < period; i++)
        if (isinf(take_leap(table, t, &image)))
            return false;
    return distance(&first, &image) + radius_in_units_of(&first, &image) < first.radius;
}

bool prove_inside(const struct leap_table *table, const struct suspect *suspect)
{
    struct disc first = {suspect->z, suspect->exponent, 0}, image = first;
    const double size = sqrt(pair_norm(first.z));
    double multiplier = 1;
    for (int64_t period = 1; period <= suspect->budget && isfinite(multiplier); period++) {
        multiplier *= take_leap(table, suspect->t, &image);
        const double spare = 1 - multiplier * power_of_two(image.exponent - first.exponent);
        if (!(spare > 0))
            continue;
        const double miss = distance(&first, &image), blur = radius_in_units_of(&first, &image);
        if (miss <= spare * size / 64 + blur) {
            /* The cycle's own point is within (miss + blur) / spare of the first. */
            first.radius = 2 * (miss + blur) / spare + 4 * suspect->error;
            return maps_into_itself(table, suspect->t, first, period);
        }
    }
    return false;
}
