#include "jobs/find/disc.h"

struct disc disc_new(struct floatexp radius)
{
    const struct floatexp zero = floatexp_make(0, 0);
    return (struct disc){.radius = radius, .size = zero, .remainder = zero, .reach = zero};
}

void disc_advance(struct disc *disc, const struct walk *walk)
{
    if (walk->n > 1) {
        const struct formula_line *line = formula_line_at(walk->formula, walk->n - 1);
        const double d = line->degree, log2_slope = line->log2_gain + log2(d);
        const double log2_far = floatexp_log2(floatexp_add(disc->size, disc->reach));
        const struct floatexp slope =
            floatexp_from_log2(log2_slope + (d - 1) * floatexp_log2(disc->size));
        const struct floatexp curvature =
            floatexp_from_log2(log2_slope + log2((d - 1) / 2) + (d > 2 ? (d - 2) * log2_far : 0));
        disc->remainder =
            floatexp_add(floatexp_mul(slope, disc->remainder),
                         floatexp_mul(curvature, floatexp_mul(disc->reach, disc->reach)));
        disc->log2_contraction += log2_slope + (d - 1) * log2_far;
        disc->folded |= floatexp_smaller(walk->clearance, disc->reach);
    }
    disc->by_t = jacobian_of(walk->by_t);
    disc->size = cfloatexp_abs(point_to_floatexp(&walk->z));
    disc->reach =
        floatexp_add(floatexp_mul(jacobian_norm(disc->by_t), disc->radius), disc->remainder);
}

static struct cfloatexp apply_adjugate(struct jacobian by_t, struct cfloatexp value)
{
    const struct position image =
        matrix_apply(matrix_adjugate(by_t.matrix), (struct position){value.re, value.im});
    return cfloatexp_make(image.u, image.v, value.exponent);
}

bool disc_may_cancel(const struct disc *disc, struct cfloatexp value)
{
    const struct floatexp linear = floatexp_mul(jacobian_norm(disc->by_t), disc->radius);
    if (floatexp_smaller(floatexp_add(linear, disc->remainder), cfloatexp_abs(value)))
        return false;
    /* |J^-1 value| <= radius + remainder |J^-1|, multiplied through by the determinant. */
    const struct floatexp area =
        floatexp_make(fabs(matrix_determinant(disc->by_t.matrix)), disc->by_t.exponent);
    const struct floatexp room =
        floatexp_add(floatexp_mul(area, disc->radius),
                     floatexp_scale(disc->remainder, matrix_norm(disc->by_t.matrix)));
    return disc->folded ||
           !floatexp_smaller(room, cfloatexp_abs(apply_adjugate(disc->by_t, value)));
}

struct cfloatexp jacobian_solve(struct jacobian by_t, struct cfloatexp value)
{
    const struct floatexp area = floatexp_make(matrix_determinant(by_t.matrix), by_t.exponent);
    if (area.mantissa == 0)
        return cfloatexp_make(0, 0, 0);
    return cfloatexp_scale(apply_adjugate(by_t, value), floatexp_div(floatexp_make(1, 0), area));
}
