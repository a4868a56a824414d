#include "engine/skip/leaps.h"

#include "base/macros.h"
#include "engine/skip/leap_form.h"

#include <stdlib.h>

/* The most octaves of |z|^2 in one leap, which keeps its numbers far inside the doubles. */
#define SPAN 256

/* A looping leap starts at this log2 |a z|^2. */
#define LOOP_TOP 128

/* A looping series starts at this one. It pays where about this many powers of U do, where it is as
 * long as LONG_LOOP passes of the loop above it, and in the finest table, whose few points would
 * leave the lanes of many queues idle. */
#define SERIES_LOOP_TOP 4
#define SERIES_LOOP_DEGREE 4
#define LONG_LOOP 64

/* A leap that ends below this log2 |z|^2 leads straight into another, which one that stops short of
 * it would not. */
#define RETURN (-10)

/* Any other must gain this many passes of the loop above it. It must gain more before a point that
 * is in the loop leaves for it. */
#define GAIN 8
#define GAIN_TO_LEAVE 64

struct leap_builder {
    struct series both[2], *series; /* the current one, and room for the next */
    double pixel, escape_radius;
    int64_t loss;
    int64_t floor;      /* where the last leap would lose more */
    double loop_length; /* of the last looping leap */
    struct signs signs; /* of the points passed */
    struct buffer leaps, terms;
};

struct leap_builder *leap_builder_new(const struct leap_settings *settings)
{
    struct leap_builder *builder = calloc(1, sizeof *builder);
    if (!builder)
        return NULL;
    builder->series = builder->both;
    series_start(builder->series, settings->radius,
                 settings->tolerance < -40 ? SERIES_MOST_DEGREE : 10, settings->tolerance);
    builder->series->shows_returns = settings->shows_returns;
    builder->pixel = floatexp_to_double(floatexp_div(settings->pixel, settings->radius));
    builder->escape_radius = settings->escape_radius;
    builder->loss = settings->loss;
    return builder;
}

void leap_builder_free(struct leap_builder *builder)
{
    if (!builder)
        return;
    buffer_clear(&builder->leaps);
    buffer_clear(&builder->terms);
    free(builder);
}

static struct leap *last_leap(const struct leap_builder *builder)
{
    return (struct leap *)(void *)(builder->leaps.data + builder->leaps.size) - 1;
}

/* log2 |a|, where the series adds a z^2. */
static int64_t slope_exponent(const struct series *series)
{
    return series->scale.exponent + exponent_of(series->term[0][1].re) - series->top;
}

static struct leap form(struct leap_builder *builder, struct cfloatexp z, enum leap_kind kind,
                        int64_t top)
{
    struct leap leap = leap_form(builder->series, z, kind, top, builder->pixel, &builder->terms);
    leap.signs = builder->signs;
    leap.signs_shift = (int32_t)MIN(builder->series->length - 1, INT64_C(63));
    return leap;
}

/* Of a leap from the current series. Adding Z_n rounds away what is much smaller, but the move of c
 * itself is never lost (3.6). The index gives every larger z the leap of its first octave. */
static int64_t floor_of(const struct leap_builder *builder, struct cfloatexp z)
{
    const struct series *series = builder->series;
    const int64_t faint = z.exponent - builder->loss;
    return series->dz_dc.exponent >= faint ? FLOATEXP_ZERO
                                           : MIN(faint - slope_exponent(series), INT64_C(-1));
}

static void add_leap(struct leap_builder *builder, struct cfloatexp z, enum leap_kind kind,
                     int64_t top, int64_t bottom)
{
    struct leap leap = form(builder, z, kind, top);
    leap.bottom = bottom;
    buffer_append(&builder->leaps, &leap, sizeof leap);
    builder->floor = floor_of(builder, z);
    if (leap.loops && !builder->leaps.failed) {
        builder->loop_length = leap.length;
        last_leap(builder)->loop_bottom = builder->floor;
    }
}

