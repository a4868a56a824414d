#include "engine/maps/form.h"

#include "base/macros.h"

#define ROUNDING 0x1p-52

/* Exact steps end before a delta is this many octaves from its units. */
#define MOST_DRIFT 200

static bool is_zero(const struct reference_point *point)
{
    return point->z.exponent == FLOATEXP_ZERO;
}

static struct floatexp from_octaves(double octaves)
{
    return floatexp_make(exp2(octaves - floor(octaves)), (int64_t)floor(octaves));
}

static struct floatexp root_sum_of_squares(struct floatexp a, struct floatexp b)
{
    const int64_t top = MAX(a.exponent, b.exponent);
    return floatexp_make(
        sqrt(cdouble_norm((struct cdouble){wide_in_units(a, top), wide_in_units(b, top)})), top);
}

static double squared_in_units(struct floatexp a, int64_t exponent)
{
    return wide_in_units(floatexp_mul(a, a), 2 * exponent);
}

/* How far a move by one pixel takes z. Later steps may undo a skew as large as the view's. */
static struct floatexp spread_of(struct linear linear, const struct domain *domain)
{
    const int64_t exponent = linear_exponent(linear);
    double values[2];
    singular_values(cdouble_from_floatexp(linear.by_u, exponent),
                    cdouble_from_floatexp(linear.by_v, exponent), values);
    return floatexp_make(fmax(values[1], values[0] / (domain->narrowing * domain->narrowing)),
                         exponent);
}

/* |line'(Z)| */
static struct floatexp slope_at(const struct reference_point *point)
{
    return cfloatexp_abs(formula_apply(point->line, point->z, NULL).slope);
}

/* Within the room, (1 + s)^d - 1 is at most d s (1 + d s). */
struct floatexp first_step_size(const struct reference_point *point, struct floatexp delta)
{
    const double degree = point->line->degree;
    if (is_zero(point))
        return from_octaves(point->line->log2_gain + degree * floatexp_log2(delta));
    const double share = floatexp_to_double(floatexp_div(delta, cfloatexp_abs(point->z)));
    return floatexp_scale(floatexp_mul(slope_at(point), delta), 1 + degree * share);
}

double first_step_octaves(const struct reference_point *point, double log2_size)
{
    return 2 * (is_zero(point) ? (log2_size - point->line->log2_gain) / point->line->degree
                               : log2_size - floatexp_log2(slope_at(point)));
}

struct exact_steps exact_steps_start(const struct expansion_settings *settings,
                                     const struct reference *reference, int64_t from,
                                     struct size_band band)
{
    const struct floatexp high = band_edge(band.top), zero = floatexp_make(0, 0);
    return (struct exact_steps){.settings = settings,
                                .reference = reference,
                                .from = from,
                                .in = high.exponent,
                                .units = high.exponent,
                                .high = high,
                                .low = band_edge(band.bottom),
                                .growth = floatexp_make(1, 0),
                                .spread = zero,
                                .error = zero};
}

struct floatexp exact_step_room(const struct reference *reference, int64_t n)
{
    const struct reference_point point = reference_point(reference, n);
    return n < reference->length
               ? wide_lesser(floatexp_scale(cfloatexp_abs(point.z), 0.5 / point.line->degree),
                             reference_margin(reference, n))
               : floatexp_make(0, 0);
}

struct floatexp exact_steps_high(const struct exact_steps *steps)
{
    return steps->count > 0 ? floatexp_add(steps->high, steps->settings->added_reach) : steps->high;
}

struct floatexp exact_steps_low(const struct exact_steps *steps)
{
    return steps->count > 0 ? root_sum_of_squares(steps->low, steps->settings->added_reach)
                            : steps->low;
}

/* The kernel changes units in the same way. */
static int64_t units_with_move(const struct exact_steps *steps)
{
    return steps->count > 0 ? MAX(steps->units, linear_exponent(steps->settings->added))
                            : steps->units;
}

bool exact_steps_may_go_on(const struct exact_steps *steps)
{
    const struct floatexp high = exact_steps_high(steps);
    const int64_t drift = high.exponent - units_with_move(steps);
    return drift > -MOST_DRIFT && drift < MOST_DRIFT &&
           floatexp_smaller(high, exact_step_room(steps->reference, steps->from + steps->count));
}

void exact_steps_add(struct exact_steps *steps)
{
    const struct reference_point point =
        reference_point(steps->reference, steps->from + steps->count);
    const struct expansion_settings *settings = steps->settings;
    const struct floatexp high = exact_steps_high(steps), low = exact_steps_low(steps);
    const double degree = point.line->degree;
    if (steps->count > 0) {
        steps->spread =
            root_sum_of_squares(steps->spread, spread_of(settings->added, settings->domain));
        steps->error =
            root_sum_of_squares(steps->error, floatexp_scale(settings->added_reach, 2 * ROUNDING));
    }
    steps->units = exact_step_result(&point, units_with_move(steps));
    steps->relative_error = hypot(steps->relative_error, ROUNDING * sqrt(degree));
    steps->count++;
    if (is_zero(&point)) {
        steps->high = first_step_size(&point, high);
        steps->low = first_step_size(&point, low);
        steps->growth =
            from_octaves(log2(degree) + point.line->log2_gain + (degree - 1) * (double)steps->in);
        return;
    }
    const struct line_image image = formula_apply(point.line, point.z, point.folds);
    const struct floatexp slope = cfloatexp_abs(image.slope), size = cfloatexp_abs(point.z);
    /* A pixel that crosses a fold takes on the rounding of its argument. */
    if (!point.folds && floatexp_smaller(floatexp_mul(image.clearance, size), high))
        steps->error = root_sum_of_squares(steps->error, floatexp_scale(size, ROUNDING));
    steps->high = floatexp_scale(floatexp_mul(slope, high),
                                 1 + degree * floatexp_to_double(floatexp_div(high, size)));
    steps->low = floatexp_mul(slope, low);
    steps->growth = floatexp_mul(slope, steps->growth);
    steps->spread = floatexp_mul(slope, steps->spread);
    steps->error = floatexp_mul(slope, steps->error);
}

