#include "engine/maps/cycle.h"

#include "engine/kernel/lanes_scalar.h"

#undef WAYS
#define WAYS 1

#include "engine/maps/advance_template.h"

/* Far above anything that underflow may have lost. */
#define LEAST_RADIUS 0x1p-400

#define NEWTON_STEPS 16

/* A disc about a delta at a station, in units of 2^exponent, and the map that brought it here. */
struct cycle_disc {
    struct cdouble z, by_x, by_y;
    int64_t exponent, n;
    uint32_t station;
    double radius;
};

struct map_cycle_search {
    const struct map_table *table;
    const struct kernel_rules *rules;
    struct position position;
};

/* A leap for larger deltas serves smaller ones too, and is shorter. NULL if none is short enough.
 */
static const struct map_leap *choose_leap(const struct map_table *table,
                                          const struct cycle_disc *disc, double longest)
{
    const int64_t octave = exponent_of(cdouble_norm(disc->z) + 0x1p-800) + 2 * disc->exponent;
    const struct map_leap *leap = &table->leaps[map_leap_for(table, disc->station, octave)];
    while (leap->length > longest) {
        const int64_t above = exponent_of(leap->high) + 2 * leap->in;
        const struct map_leap *shorter = &table->leaps[map_leap_for(table, disc->station, above)];
        if (shorter == leap)
            return NULL;
        leap = shorter;
    }
    return leap;
}

/* Replaces the disc by one that holds its image under a leap, with the leap's own error. A fold
 * moves no two points apart, so the disc may lie across one. Fails if it is not within the leap's
 * range. */
static bool take_leap(const struct map_cycle_search *search, struct cycle_disc *disc,
                      double longest)
{
    const struct map_table *table = search->table;
    const struct map_leap *leap = choose_leap(table, disc, longest);
    if (!leap)
        return false;
    const double scale = power_of_two(disc->exponent - leap->in);
    const double size = sqrt(cdouble_norm(disc->z)) * scale, radius = disc->radius * scale;
    struct lanes_group one = {
        .moving = {{vp_of(disc->z)}, {{vp_of(disc->by_x)}, {vp_of(disc->by_y)}}},
        .u = {search->position.u},
        .v = {search->position.v},
        .exponent = {(double)disc->exponent}};
    advance_once(table, leap, &one, SLOPES_BY_Z, false, NULL);
    const struct moving *m = &one.moving;

    /* The derivative at the disc's edge is that at its centre, but for the line's own power and the
     * series' slight bend. */
    const double reach = size + radius;
    double at_centre = sqrt(leap->growth), at_edge = at_centre;
    for (uint32_t i = 1; leap->from_root && i < leap->line->degree; i++) {
        at_centre *= size;
        at_edge *= reach;
    }
    if (leap->degree > 1 || leap->exact_steps > leap->from_root) {
        const double seen =
            sqrt(vp_norm(m->by[0][0]) / cdouble_norm(disc->by_x)) / (scale * at_centre);
        at_edge *= (seen < 4 ? seen : 1) * (1 + leap->line->degree * radius);
    }
    *disc = (struct cycle_disc){.z = {m->z[0].re, m->z[0].im},
                                .by_x = {m->by[0][0].re, m->by[0][0].im},
                                .by_y = {m->by[1][0].re, m->by[1][0].im},
                                .exponent = leap->out,
                                .n = disc->n + (int64_t)leap->length,
                                .station = leap->next,
                                .radius = at_edge * radius + sqrt(one.error[0])};
    return reach * reach <= (leap->kind == MAP_LEAP_PLAIN ? table->escape : leap->high * 1.03) &&
           !kernel_stopped(search->rules);
}

/* The image in the units of `first`, with z measured from its centre. */
static struct cycle_disc seen_from(const struct cycle_disc *first, struct cycle_disc image)
{
    const double scale = power_of_two(image.exponent - first->exponent);
    image.z = cdouble_add(cdouble_scale(image.z, scale), cdouble_scale(first->z, -1));
    image.by_x = cdouble_scale(image.by_x, scale);
    image.by_y = cdouble_scale(image.by_y, scale);
    image.radius *= scale;
    return image;
}

/* Fails unless the disc is at its own root again after `period` iterations. */
static bool go_round(const struct map_cycle_search *search, const struct cycle_disc *first,
                     int64_t period, struct cycle_disc *seen)
{
    struct cycle_disc image = *first;
    while (image.n < period || image.station >= search->table->domain->formula.count)
        if (!take_leap(search, &image, (double)(period - image.n)))
            return false;
    *seen = seen_from(first, image);
    return image.station == first->station;
}

static struct cycle_disc point_of(const struct cycle_candidate *candidate)
{
    return (struct cycle_disc){candidate->z,    {1, 0}, {0, 1}, candidate->exponent, 0,
                               candidate->root, 0};
}

static double size_of(struct cdouble a)
{
    return sqrt(cdouble_norm(a));
}