/* The kind of the leap that would start at `top`, and the bottom that it could have. */
static enum leap_kind plan_leap(const struct leap_builder *builder, struct cfloatexp z, int64_t top,
                                int64_t *bottom)
{
    const struct series *series = builder->series;
    const int64_t cubic = leap_top_for_degree(series, 3), linear = leap_top_for_degree(series, 1);
    const int64_t slope = slope_exponent(series), unit = -2 * slope; /* where |a z| = 1 */
    const bool is_long = (double)series->length >= LONG_LOOP * builder->loop_length;
    const int32_t loop_degree =
        series->tolerance > LEAP_FINEST && !is_long ? SERIES_LOOP_DEGREE : series->degree;
    /* The orbit of a minibrot that is too shallow for (3.7) stays within this range. */
    if (top > linear && linear < unit + 2 && 2 * z.exponent < unit + 4 &&
        MIN(top, leap_top_for_degree(series, loop_degree)) >= unit + 2) {
        *bottom = top > unit + SERIES_LOOP_TOP ? unit + SERIES_LOOP_TOP : top - SPAN;
        return top > unit + SERIES_LOOP_TOP ? LEAP_SERIES : LEAP_SERIES_LOOP;
    }
    if (top > linear) {
        *bottom = top > cubic + 1 && cubic > linear ? cubic : linear;
        return LEAP_SERIES;
    }
    const bool returns = 2 * z.exponent < top + 2 && 2 * z.exponent < unit + 8;
    /* Once U adds nothing beside the move of c, one leap serves all the way down. */
    const int64_t least = top - SPAN + slope + 64;
    *bottom = least < series->dz_dc.exponent || least < series->radius.exponent - 64 ? FLOATEXP_ZERO
                                                                                     : top - SPAN;
    if (top <= unit + LOOP_TOP)
        return returns && top > unit - LOOP_TOP ? LEAP_LOOP : LEAP_SERIES;
    if (returns && *bottom < unit + LOOP_TOP)
        *bottom = unit + LOOP_TOP;
    return LEAP_SERIES;
}

/* The current series is the longest for |z|^2 from its top down to 2^bottom. It becomes leaps where
 * it is enough of a gain; elsewhere the last leap serves on. */
static void cover(struct leap_builder *builder, struct cfloatexp z, int64_t bottom)
{
    const struct series *series = builder->series;
    const double length = (double)series->length;
    for (int64_t top = series->top; top > bottom && !builder->leaps.failed;) {
        int64_t end = 0;
        const enum leap_kind kind = plan_leap(builder, z, top, &end);
        end = end > bottom ? end : bottom;
        struct leap *last = last_leap(builder);
        const bool gains = (length == last->length && length > 1) ||
                           (2 * z.exponent < RETURN && !last->loops) ||
                           length - last->length >= GAIN * builder->loop_length ||
                           (kind != LEAP_SERIES && length >= 8 * builder->loop_length);
        /* The top may fall long after the series bent, where a z^2 is lost beside Z_n. */
        if (length == 1 || floor_of(builder, z) >= MAX(top, builder->floor + 1))
            last->bottom = end;
        else if (gains || builder->floor >= top)
            add_leap(builder, z, kind, top, end);
        else
            last->bottom = end = MAX(builder->floor, end);
        top = end;
    }
}

static void begin(struct leap_builder *builder, struct cfloatexp z)
{
    series_settle(builder->series);
    if (builder->leaps.size == 0)
        add_leap(builder, z, LEAP_PLAIN, -FLOATEXP_ZERO, 0);
}

int64_t leap_builder_take_linear(struct leap_builder *builder, const struct cdouble *points,
                                 int64_t count)
{
    struct series *series = builder->series;
    int64_t taken = 0;
    for (int64_t more = series->length > 1; more > 0 && taken < count; taken += more)
        more = series_step_linear(series, points + taken, count - taken, builder->escape_radius);
    for (int64_t i = MAX(taken - 64, INT64_C(0)); i < taken; i++)
        builder->signs = signs_append(builder->signs, points[i].re, points[i].im);
    return taken;
}

