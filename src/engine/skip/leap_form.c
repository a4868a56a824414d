#include "engine/skip/leap_form.h"

#define ROUNDING 0x1p-52

/* A term under this share of the linear ones is left out. */
static double least_share(const struct series *series)
{
    return power_of_two(series->tolerance - 2);
}

int64_t leap_top_for_degree(const struct series *series, int32_t degree)
{
    const double least = least_share(series) * series->term[0][1].re;
    int64_t octaves = 0;
    for (int32_t i = degree + 1; i <= series->degree && least > 0; i++) {
        const int64_t excess = exponent_of(series_column_size(series, i) / least) + 1;
        if (excess > octaves * (i - 1))
            octaves = (excess + i - 2) / (i - 1);
    }
    return series->top - octaves;
}

/* The coefficient of T^j U^i, for U = z^2 / 2^unit. */
static struct cfloatexp coefficient(const struct series *series, int32_t j, int32_t i, int64_t unit)
{
    if (j == 1 && i == 0)
        return series->dz_dc;
    if (j >= series->rows || i + j > series->degree)
        return cfloatexp_make(0, 0, 0);
    return cfloatexp_mul(series->scale,
                         cdouble_to_floatexp(series->term[j][i], i * (unit - series->top)));
}

static int64_t result_exponent(const struct series *series, struct cfloatexp z, enum leap_kind kind,
                               int64_t unit)
{
    const int64_t parts[] = {series->dz_dc.exponent, coefficient(series, 2, 0, unit).exponent,
                             kind == LEAP_START ? FLOATEXP_ZERO
                                                : coefficient(series, 0, 1, unit).exponent};
    int64_t exponent = z.exponent;
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
        exponent = parts[k] > exponent ? parts[k] : exponent;
    return exponent;
}

/* The coefficient of one power of U: a polynomial in T. */
struct series_column {
    struct cdouble term[SERIES_MOST_DEGREE + 1];
    int32_t degree;
    double size; /* of its terms, but for the orbit's point */
    double lost; /* in terms left out, here or past the series' degree */
};

static struct series_column make_column(const struct series *series, const struct leap *leap,
                                        int32_t i)
{
    struct series_column column = {.degree = series->rows > 2 ? series->rows - 1 : 1};
    if (column.degree > series->degree - i)
        column.degree = series->degree - i;
    for (int32_t j = 0; j <= column.degree; j++) {
        column.term[j] = cdouble_from_floatexp(coefficient(series, j, i, 2 * leap->in), leap->out);
        column.size += cdouble_size(column.term[j]);
    }
    if (i + column.degree == series->degree)
        column.lost = cdouble_size(column.term[column.degree]) / 4;
    return column;
}

static void trim(struct series_column *column, int32_t lowest, double least)
{
    for (; column->degree > lowest && cdouble_size(column->term[column->degree]) <= least;
         column->degree--)
        column->lost += cdouble_size(column->term[column->degree]);
}

static void keep(const struct series_column *column, int32_t i, struct leap *leap,
                 struct buffer *terms)
{
    leap->t_degree[i] = (int16_t)column->degree;
    if (column->degree < 0)
        return;
    if (column->degree > 0 || i > leap->u_degree + 1)
        leap->t_columns = (int16_t)(column->degree > 0 ? i + 1 : i);
    leap->u_degree = (int16_t)i;
    leap->term_count = (int16_t)(leap->term_count + column->degree + 1);
    buffer_append(terms, column->term, (size_t)(column->degree + 1) * sizeof(struct cdouble));
}

struct leap leap_form(const struct series *series, struct cfloatexp z, enum leap_kind kind,
                      int64_t top, double pixel, struct buffer *terms)
{
    struct leap leap = {.length = (double)series->length,
                        .top = top,
                        .bottom = top,
                        .in = kind == LEAP_PLAIN ? 0 : top / 2,
                        .loops = kind >= LEAP_SERIES_LOOP,
                        .first_term = terms->size / sizeof(struct cdouble)};
    leap.out = leap.loops ? leap.in : result_exponent(series, z, kind, 2 * leap.in);

    const double u_neglect = series->u_neglect + sqrt(series->u_skipped);
    const double t_neglect = series->t_neglect + sqrt(series->t_skipped);
    struct series_column constant = make_column(series, &leap, 0);
    constant.term[0] = cdouble_from_floatexp(z, leap.out);
    const double point = cdouble_size(constant.term[0]);
    trim(&constant, 0, fmax(least_share(series) * constant.size, ROUNDING / 8 * point));
    keep(&constant, 0, &leap, terms);
    leap.spread = constant.size * pixel;
    leap.error[0] = leap.loop_error =
        constant.lost + ROUNDING * point + (ROUNDING + t_neglect) * constant.size;
    if (kind == LEAP_START)
        return leap;

    const double most_u = kind == LEAP_PLAIN ? 1 : power_of_two(top - 2 * leap.in);
    double power = 1, loop_power = 1, loop_u = 0; /* most_u^(i - 1) and loop_u^i */
    for (int32_t i = 1; i <= series->degree; i++) {
        struct series_column column = make_column(series, &leap, i);
        if (i == 1) {
            leap.slope = sqrt(cdouble_norm(column.term[0]));
            column.lost += t_neglect * column.size;
            leap.error[1] = 2 * ROUNDING * column.size;
            /* While a loop's orbit is bounded, |a z| stays under 2 and under 2 |a b|. */
            loop_u = fmin(most_u, 4 * fmin(1 / (leap.slope * leap.slope),
                                           (point + constant.size) * (point + constant.size)));
        }
        const double least = least_share(series) * (leap.slope + constant.size / most_u) / power;
        trim(&column, i == 1 ? 0 : -1, kind >= LEAP_LOOP && i > 1 ? INFINITY : least);
        keep(&column, i, &leap, terms);
        if (i == 2)
            column.lost += u_neglect * leap.slope * power_of_two(2 * leap.in - series->top);
        loop_power *= loop_u;
        leap.error[i > 1 ? 2 : 1] += column.lost * (i > 1 ? power / most_u : 1);
        leap.loop_error += column.lost * loop_power;
        leap.curvature += 2 * i * (i - 1) * column.size * power / most_u;
        power *= most_u;
    }
    return leap;
}
