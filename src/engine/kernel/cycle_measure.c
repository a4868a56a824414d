#include "engine/kernel/cycle_measure.h"

#include "base/macros.h"

#define MOST_REFINEMENTS 12

/* A return this near, beside the point's own size, closes the cycle. */
#define CLOSED 0x1p-24

#define FURTHEST 1e30

/* A point after n iterations, and its derivatives by the first point and by one pixel of c. All are
 * in units of 2^exponent. */
struct jet {
    struct cdouble z, dz, dc, dzdz, dzdc;
    int64_t exponent;
    double n, error;
};

struct cycle_walk {
    const struct leap_table *table;
    const struct candidate *candidate;
    /* The leap last taken, and its coefficients for this T with their slopes by a pixel. */
    const struct leap *leap;
    struct cdouble terms[SERIES_MOST_DEGREE + 1], slopes[SERIES_MOST_DEGREE + 1];
};

static struct cdouble mul_add(struct cdouble a, struct cdouble b, struct cdouble c)
{
    return cdouble_add(cdouble_mul(a, b), c);
}

static struct jet in_units(struct jet jet, int64_t exponent)
{
    const double scale = power_of_two(jet.exponent - exponent);
    return (struct jet){cdouble_scale(jet.z, scale),
                        cdouble_scale(jet.dz, scale),
                        cdouble_scale(jet.dc, scale),
                        cdouble_scale(jet.dzdz, scale),
                        cdouble_scale(jet.dzdc, scale),
                        exponent,
                        jet.n,
                        jet.error * scale};
}

static void choose(struct cycle_walk *walk, const struct leap *leap)
{
    const struct cdouble *terms = walk->table->terms + leap->first_term, t = walk->candidate->t;
    for (int32_t i = 0; i <= leap->u_degree; terms += leap->t_degree[i++] + 1) {
        struct cdouble sum = {0, 0}, slope = {0, 0};
        for (int32_t j = leap->t_degree[i]; j >= 0; j--) {
            slope = mul_add(slope, t, sum);
            sum = mul_add(sum, t, terms[j]);
        }
        walk->terms[i] = sum;
        walk->slopes[i] = cdouble_scale(slope, walk->table->pixel);
    }
    walk->leap = leap;
}

static struct jet take_leap(struct cycle_walk *walk, struct jet jet)
{
    const struct leap *leap = &walk->table->leaps[leap_for_z(walk->table, jet.z, jet.exponent)];
    if (!walk->leap || leap != walk->leap)
        choose(walk, leap);
    if (jet.exponent != leap->in)
        jet = in_units(jet, leap->in);
    const struct cdouble u = cdouble_mul(jet.z, jet.z), twice = cdouble_add(jet.z, jet.z);
    struct cdouble value = walk->terms[leap->u_degree], by_c = walk->slopes[leap->u_degree];
    struct cdouble by_u = {0, 0}, half_by_uu = {0, 0}, by_uc = {0, 0};
    for (int32_t i = leap->u_degree - 1; i >= 0; i--) {
        half_by_uu = mul_add(half_by_uu, u, by_u);
        by_u = mul_add(by_u, u, value);
        value = mul_add(value, u, walk->terms[i]);
        by_uc = mul_add(by_uc, u, by_c);
        by_c = mul_add(by_c, u, walk->slopes[i]);
    }
    const struct cdouble by_z = cdouble_mul(twice, by_u), by_zc = cdouble_mul(twice, by_uc);
    const struct cdouble by_zz = mul_add(cdouble_scale(u, 8), half_by_uu, cdouble_scale(by_u, 2));
    return (struct jet){value,
                        cdouble_mul(by_z, jet.dz),
                        mul_add(by_z, jet.dc, by_c),
                        mul_add(cdouble_mul(by_zz, jet.dz), jet.dz, cdouble_mul(by_z, jet.dzdz)),
                        mul_add(mul_add(by_zz, jet.dc, by_zc), jet.dz, cdouble_mul(by_z, jet.dzdc)),
                        leap->out,
                        jet.n + leap->length,
                        sqrt(cdouble_norm(by_z)) * jet.error +
                            leap_error(leap, cdouble_norm(jet.z))};
}

