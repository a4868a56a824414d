#include "engine/maps/expansion.h"

#include "base/macros.h"

struct expansion expansion_start(const struct expansion_settings *settings,
                                 const struct reference *reference, int64_t n)
{
    return (struct expansion){.settings = settings,
                              .reference = reference,
                              .n = n,
                              .growth = cfloatexp_make(1, 0, 0),
                              .carried = settings->added,
                              .carried_reach = settings->added_reach,
                              .carried_sum = settings->added_reach,
                              .rounded = settings->added_reach,
                              .term = {[1] = {1, 0}},
                              .bending = floatexp_make(0, 0),
                              .skipped = floatexp_make(0, 0)};
}

static int32_t last_term(const struct expansion *expansion)
{
    return expansion->settings->degree + EXPANSION_TAIL;
}

static void move_top(struct expansion *expansion, int64_t top)
{
    if (top == expansion->top)
        return;
    const double step = power_of_two(MIN(top - expansion->top, 64));
    double factor = 1;
    for (int32_t i = 2; i <= last_term(expansion); i++) {
        factor *= step;
        const struct cdouble term = cdouble_scale(expansion->term[i], factor);
        expansion->term[i] = cdouble_size(term) > 0x1p-200 ? term : (struct cdouble){0, 0};
    }
    expansion->top = top;
}

/* Q <- ((1 + e Q)^d - 1) / (d e), by Miller's recurrence for a power of a series. */
static void bend(const struct cdouble *term, int32_t last, struct cdouble e, double d,
                 struct cdouble *bent)
{
    bent[1] = term[1];
    for (int32_t i = 2; i <= last; i++) {
        struct cdouble sum = {0, 0};
        for (int32_t k = 1; k < i; k++)
            sum =
                cdouble_add(sum, cdouble_scale(cdouble_mul(term[k], bent[i - k]), d * k - (i - k)));
        bent[i] = cdouble_add(term[i], cdouble_scale(cdouble_mul(e, sum), 1.0 / i));
    }
}

double expansion_error(const struct expansion *expansion, int32_t degree, struct floatexp size)
{
    const double x = wide_in_units(size, expansion->top);
    double tail = 0;
    for (int32_t i = last_term(expansion); i > 1; i--)
        tail = (tail + (i > degree ? cdouble_size(expansion->term[i]) : 0)) * x;
    return tail + expansion->crossing + floatexp_to_double(floatexp_mul(expansion->skipped, size));
}

/* log2 of the |W| / 2^top up to which the terms past `degree` are within the tolerance. */
static double octaves_for(const struct cdouble *term, int32_t degree, int32_t last,
                          double tolerance)
{
    double octaves = 64;
    for (int32_t i = degree + 1; i <= last; i++) {
        const int64_t spare = exponent_of(tolerance) - 2 - exponent_of(cdouble_size(term[i]));
        octaves = MIN(octaves, (double)spare / (i - 1));
    }
    return octaves;
}

double expansion_octaves_for(const struct expansion *expansion, int32_t degree)
{
    return (double)expansion->top + octaves_for(expansion->term, degree, last_term(expansion),
                                                expansion->settings->tolerance);
}

/* How large W may be for the pixel to keep clear of 0, the folds and the escape circle at Z_n.
 * Within the tolerance of its degree, |Q(W)| stays under 1.25 |W|. */
static struct floatexp room_at(const struct expansion *expansion,
                               const struct reference_point *point, const struct line_image *image,
                               struct floatexp growth)
{
    const struct floatexp share =
        wide_lesser(image->clearance, floatexp_make(0.5 / point->line->degree, 0));
    const struct floatexp room = wide_lesser(floatexp_mul(share, cfloatexp_abs(point->z)),
                                             reference_margin(expansion->reference, expansion->n));
    return floatexp_div(room, floatexp_scale(growth, 1.25));
}

/* Carries this step's move of c back to the start. Fails if the series would bend it too much. */
static bool carry_back(struct expansion *next)
{
    const struct expansion_settings *settings = next->settings;
    if (settings->added_reach.mantissa == 0 ||
        settings->added_reach.exponent - next->growth.exponent <
            MIN(next->carried_reach.exponent, -next->bending.exponent) - 80)
        return true;
    const struct cfloatexp inverse = cfloatexp_div(cfloatexp_make(1, 0, 0), next->growth);
    const struct floatexp moved = floatexp_mul(settings->added_reach, cfloatexp_abs(inverse));
    next->carried =
        linear_add(next->carried, linear_turn(settings->added, inverse, next->mirrored));
    next->carried_reach = linear_reach(next->carried, settings->domain);
    next->carried_sum = next->rounded = floatexp_add(next->carried_sum, moved);
    next->crossing += floatexp_to_double(floatexp_mul(moved, next->bending));
    const double cancelled =
        floatexp_to_double(floatexp_div(next->carried_sum, next->carried_reach));
    return next->crossing * fmax(1, cancelled / 8) <= settings->tolerance;
}

bool expansion_step(struct expansion *expansion, struct floatexp need, struct floatexp *reach)
{
    *reach = floatexp_make(0, 0);
    if (expansion->n >= expansion->reference->length)
        return false;
    const struct reference_point point = reference_point(expansion->reference, expansion->n);
    const struct line_image image = formula_apply(point.line, point.z, point.folds);
    const struct floatexp growth = cfloatexp_abs(expansion->growth);
    *reach = wide_surplus(room_at(expansion, &point, &image, growth), expansion->carried_reach);
    if (!floatexp_smaller(need, *reach))
        return false;

    const double degree = point.line->degree, tolerance = expansion->settings->tolerance;
    const struct floatexp bending =
        floatexp_scale(floatexp_div(growth, cfloatexp_abs(point.z)), degree - 1);
    struct expansion next = *expansion;
    struct cfloatexp slope = image.slope;
    next.n++;
    next.mirrored ^= image.mirrored;
    slope.im = next.mirrored ? -slope.im : slope.im;
    next.growth = cfloatexp_mul(expansion->growth, slope);
    next.bending = floatexp_add(expansion->bending, bending);
    *reach = floatexp_make(0, 0);
    if (!carry_back(&next))
        return false;

    const struct floatexp size = floatexp_add(need, next.carried_reach);
    move_top(&next, size.exponent + 1);
    if (wide_in_units(bending, -next.top) * (double)(expansion->n + 16) < tolerance / 4) {
        next.skipped = floatexp_add(expansion->skipped, floatexp_scale(bending, 0.5));
    } else {
        struct cdouble term[COUNT_OF(next.term)];
        struct cfloatexp z = point.z;
        z.im = expansion->mirrored ? -z.im : z.im;
        memcpy(term, next.term, sizeof term);
        bend(term, last_term(expansion),
             cdouble_from_floatexp(cfloatexp_div(expansion->growth, z), -next.top), degree,
             next.term);
        const double octaves =
            octaves_for(next.term, expansion->settings->degree, last_term(expansion), tolerance);
        if (octaves < 0) {
            *reach = wide_surplus(floatexp_make(exp2(octaves), next.top), next.carried_reach);
            if (!floatexp_smaller(need, *reach))
                return false;
        }
    }
    *expansion = next;
    return true;
}
