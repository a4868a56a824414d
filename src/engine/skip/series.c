#include "engine/skip/series.h"

#include "base/macros.h"

#include <stddef.h>

/* How large the squares may add up to between two looks at the tail. */
#define MOST_UNCHECKED 0x1p-8

void series_start(struct series *series, struct floatexp radius, int32_t degree, int64_t tolerance)
{
    const struct cfloatexp real_radius = {radius.mantissa, 0, radius.exponent};
    *series = (struct series){.length = 1,
                              .scale = cfloatexp_make(1, 0, 0),
                              .dz_dc = real_radius,
                              .radius = real_radius,
                              .degree = degree,
                              .rows = 1,
                              .tolerance = tolerance,
                              .u_size = 1};
    series->term[0][1].re = 1;
}

/* log2 of the relative change that one step may leave out. It falls with n, as these add up (3.3).
 */
static int64_t negligible(const struct series *series)
{
    return series->tolerance - 2 - 3 * exponent_of((double)series->length) / 4;
}

static void step_linear_terms(struct series *series, struct cfloatexp z)
{
    const struct cfloatexp gain = cfloatexp_twice(z);
    series->scale = cfloatexp_mul(series->scale, gain);
    series->dz_dc = cfloatexp_add(cfloatexp_mul(series->dz_dc, gain), series->radius);
    series->length++;
}

static void measure(struct series *series)
{
    series->u_size = series->t_size = 0;
    for (int32_t j = 0; j < series->rows; j++) {
        series->t_size += j > 1 ? cdouble_size(series->term[j][0]) : 0;
        for (int32_t i = 1; i + j <= series->degree; i++)
            series->u_size += cdouble_size(series->term[j][i]);
    }
}

/* Lowers the top by `octaves`, and moves a factor into the scale to keep the terms near 1. */
static void rescale(struct series *series, int64_t octaves)
{
    const struct cfloatexp t_term = cfloatexp_div(series->dz_dc, series->scale);
    const int64_t shift = MAX(MAX(exponent_of(series->term[0][1].re) - octaves, t_term.exponent),
                              series->t_size > 0 ? exponent_of(series->t_size) : FLOATEXP_ZERO);
    if (octaves != 0 || shift != 0) {
        for (int32_t i = 0; i <= series->degree; i++) {
            /* A factor past the doubles meets only terms that are 0. */
            const double factor = fmin(power_of_two(-shift - i * octaves), 0x1p1000);
            for (int32_t j = 0; j < series->rows && i + j <= series->degree; j++)
                series->term[j][i] = cdouble_scale(series->term[j][i], factor);
        }
        series->top -= octaves;
        series->u_neglect *= power_of_two(-octaves);
        series->u_skipped *= power_of_two(-2 * octaves);
        series->scale.exponent += shift;
        measure(series);
    }
    series->term[1][0] = cdouble_from_floatexp(t_term, shift);
}

void series_settle(struct series *series)
{
    rescale(series, 0);
}

double series_column_size(const struct series *series, int32_t i)
{
    double size = 0;
    for (int32_t j = 0; j < series->rows && i + j <= series->degree; j++)
        size += cdouble_size(series->term[j][i]);
    return size;
}

/* Row j is about t_nonlinearity^(j - 1) times the linear terms. */
static void add_rows(struct series *series)
{
    const int64_t ratio = exponent_of(series->t_nonlinearity) + 1, least = negligible(series);
    if (ratio < least)
        return;
    const int64_t wanted = ratio < 0 ? 2 + least / ratio : series->degree + 1;
    for (; series->rows < wanted && series->rows <= series->degree; series->rows++) {
        const int32_t first = series->rows == 1; /* term[1][0] is always there */
        memset(&series->term[series->rows][first], 0,
               sizeof series->term[0] - (size_t)first * sizeof(struct cdouble));
    }
}

static double size_of_degree(const struct series *series, int32_t degree)
{
    double size = 0;
    for (int32_t j = 0; j < series->rows && j <= degree; j++)
        size += cdouble_size(series->term[j][degree - j]);
    return size;
}