bool leap_builder_take(struct leap_builder *builder, struct cfloatexp z, struct floatexp margin)
{
    struct series *series = builder->series;
    /* Within |Z| / 2 no pixel comes near 0, where its orbit would part from the reference's (3.4).
     */
    struct floatexp room = floatexp_scale(cfloatexp_abs(z), 0.5);
    if (margin.mantissa <= 0 || floatexp_smaller(margin, room))
        room = margin;
    begin(builder, z);
    struct series *next = series == builder->both ? series + 1 : builder->both;
    if (!series_step(series, z, room, next))
        return false;
    cover(builder, z, next->top);
    builder->series = next;
    builder->signs = signs_append(builder->signs, z.re, z.im);
    return true;
}

/* A loop serves on over the leaps that gain little, as far as its floor. */
static void extend_loops(const struct leap_table *table)
{
    for (size_t i = 0; i < table->count; i++) {
        struct leap *loop = &table->leaps[i];
        if (!loop->loops)
            continue;
        const double gain =
            loop->length * (loop->u_degree == 1 ? GAIN_TO_LEAVE : GAIN_TO_LEAVE / 4);
        size_t last = i;
        while (last + 1 < table->count && !table->leaps[last + 1].loops &&
               table->leaps[last + 1].length < gain)
            last++;
        const int64_t floor = loop->loop_bottom;
        loop->loop_bottom = MIN(loop->bottom, MAX(table->leaps[last].bottom, floor));
    }
}

static void find_stand_ins(const struct leap_table *table)
{
    const struct leap *const end = table->leaps + table->count;
    for (struct leap *leap = table->leaps; leap < end; leap++)
        for (const struct leap *below = leap + 1;
             below < end && below->length == leap->length && !leap->loops && !below->loops &&
             below->bottom >= leap->top - SPAN;
             below++)
            leap->stands_in++;
}

static bool index_octaves(struct leap_table *table)
{
    const struct leap *last = &table->leaps[table->count - 1];
    table->octaves = table->count > 1 ? (size_t)(1 - last->top) : 1;
    table->by_octave = calloc(table->octaves + 1, sizeof *table->by_octave);
    if (!table->by_octave)
        return false;
    uint32_t leap = 0;
    for (size_t i = 0; i < table->octaves; i++) {
        while (-1 - (int64_t)i < table->leaps[leap].bottom)
            leap++;
        table->by_octave[i] = leap;
    }
    table->by_octave[table->octaves] = (uint32_t)table->count;
    return true;
}

struct leap_table *leap_builder_finish(struct leap_builder *builder, struct cfloatexp z)
{
    begin(builder, z);
    cover(builder, z, FLOATEXP_ZERO);
    const struct leap start = form(builder, z, LEAP_START, 0);
    struct leap_table *table =
        builder->leaps.failed || builder->terms.failed ? NULL : malloc(sizeof *table);
    if (!table)
        return NULL;
    *table = (struct leap_table){.start = start,
                                 .leaps = (struct leap *)(void *)builder->leaps.data,
                                 .count = builder->leaps.size / sizeof(struct leap),
                                 .terms = (struct cdouble *)(void *)builder->terms.data,
                                 .pixel = builder->pixel,
                                 .bytes = builder->leaps.size + builder->terms.size};
    builder->leaps = builder->terms = (struct buffer){0};
    if (!index_octaves(table)) {
        leap_table_free(table);
        return NULL;
    }
    extend_loops(table);
    find_stand_ins(table);
    table->bytes += table->octaves * sizeof *table->by_octave;
    return table;
}

void leap_coefficients(const struct leap_table *table, const struct leap *leap, struct cdouble t,
                       struct cdouble by_power[SERIES_MOST_DEGREE + 1])
{
    const struct cdouble *terms = table->terms + leap->first_term;
    for (int32_t i = 0; i <= leap->u_degree; i++) {
        struct cdouble sum = {0, 0};
        for (int32_t j = leap->t_degree[i]; j >= 0; j--)
            sum = cdouble_add(cdouble_mul(sum, t), terms[j]);
        by_power[i] = sum;
        terms += leap->t_degree[i] + 1;
    }
}

void leap_table_free(struct leap_table *table)
{
    if (!table)
        return;
    free(table->leaps);
    free(table->terms);
    free(table->by_octave);
    free(table);
}
