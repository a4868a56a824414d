#include "engine/maps/cycle.h"

#include "engine/kernel/lanes_scalar.h"

#undef WAYS
#define WAYS 1

#include "engine/maps/advance_template.h"

/* Far above anything that underflow may have lost. */
#define LEAST_RADIUS 0x1p-400

/* A disc about a delta at a station, in units of 2^exponent, and how the map that brought it here
 * moves a small step to the right. */
struct disc {
    struct cdouble z, slope;
    int64_t exponent;
    uint32_t station;
    double radius;
};

struct search {
    const struct map_table *table;
    const struct kernel_rules *rules;
    struct position position;
};

/* Replaces the disc by one that holds its image under a leap, with the leap's own error. A fold
 * moves no two points apart, so the disc may lie across one. Fails if it is not within the leap's
 * range. */
static bool take_leap(const struct search *search, struct disc *disc)
{
    const struct map_table *table = search->table;
    const int64_t octave = exponent_of(cdouble_norm(disc->z) + 0x1p-800) + 2 * disc->exponent;
    const struct map_leap *leap = &table->leaps[map_leap_for(table, disc->station, octave)];
    const double scale = power_of_two(disc->exponent - leap->in);
    const struct cdouble z = cdouble_scale(disc->z, scale),
                         slope = cdouble_scale(disc->slope, scale);
    const double size = sqrt(cdouble_norm(z)), radius = disc->radius * scale, reach = size + radius;
    struct lanes_group one = {.moving = {.z = {{z.re, z.im}}, .by = {{{slope.re, slope.im}}}},
                              .u = {search->position.u},
                              .v = {search->position.v},
                              .exponent = {(double)leap->in}};
    advance_once(table, leap, &one, SLOPES_BY_Z, false);
    const struct cdouble moved = {one.moving.by[0][0].re, one.moving.by[0][0].im};

    /* The derivative at the disc's edge is that at its centre, but for the line's own power and the
     * series' slight bend. */
    double at_centre = sqrt(leap->growth), at_edge = at_centre;
    for (uint32_t i = 1; leap->from_root && i < leap->line->degree; i++) {
        at_centre *= size;
        at_edge *= reach;
    }
    if (leap->degree > 1 || leap->exact_steps > leap->from_root) {
        const double seen = sqrt(cdouble_norm(moved) / cdouble_norm(slope)) / at_centre;
        at_edge *= (seen < 4 ? seen : 1) * (1 + leap->line->degree * radius);
    }
    *disc = (struct disc){{one.moving.z[0].re, one.moving.z[0].im},
                          moved,
                          leap->out,
                          leap->next,
                          at_edge * radius + sqrt(one.error[0])};
    return reach * reach <= (leap->kind == MAP_LEAP_PLAIN ? table->escape : leap->high * 1.03) &&
           !kernel_stopped(search->rules);
}

/* The image in the units of `first`, with z measured from its centre. */
static struct disc seen_from(const struct disc *first, const struct disc *image)
{
    const double scale = power_of_two(image->exponent - first->exponent);
    return (struct disc){cdouble_add(cdouble_scale(image->z, scale), cdouble_scale(first->z, -1)),
                         cdouble_scale(image->slope, scale), first->exponent, image->station,
                         image->radius * scale};
}

static bool maps_into_itself(const struct search *search, const struct disc *first, int64_t leaps)
{
    struct disc image = *first;
    for (int64_t i = 0; i < leaps; i++)
        if (!take_leap(search, &image))
            return false;
    const struct disc seen = seen_from(first, &image);
    return sqrt(cdouble_norm(seen.z)) + seen.radius < first->radius;
}

bool map_prove_inside(const struct map_table *table, const struct kernel_rules *rules,
                      const struct cycle_candidate *candidate)
{
    const struct search search = {table, rules, candidate->position};
    struct disc first = {candidate->z, {1, 0}, candidate->exponent, candidate->root, 0};
    struct disc image = first;
    /* Each return that is much closer than any before suggests a period. */
    double closest = INFINITY;
    for (int64_t leaps = 1; leaps <= candidate->budget && take_leap(&search, &image); leaps++) {
        const struct disc seen = seen_from(&first, &image);
        if (image.station != first.station || !(cdouble_norm(seen.z) <= closest / 4))
            continue;
        closest = cdouble_norm(seen.z);
        const double spare = 1 - sqrt(cdouble_norm(seen.slope));
        first.radius = 2 * (sqrt(closest) + seen.radius) / spare + candidate->doubt + LEAST_RADIUS;
        if (spare > 0 && (first.radius < spare * sqrt(cdouble_norm(first.z)) || spare > 0.9) &&
            maps_into_itself(&search, &first, leaps))
            return true;
    }
    return false;
}