int64_t map_prove_inside(const struct map_table *table, const struct kernel_rules *rules,
                         const struct cycle_candidate *candidate)
{
    const struct map_cycle_search search = {table, rules, candidate->position};
    struct cycle_disc first = point_of(candidate), image = first;
    /* Each return that is much closer than any before suggests a period. */
    double closest = INFINITY;
    for (int64_t leaps = 0; leaps < candidate->budget && take_leap(&search, &image, INFINITY);
         leaps++) {
        struct cycle_disc seen = seen_from(&first, image);
        if (image.station != first.station || !(cdouble_norm(seen.z) <= closest / 4))
            continue;
        closest = cdouble_norm(seen.z);
        const double spare = 1 - size_of(seen.by_x);
        first.radius = 2 * (sqrt(closest) + seen.radius) / spare + candidate->doubt + LEAST_RADIUS;
        if (spare > 0 && (first.radius < spare * size_of(first.z) || spare > 0.9) &&
            go_round(&search, &first, image.n, &seen) &&
            size_of(seen.z) + seen.radius < first.radius)
            return image.n;
    }
    return 0;
}

/* Newton's method moves the point onto the cycle. `seen` gets its last image. */
static bool settle(const struct map_cycle_search *search, struct cycle_disc *point, int64_t period,
                   struct cycle_disc *seen)
{
    for (int step = 0; step < NEWTON_STEPS; step++) {
        if (!go_round(search, point, period, seen))
            return false;
        const struct cdouble x = {1 - seen->by_x.re, -seen->by_x.im};
        const struct cdouble y = {-seen->by_y.re, 1 - seen->by_y.im}, miss = seen->z;
        if (step > 0 && size_of(miss) <= 0x1p-48 * size_of(point->z) + seen->radius / 256)
            break;
        const struct cdouble move = {miss.re * y.im - miss.im * y.re,
                                     x.re * miss.im - x.im * miss.re};
        point->z = cdouble_add(point->z, cdouble_scale(move, 1 / (x.re * y.im - x.im * y.re)));
    }
    return true;
}

/* Shorter leaps may lose the point in their rounding, and then show nothing. */
static bool returns_after(const struct map_cycle_search *search, const struct cycle_disc *point,
                          int64_t period, double doubt)
{
    struct cycle_disc seen;
    return period % search->table->domain->formula.count == 0 &&
           go_round(search, point, period, &seen) &&
           seen.radius < 0x1p-16 * size_of(point->z) + 64 * doubt &&
           size_of(seen.z) <= 0x1p-26 * size_of(point->z) + 4 * (seen.radius + doubt);
}

static int64_t least_period(const struct map_cycle_search *search, const struct cycle_disc *point,
                            int64_t period, double doubt)
{
    int64_t unfactored = period;
    for (int64_t trial = 2; unfactored > 1; trial += 1 + (trial > 2)) {
        const int64_t prime = trial * trial > unfactored ? unfactored : trial;
        for (bool divides = true; unfactored % prime == 0; unfactored /= prime) {
            divides = divides && returns_after(search, point, period / prime, doubt);
            period /= divides ? prime : 1;
        }
    }
    return period;
}

/* (1 - |m|^2) / |dm / dc| in pixels, with the derivative from the cycle of a point close by. */
static double interior_distance(struct map_cycle_search search, const struct cycle_disc *point,
                                int64_t period, struct cdouble multiplier)
{
    const struct domain *domain = search.table->domain;
    const double home = search.position.u;
    double step = 0x1p-14, change = 0;
    for (int round = 0; round < 3 && change < 0x1p-18; round++) {
        if (round > 0)
            step = fmin(step * 0x1p-15 / fmax(change, 0x1p-40), domain->reach.u);
        struct cycle_disc near = *point, seen;
        search.position.u = home + (home > 0 ? -step : step);
        if (!settle(&search, &near, period, &seen))
            return NAN;
        change = size_of(cdouble_add(seen.by_x, cdouble_scale(multiplier, -1)));
    }
    return (1 - cdouble_norm(multiplier)) * step *
           hypot(domain->matrix[0][0], domain->matrix[1][0]) / fmax(change, 0x1p-48);
}

void map_describe_cycle(const struct map_table *table, const struct kernel_rules *rules,
                        const struct cycle_candidate *candidate, int64_t period,
                        const struct samples *samples, size_t index)
{
    const struct map_cycle_search search = {table, rules, candidate->position};
    struct cycle_disc point = point_of(candidate), seen;
    if (!settle(&search, &point, period, &seen))
        return;
    period = least_period(&search, &point, period, seen.radius / (1 - size_of(seen.by_x)));
    if (!settle(&search, &point, period, &seen))
        return;
    /* Round a cycle that mirrors, the eigenvalues are real. Elsewhere a fold leaves it open which
     * of the two conjugates is meant. */
    const bool conformal = table->domain->conformal;
    const bool mirrors = seen.by_x.re * seen.by_y.im < seen.by_x.im * seen.by_y.re;
    const struct cdouble multiplier = conformal ? seen.by_x
                                      : mirrors
                                          ? (struct cdouble){size_of(seen.by_x), 0}
                                          : (struct cdouble){seen.by_x.re, fabs(seen.by_x.im)};
    if (samples->channels & CHANNEL_PERIOD)
        samples_set_period(samples, index, (double)period);
    if (samples->channels & CHANNEL_MULTIPLIER) {
        samples->planes[PLANE_MULTIPLIER_RE][index] = (float)multiplier.re;
        samples->planes[PLANE_MULTIPLIER_IM][index] = (float)multiplier.im;
    }
    if (samples->channels & CHANNEL_INTERIOR_DISTANCE && conformal && !table->domain->julia)
        samples->planes[PLANE_INTERIOR_DISTANCE][index] =
            (float)interior_distance(search, &point, period, multiplier);
}