/* The highest degree at which weight * series^2 is not negligible. Notes the rest. */
static int32_t degree_of_square(struct series *series, double weight)
{
    double sizes[SERIES_MOST_DEGREE + 1];
    sizes[1] = size_of_degree(series, 1);
    const double least = power_of_two(negligible(series));
    int32_t degree = 2;
    double dropped = 0;
    for (int32_t g = 3; g <= series->degree && g <= degree + 2; g++) {
        sizes[g - 1] = size_of_degree(series, g - 1);
        double size = 0;
        for (int32_t a = 1; a < g; a++)
            size += sizes[a] * sizes[g - a];
        degree = size * weight > least ? g : degree;
        dropped = degree == g ? 0 : dropped + size * weight;
    }
    series->u_neglect += dropped;
    return degree;
}

/* Both parts of a complex number, which every CPU's vectors can hold. */
typedef double parts __attribute__((vector_size(2 * sizeof(double))));

/* The coefficient of T^j U^i in the series' square. */
static inline struct cdouble square_term(const struct series *series, int32_t j, int32_t i)
{
    parts by_re = {0, 0}, by_im = {0, 0};
    for (int32_t row = 0; 2 * row <= j; row++) {
        const struct cdouble *first = series->term[row], *second = series->term[j - row];
        const int32_t count = 2 * row < j ? i + 1 : (i + 1) / 2;
        for (int32_t k = row == 0; k < count; k++) {
            const parts factor = {first[k].re, first[k].im};
            by_re += factor * second[i - k].re;
            by_im += factor * second[i - k].im;
        }
    }
    struct cdouble sum = {by_re[0] - by_im[1], by_re[1] + by_im[0]};
    sum = cdouble_add(sum, sum);
    if (j % 2 == 0 && i % 2 == 0)
        sum = cdouble_add(sum, cdouble_mul(series->term[j / 2][i / 2], series->term[j / 2][i / 2]));
    return sum;
}

/* delta' = 2 Z (delta + delta^2 / 2Z) + T radius, so the series gains factor * series^2 with
 * factor = scale / 2Z (3.2). A term needs only lower ones, so going down works in place. */
static void add_square(struct series *series, struct cdouble factor)
{
    const double t_nonlinearity = 2 * cdouble_size(factor) * cdouble_size(series->term[1][0]);
    series->t_nonlinearity += t_nonlinearity;
    add_rows(series);
    double dropped = series->rows <= series->degree ? t_nonlinearity : 0;
    for (int32_t j = 2; j < series->rows; j++)
        dropped *= series->t_nonlinearity;
    series->t_neglect += dropped;

    const int32_t degree = degree_of_square(series, cdouble_size(factor));
    for (int32_t j = series->rows - 1; j >= 0; j--)
        for (int32_t i = degree - j; i >= 0 && i + j >= 2; i--)
            series->term[j][i] =
                cdouble_add(series->term[j][i], cdouble_mul(factor, square_term(series, j, i)));
}

/* Adds the square in place, if it is too slight to need the checks of a full step. */
static bool add_small_square(struct series *series, struct cdouble scale, struct cdouble dz_dc,
                             struct cdouble z)
{
    const struct cdouble factor =
        cdouble_scale(cdouble_div(scale, z), power_of_two(series->scale.exponent - 1));
    const struct cdouble t_term = cdouble_scale(
        cdouble_div(dz_dc, scale), power_of_two(series->dz_dc.exponent - series->scale.exponent));
    const double unchecked =
        series->unchecked + cdouble_size(factor) * (series->u_size + cdouble_size(t_term));
    if (!(unchecked < MOST_UNCHECKED && cdouble_size(t_term) < 4))
        return false;
    series->unchecked = unchecked;
    series->term[1][0] = t_term;
    add_square(series, factor);
    return true;
}