struct floatexp arrival_high(const struct exact_steps *steps, const struct expansion *expansion)
{
    const struct floatexp size = floatexp_add(steps->high, expansion->carried_reach);
    const double bent = 1 + expansion_error(expansion, 1, size);
    return floatexp_scale(floatexp_mul(cfloatexp_abs(expansion->growth), size),
                          bent * (1 + 0x1p-20));
}

struct floatexp arrival_low(const struct exact_steps *steps, const struct expansion *expansion)
{
    return floatexp_mul(cfloatexp_abs(expansion->growth),
                        root_sum_of_squares(steps->low, expansion->carried_reach));
}

static void set_series(struct map_leap *leap, const struct exact_steps *steps,
                       const struct expansion *expansion, struct floatexp size)
{
    const int64_t units = leap->kind == MAP_LEAP_PLAIN ? 0 : size.exponent;
    leap->degree = 1;
    while (leap->degree < expansion->settings->degree &&
           expansion_octaves_for(expansion, leap->degree) < floatexp_log2(size))
        leap->degree++;
    leap->scale = power_of_two(steps->units - units);
    leap->by_u = cdouble_from_floatexp(expansion->carried.by_u, units);
    leap->by_v = cdouble_from_floatexp(expansion->carried.by_v, units);
    leap->mirror = expansion->mirrored ? -1 : 1;
    for (int32_t i = 1; i <= leap->degree; i++) {
        const struct cfloatexp term =
            cdouble_to_floatexp(expansion->term[i], units + (i - 1) * (units - expansion->top));
        leap->term[i] = cdouble_from_floatexp(cfloatexp_mul(expansion->growth, term), leap->out);
    }
}

/* `point` is the size of what rebasing adds. */
static void set_errors(struct map_leap *leap, const struct exact_steps *steps,
                       const struct expansion *expansion, struct floatexp size,
                       struct floatexp point)
{
    const struct floatexp growth = cfloatexp_abs(expansion->growth);
    const double expanded = (double)(expansion->n - steps->from - steps->count);
    const double relative = expansion_error(expansion, leap->degree, size) + steps->relative_error +
                            ROUNDING * sqrt(expanded);
    const struct floatexp spread = root_sum_of_squares(
        steps->spread, spread_of(expansion->carried, expansion->settings->domain));
    const struct floatexp carried =
        floatexp_add(floatexp_scale(expansion->carried_reach, relative),
                     floatexp_add(floatexp_scale(expansion->rounded, ROUNDING),
                                  floatexp_scale(expansion->carried_sum, expansion->crossing)));
    const struct floatexp error =
        floatexp_add(floatexp_mul(growth, root_sum_of_squares(steps->error, carried)),
                     floatexp_scale(point, ROUNDING));
    leap->growth = squared_in_units(floatexp_mul(growth, steps->growth), leap->out - leap->in);
    leap->spread = squared_in_units(floatexp_mul(growth, spread), leap->out);
    leap->error = squared_in_units(error, leap->out);
    const double degree = leap->line->degree;
    leap->relative_error = relative * relative / (leap->from_root ? degree * degree : 1);
    if (leap->kind == MAP_LEAP_ONCE)
        return;
    /* A loop's orbit stays within the size at which the step keeps |z|, or it soon leaves. */
    const double kept = fmin(pow(degree * degree / leap->growth, 1 / (degree - 1)), 4);
    const double delta = leap->growth * pow(kept, degree) / (degree * degree);
    leap->loop_error = leap->error + 4 * relative * relative * delta;
}

struct map_leap map_leap_form(const struct exact_steps *steps, const struct expansion *expansion,
                              enum map_leap_kind kind, bool rebases)
{
    const struct reference_point first = reference_point(steps->reference, steps->from);
    const struct cfloatexp point =
        rebases ? reference_point(expansion->reference, expansion->n).z : cfloatexp_make(0, 0, 0);
    struct map_leap leap = {.kind = kind,
                            .from_root = is_zero(&first) && steps->count > 0,
                            .rebases = rebases,
                            .reference = steps->reference,
                            .line = first.line,
                            .from = steps->from,
                            .exact_steps = steps->count,
                            .length = (double)(expansion->n - steps->from),
                            .in = steps->in};
    leap.out = kind == MAP_LEAP_ONCE ? MAX(arrival_high(steps, expansion).exponent, point.exponent)
                                     : leap.in;
    const struct floatexp size = floatexp_add(steps->high, expansion->carried_reach);
    set_series(&leap, steps, expansion, size);
    leap.term[0] = cdouble_from_floatexp(point, leap.out);
    leap.term[0].im *= leap.mirror;
    set_errors(&leap, steps, expansion, size, cfloatexp_abs(point));
    return leap;
}
