#include "engine/maps/trail.h"

#include "base/macros.h"

size_t trail_size(uint32_t depth)
{
    return (sizeof(struct trail) + (size_t)ENGINE_BATCH * depth * sizeof(struct mark) + 63) / 64 *
           64;
}

struct trail *trail_in(void *memory, uint32_t depth)
{
    struct trail *trail = memory;
    trail->depth = depth;
    memset(trail->next, 0, sizeof trail->next);
    return trail;
}

/* As doubles that keep its angle. */
static struct cdouble capped(struct cfloatexp z)
{
    const int64_t exponent = z.exponent < -300 ? -300 : MIN(z.exponent, 128);
    return cdouble_scale((struct cdouble){z.re, z.im}, power_of_two(exponent));
}

void trail_mark_iterate(struct trail *trail, size_t point, struct cfloatexp z)
{
    trail_mark(trail, point, (struct mark){capped(z), NULL});
}

/* ((1 + x)^(1 / d) - 1) / x, by the binomial series. Within a leap |x| is under 2 / 3. */
static struct cdouble root_share(struct cdouble x, double degree)
{
    const double power = 1 / degree;
    struct cdouble term = {power, 0}, sum = term;
    for (int i = 1; i < 48 && cdouble_size(term) > 0x1p-32; i++) {
        term = cdouble_scale(cdouble_mul(term, x), (power - i) / (i + 1));
        sum = cdouble_add(sum, term);
    }
    return sum;
}

/* The delta at Z_n from which a pixel comes to `delta`, on the reference's side of the folds. */
static struct cfloatexp step_back(const struct reference_point *point, struct cfloatexp delta,
                                  struct cfloatexp move)
{
    const struct line_image image = formula_apply(point->line, point->z, point->folds);
    struct cfloatexp x = cfloatexp_div(cfloatexp_sub(delta, move), image.value);
    x.im = image.mirrored ? -x.im : x.im;
    if (x.exponent >= 0) /* the delta was lost in rounding, so it is small */
        return cfloatexp_make(0, 0, 0);
    const struct cdouble share = root_share(cdouble_from_floatexp(x, 0), point->line->degree);
    return cfloatexp_mul(cfloatexp_mul(point->z, x), (struct cfloatexp){share.re, share.im, 0});
}

struct trail_column {
    struct iterates *iterates;
    size_t index;
    uint32_t row, rows;
};

static void put(struct trail_column *column, struct cdouble z)
{
    column->iterates->re[column->row][column->index] = z.re;
    column->iterates->im[column->row++][column->index] = z.im;
}

static void unwind(struct trail_column *column, const struct mark *mark, struct cfloatexp move)
{
    const struct map_leap *leap = mark->leap;
    const struct cdouble added = {leap->term[0].re, leap->term[0].im * leap->mirror};
    const struct cdouble rest = cdouble_add(mark->z, cdouble_scale(added, -1));
    const bool lost = cdouble_size(rest) < cdouble_size(added) * 0x1p-44;
    struct cfloatexp delta = cdouble_to_floatexp(cdouble_scale(rest, !lost), leap->out);
    const int64_t end = leap->from + (int64_t)leap->length;
    for (int64_t n = end; n >= leap->from + leap->exact_steps && column->row < column->rows; n--) {
        const struct reference_point point = reference_point(leap->reference, n);
        if (n < end && delta.exponent != FLOATEXP_ZERO)
            delta = step_back(&point, delta, move);
        put(column, capped(cfloatexp_add(point.z, delta)));
    }
}

static void fill(const struct trail *trail, size_t point, struct cfloatexp move,
                 struct trail_column *column)
{
    for (uint32_t place = trail->next[point]; column->row < column->rows;) {
        place = (place > 0 ? place : trail->depth) - 1;
        const struct mark *mark = &trail->marks[point * trail->depth + place];
        if (mark->leap)
            unwind(column, mark, move);
        else if (cdouble_size(mark->z) > 0x1p128)
            put(column, capped(cdouble_to_floatexp(mark->z, 0)));
        else
            put(column, mark->z);
    }
}

void trail_deliver(const struct trail *trail, const struct domain *domain,
                   struct cfloatexp constant, const struct kernel_batch *batch, size_t first,
                   size_t count)
{
    struct iterates iterates;
    iterates.depth = trail->depth;
    for (const size_t end = first + count; first < end; first += ITERATES_POINTS) {
        iterates.first = first;
        iterates.count = MIN(end - first, (size_t)ITERATES_POINTS);
        for (size_t i = 0; i < ITERATES_POINTS; i++) {
            const size_t point = first + (i < iterates.count ? i : 0);
            const struct position at = batch->positions[point];
            const struct cfloatexp move =
                linear_of(domain->julia ? linear_zero() : domain->offset,
                          (struct position){at.u + domain->origin.u, at.v + domain->origin.v});
            const struct cdouble c = capped(cfloatexp_add(constant, move));
            iterates.c_re[i] = c.re;
            iterates.c_im[i] = c.im;
            const int64_t n = i < iterates.count ? batch->samples.counts[point] : SAMPLE_UNDECIDED;
            const int64_t known = n < 0 ? 0 : n + domain->julia;
            struct trail_column column = {&iterates, i, 0, (uint32_t)MIN(known, trail->depth)};
            fill(trail, point, move, &column);
            while (column.row < trail->depth)
                put(&column, (struct cdouble){0, 0});
        }
        batch->sink->take(batch->sink->context, &iterates);
    }
}