int64_t series_step_linear(struct series *series, const struct cdouble *points, int64_t count,
                           double escape_radius)
{
    /* The threshold may change at a power of two. */
    const int64_t window = (INT64_C(2) << exponent_of((double)series->length)) - series->length;
    const double size = series->u_size + series->t_size;
    const int64_t least = negligible(series) - 1;
    /* Each of these turns a squared part into the least |Z|^2 beside which it is negligible. */
    const double scale_weight = size * size * power_of_two(2 * (series->scale.exponent - least));
    const double dz_dc_weight = power_of_two(2 * (series->dz_dc.exponent - least));
    const double added = cdouble_from_floatexp(series->radius, series->dz_dc.exponent).re;
    const double escape = escape_radius * escape_radius;
    struct cdouble scale = {series->scale.re, series->scale.im},
                   dz_dc = {series->dz_dc.re, series->dz_dc.im};
    const double least_norm = series->shows_returns ? power_of_two(series->top + 3) : 0;
    const double threshold = power_of_two(2 * least);
    double u_skipped = series->u_skipped, t_skipped = series->t_skipped;
    int64_t taken = 0;
    for (; taken < count && taken < window && cdouble_is_moderate(scale) &&
           cdouble_is_moderate(dz_dc);
         taken++) {
        const struct cdouble gain = cdouble_add(points[taken], points[taken]);
        const double norm = cdouble_norm(points[taken]), inverse = 1 / norm;
        const double u_share = cdouble_norm(scale) * scale_weight * inverse;
        const double t_share = cdouble_norm(dz_dc) * dz_dc_weight * inverse;
        /* A point that is not extended is further from the escape circle than such deltas reach. */
        if (norm < least_norm)
            break;
        if (norm < escape && u_share + t_share < 1) {
            u_skipped += u_share * threshold;
            t_skipped += t_share * threshold;
        } else if (!(norm < escape * 0.9 &&
                     add_small_square(series, scale, dz_dc, points[taken]))) {
            break;
        }
        scale = cdouble_mul(scale, gain);
        dz_dc = cdouble_mul(dz_dc, gain);
        dz_dc.re += added;
    }
    series->scale = cdouble_to_floatexp(scale, series->scale.exponent);
    series->dz_dc = cdouble_to_floatexp(dz_dc, series->dz_dc.exponent);
    series->u_skipped = u_skipped;
    series->t_skipped = t_skipped;
    series->length += taken;
    return taken;
}

/* What the terms past the degree add in row j, judged from the last two. */
static double tail_of_row(const struct series *series, int32_t j)
{
    const int32_t i = series->degree - j;
    return cdouble_size(series->term[j][i]) +
           (i > 1 ? cdouble_size(series->term[j][i - 1]) / 16 : 0);
}

/* The octaves by which the top must fall for the tail to be within tolerance (3.5); -1 if none do.
 */
static int64_t octaves_for_tail(const struct series *series)
{
    const int32_t degree = series->degree;
    const double allowed = power_of_two(series->tolerance);
    const double t_size = cdouble_size(series->term[1][0]) + series->t_size;
    if (series->rows > degree &&
        tail_of_row(series, degree) + cdouble_size(series->term[degree - 1][0]) / 16 >
            allowed * t_size)
        return -1;
    for (int64_t octaves = 0; octaves < 64; octaves++) {
        double tail = 0;
        for (int32_t j = 0; j < series->rows && j < degree; j++)
            tail += tail_of_row(series, j) * power_of_two(-octaves * (degree - j));
        if (tail <= allowed * (series->term[0][1].re * power_of_two(-octaves) + t_size))
            return octaves;
    }
    return -1;
}

bool series_step(const struct series *series, struct cfloatexp z, struct floatexp room,
                 struct series *next)
{
    const struct floatexp scale = cfloatexp_abs(series->scale),
                          dz_dc = cfloatexp_abs(series->dz_dc);
    const double t_share =
        room.mantissa > 0 ? floatexp_to_double(floatexp_div(
                                floatexp_add(dz_dc, floatexp_scale(scale, series->t_size)), room))
                          : INFINITY;
    if (t_share > 0.5)
        return false;
    const size_t rows = (size_t)MAX(series->rows, 2);
    memcpy(next, series, offsetof(struct series, term) + rows * sizeof series->term[0]);
    const struct floatexp u_share =
        floatexp_div(floatexp_scale(scale, series->u_size / (1 - t_share)), room);
    if (u_share.exponent >= 0)
        rescale(next, u_share.exponent + 1);
    if (next->shows_returns && next->top > 2 * z.exponent - 3)
        rescale(next, next->top - (2 * z.exponent - 3));

    add_square(next, cdouble_from_floatexp(cfloatexp_div(next->scale, cfloatexp_twice(z)), 0));
    measure(next);
    next->unchecked = 0;
    step_linear_terms(next, z);
    series_settle(next);

    const int64_t octaves = octaves_for_tail(next);
    if (octaves > 0)
        rescale(next, octaves);
    return octaves >= 0;
}