static struct jet start_at(struct jet point)
{
    return (struct jet){.z = point.z, .dz = {1, 0}, .exponent = point.exponent};
}

static bool goes_on(const struct cycle_walk *walk, const struct jet *jet, double length)
{
    return jet->n < length && !kernel_stopped(walk->candidate->rules);
}

/* No leap passes over the cycle's point nearest to 0, so from there the leaps close exactly. */
static struct jet nearest_to_zero(struct cycle_walk *walk, double length)
{
    struct jet jet = {.z = walk->candidate->z, .exponent = walk->candidate->exponent}, best = jet;
    while (goes_on(walk, &jet, length)) {
        jet = take_leap(walk, jet);
        if (floatexp_smaller(floatexp_make(cdouble_norm(jet.z), 2 * jet.exponent),
                             floatexp_make(cdouble_norm(best.z), 2 * best.exponent)))
            best = jet;
    }
    return start_at(best);
}

static double miss_of(const struct jet *start, const struct jet *end)
{
    return cdouble_size(cdouble_add(end->z, cdouble_scale(start->z, -1)));
}

/* To the first return within `near`, in the start's units. */
static struct jet go_round(struct cycle_walk *walk, const struct jet *start, double length,
                           double near)
{
    struct jet jet = *start;
    for (bool back = false; !back && goes_on(walk, &jet, length);) {
        jet = take_leap(walk, jet);
        const struct jet seen = {
            .z = cdouble_scale(jet.z, power_of_two(jet.exponent - start->exponent))};
        back = miss_of(start, &seen) < near && fmod(length, jet.n) == 0;
    }
    return in_units(jet, start->exponent);
}

void interior_measure(const struct leap_table *table, const struct candidate *candidate,
                      double length, const struct samples *samples, size_t point)
{
    struct cycle_walk walk = {.table = table, .candidate = candidate};
    struct jet start = nearest_to_zero(&walk, length), end = start;
    struct cdouble slack = {1, 0};
    double near = 0;
    for (int step = 0; step < MOST_REFINEMENTS; step++) {
        end = go_round(&walk, &start, length, 0);
        slack = (struct cdouble){1 - end.dz.re, -end.dz.im};
        const struct cdouble move =
            cdouble_div(cdouble_add(end.z, cdouble_scale(start.z, -1)), slack);
        near = CLOSED * cdouble_size(start.z) + 16 * end.error / cdouble_size(slack);
        start.z = cdouble_add(start.z, move);
        /* What is left after this step is about the move's square. */
        if (end.n != length || cdouble_size(move) <= near)
            break;
    }
    end = go_round(&walk, &start, length, near);
    if (!(miss_of(&start, &end) <= near && cdouble_norm(end.dz) < 1))
        return;

    if (samples->channels & CHANNEL_PERIOD)
        samples_set_period(samples, point, end.n);
    if (samples->channels & CHANNEL_MULTIPLIER) {
        samples->planes[PLANE_MULTIPLIER_RE][point] = (float)end.dz.re;
        samples->planes[PLANE_MULTIPLIER_IM][point] = (float)end.dz.im;
    }
    if (samples->channels & CHANNEL_INTERIOR_DISTANCE) {
        slack = (struct cdouble){1 - end.dz.re, -end.dz.im};
        const struct cdouble by_c = mul_add(end.dzdz, cdouble_div(end.dc, slack), end.dzdc);
        samples->planes[PLANE_INTERIOR_DISTANCE][point] =
            (float)MIN((1 - cdouble_norm(end.dz)) / hypot(by_c.re, by_c.im), FURTHEST);
    }
}
