#include "engine/kernel/interior.h"

#define NEWTON_STEPS 12

/* The work of one leap for one point, and of each term of it. */
#define LEAP_WORK 32
#define TERM_WORK 10

/* A disc about z, in units of 2^exponent, and the derivative of the map that brought it here. */
struct trapping_disc {
    struct cdouble z, slope;
    int64_t exponent;
    double radius;
};

struct cycle_search {
    const struct leap_table *table;
    struct cdouble t;
    int64_t budget;
    const struct kernel_rules *rules;
    bool blurred;
    double work;
    struct cycle *cycle; /* that notes the leaps taken; usually NULL */
    /* The leap last taken, its coefficients for this T, and its range of |z|^2 in its own units. */
    const struct leap *leap;
    struct cdouble terms[SERIES_MOST_DEGREE + 1];
    double low, high, reach;
};

static void choose_leap(struct cycle_search *search, const struct trapping_disc *disc)
{
    const struct leap_table *table = search->table;
    const struct leap *leap = &table->leaps[leap_for_z(table, disc->z, disc->exponent)];
    leap_coefficients(table, leap, search->t, search->terms);
    search->leap = leap;
    search->work += LEAP_WORK + TERM_WORK * leap->term_count;
    search->reach = interior_reach(table, leap);
    search->low = power_of_two(leap->bottom - 2 * leap->in);
    search->high = leap == table->leaps ? 4 : power_of_two(leap->top - 2 * leap->in);
}

static void note_leap(struct cycle *cycle, uint32_t leap, double length)
{
    const size_t count = cycle->stage_count;
    const bool overflowed = cycle->length > 0 && count == 0;
    cycle->length += length;
    if (overflowed)
        return;
    if (count > 0 && cycle->stages[count - 1].leap == leap &&
        cycle->stages[count - 1].passes < UINT32_MAX) {
        cycle->stages[count - 1].passes++;
    } else if (count < CYCLE_MOST_STAGES) {
        cycle->stages[cycle->stage_count].leap = leap;
        cycle->stages[cycle->stage_count++].passes = 1;
    } else {
        cycle->stage_count = 0;
    }
}

/* Replaces the disc by one that holds its image under a leap, with the leap's own error (5.2).
 * Fails if the disc is not within the leap's range. */
static inline bool take_leap(struct cycle_search *search, struct trapping_disc *disc)
{
    const struct leap *leap = search->leap;
    struct cdouble z = disc->z, slope = disc->slope;
    double radius = disc->radius, norm = cdouble_norm(z);
    if (!leap || leap->in != disc->exponent || norm < search->low || norm >= search->high) {
        choose_leap(search, disc);
        leap = search->leap;
        const double scale = power_of_two(disc->exponent - leap->in);
        z = cdouble_scale(z, scale);
        slope = cdouble_scale(slope, scale);
        radius *= scale;
        norm = cdouble_norm(z);
    }
    search->work += LEAP_WORK + TERM_WORK * leap->u_degree;
    if (search->cycle)
        note_leap(search->cycle, (uint32_t)(leap - search->table->leaps), leap->length);
    const struct cdouble u = cdouble_mul(z, z);
    struct cdouble by_u = search->terms[leap->u_degree];
    struct cdouble value = cdouble_add(cdouble_mul(by_u, u), search->terms[leap->u_degree - 1]);
    for (int32_t i = leap->u_degree - 2; i >= 0; i--) {
        by_u = cdouble_add(cdouble_mul(by_u, u), value);
        value = cdouble_add(cdouble_mul(value, u), search->terms[i]);
    }
    const double u_radius = (2 * sqrt(norm) + radius) * radius, reach = norm + u_radius;
    const double stretch = sqrt(cdouble_norm(by_u)) + leap->curvature * u_radius;
    *disc = (struct trapping_disc){value, cdouble_mul(cdouble_mul(by_u, cdouble_add(z, z)), slope),
                                   leap->out, stretch * u_radius + leap_error(leap, reach)};
    return reach <= search->reach && --search->budget >= 0 && !kernel_stopped(search->rules);
}

/* The image in the units of `first`, with z measured from its centre. */
static struct trapping_disc seen_from(const struct trapping_disc *first,
                                      const struct trapping_disc *image)
{
    const double scale = power_of_two(image->exponent - first->exponent);
    return (struct trapping_disc){
        cdouble_add(cdouble_scale(image->z, scale), cdouble_scale(first->z, -1)),
        cdouble_scale(image->slope, scale), first->exponent, image->radius * scale};
}

static bool go_round(struct cycle_search *search, const struct trapping_disc *first, int64_t period,
                     struct trapping_disc *seen)
{
    struct trapping_disc image = *first;
    for (int64_t i = 0; i < period; i++)
        if (!take_leap(search, &image))
            return false;
    *seen = seen_from(first, &image);
    return true;
}

/* Notes the cycle from its point nearest to 0. That one moves least with c, beside its basin, so it
 * is the best guess for a neighbour. */
static void note_cycle(struct cycle_search *search, struct trapping_disc point, int64_t period,
                       struct cycle *cycle)
{
    search->budget = 2 * period;
    struct trapping_disc nearest = point, seen = {0};
    for (int64_t i = 1; i < period && take_leap(search, &point); i++)
        if (floatexp_smaller(floatexp_make(cdouble_norm(point.z), 2 * point.exponent),
                             floatexp_make(cdouble_norm(nearest.z), 2 * nearest.exponent)))
            nearest = point;
    nearest.radius = 0;
    cycle->length = 0;
    cycle->stage_count = 0;
    search->cycle = cycle;
    if (!go_round(search, &nearest, period, &seen))
        cycle->stage_count = 0;
    cycle->z = nearest.z;
    cycle->exponent = nearest.exponent;
    cycle->error = seen.radius;
}

/* Newton's method (5.1) for a cycle of `period` leaps, from a point and its image. Whenever the
 * cycle seems near and attracting, a disc (5.3) about the point is put to the test. */
static bool close_cycle(struct cycle_search *search, struct trapping_disc point, int64_t period,
                        struct trapping_disc seen, struct cycle *cycle)
{
    double last_move = INFINITY;
    for (int32_t step = 0; step < NEWTON_STEPS; step++) {
        const double miss = sqrt(cdouble_norm(seen.z)), spare = 1 - sqrt(cdouble_norm(seen.slope));
        const double size = sqrt(cdouble_norm(point.z));
        if (spare > 0 && miss <= spare * spare * size / 16 + seen.radius) {
            struct trapping_disc disc = point, image;
            disc.radius = 2 * (miss + seen.radius) / spare + INTERIOR_LEAST_RADIUS;
            if (go_round(search, &disc, period, &image) &&
                sqrt(cdouble_norm(image.z)) + image.radius < disc.radius) {
                if (cycle)
                    note_cycle(search, point, period, cycle);
                return true;
            }
            search->blurred |= miss <= seen.radius && search->budget >= 0;
        }
        const struct cdouble move =
            cdouble_div(seen.z, (struct cdouble){1 - seen.slope.re, -seen.slope.im});
        const double distance = cdouble_size(move);
        if (!(distance < last_move) || miss <= seen.radius || distance * 64 < -spare * size)
            return false;
        last_move = distance;
        point.z = cdouble_add(point.z, move);
        if (!go_round(search, &point, period, &seen))
            return false;
    }
    return false;
}

enum interior_proof prove_inside(const struct leap_table *table, const struct candidate *candidate,
                                 struct cycle *cycle, double *work)
{
    struct cycle_search search = {
        .table = table, .t = candidate->t, .budget = candidate->budget, .rules = candidate->rules};
    struct trapping_disc first = {candidate->z, {1, 0}, candidate->exponent, 0}, image = first;
    /* Each return that is much closer than any before suggests a period. */
    double closest = 4 * cdouble_norm(first.z), longest = 1;
    bool found = false;
    for (int64_t period = 1; !found && take_leap(&search, &image); period++) {
        const struct trapping_disc seen = seen_from(&first, &image);
        if (search.leap->length > longest) {
            /* This leap may pass over the first point each time round, so begin again after it. */
            longest = search.leap->length;
            first = image = (struct trapping_disc){image.z, {1, 0}, image.exponent, 0};
            closest = 4 * cdouble_norm(first.z);
            period = 0;
        } else if (cdouble_norm(seen.z) <= closest / 4) {
            closest = cdouble_norm(seen.z);
            found = close_cycle(&search, first, period, seen, cycle);
        }
    }
    *work += search.work;
    return found ? PROOF_FOUND : search.blurred ? PROOF_BLURRED : PROOF_NONE;
}
