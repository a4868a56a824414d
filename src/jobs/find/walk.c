#include "jobs/find/walk.h"

#include "base/cdouble.h"
#include "base/macros.h"

static const struct similarity identity = {{1, 0, 0}, false};

static void init_with(struct point *point, int64_t bits)
{
    point_init(point);
    point_copy(point, point, bits);
}

void walk_init(struct walk *walk, const struct formula *formula, const struct point *c,
               struct matrix frame, int64_t bits, int64_t slope_bits)
{
    *walk = (struct walk){.formula = formula, .c = c, .frame = frame, .by_z = identity};
    init_with(&walk->z, bits);
    init_with(&walk->power, bits);
    init_with(&walk->product, bits);
    init_with(&walk->by_t[0], slope_bits);
    init_with(&walk->by_t[1], slope_bits);
    init_with(&walk->slope, slope_bits);
    init_with(&walk->small_product, slope_bits);
}

void walk_clear(struct walk *walk)
{
    struct point *points[] = {&walk->z,       &walk->power, &walk->product,      &walk->by_t[0],
                              &walk->by_t[1], &walk->slope, &walk->small_product};
    for (size_t i = 0; i < sizeof points / sizeof points[0]; i++)
        point_clear(points[i]);
}

void walk_reset_by_z(struct walk *walk)
{
    walk->by_z = identity;
}

/* a <- a b, in place, since this is the inner loop. */
static void multiply(struct point *a, const struct point *b, struct point *scratch)
{
    if (a == b) {
        mpfr_add(scratch->re, a->re, a->im, MPFR_RNDN);
        mpfr_sub(scratch->im, a->re, a->im, MPFR_RNDN);
        mpfr_mul(a->im, a->re, a->im, MPFR_RNDN);
        mpfr_mul_2ui(a->im, a->im, 1, MPFR_RNDN);
        mpfr_mul(a->re, scratch->re, scratch->im, MPFR_RNDN);
        return;
    }
    mpfr_mul(scratch->re, a->im, b->im, MPFR_RNDN);
    mpfr_mul(scratch->im, a->re, b->im, MPFR_RNDN);
    mpfr_mul(a->re, a->re, b->re, MPFR_RNDN);
    mpfr_mul(a->im, a->im, b->re, MPFR_RNDN);
    mpfr_sub(a->re, a->re, scratch->re, MPFR_RNDN);
    mpfr_add(a->im, a->im, scratch->im, MPFR_RNDN);
}

/* Multiplies the derivatives by walk->slope. */
static void apply_slope(struct walk *walk, struct floatexp *scale)
{
    multiply(&walk->by_t[0], &walk->slope, &walk->small_product);
    multiply(&walk->by_t[1], &walk->slope, &walk->small_product);
    const struct cfloatexp slope = cfloatexp_from_mpfr(walk->slope.re, walk->slope.im);
    walk->by_z.factor = cfloatexp_mul(walk->by_z.factor, slope);
    *scale = floatexp_mul(*scale, cfloatexp_abs(slope));
}

static void raise_to(struct walk *walk, uint32_t power, struct floatexp *scale)
{
    /* z^(power - 1) serves both the value and the slope. */
    const struct point *lower = power == 2 ? &walk->z : &walk->power;
    if (power > 2) {
        mpfr_set(walk->power.re, walk->z.re, MPFR_RNDN);
        mpfr_set(walk->power.im, walk->z.im, MPFR_RNDN);
        for (int64_t bit = exponent_of(power - 1); bit-- > 0;) {
            multiply(&walk->power, &walk->power, &walk->product);
            if ((power - 1) >> bit & 1)
                multiply(&walk->power, &walk->z, &walk->product);
        }
    }
    mpfr_mul_ui(walk->slope.re, lower->re, power, MPFR_RNDN);
    mpfr_mul_ui(walk->slope.im, lower->im, power, MPFR_RNDN);
    apply_slope(walk, scale);
    multiply(&walk->z, lower, &walk->product);
}

static void negate(struct walk *walk, bool real)
{
    struct point *points[] = {&walk->z, &walk->by_t[0], &walk->by_t[1]};
    for (size_t i = 0; i < 3; i++) {
        mpfr_ptr part = real ? points[i]->re : points[i]->im;
        mpfr_neg(part, part, MPFR_RNDN);
    }
    *(real ? &walk->by_z.factor.re : &walk->by_z.factor.im) *= -1;
    walk->by_z.mirrors = !walk->by_z.mirrors;
}

static void fold(struct walk *walk, bool real, struct floatexp scale)
{
    mpfr_srcptr part = real ? walk->z.re : walk->z.im;
    const struct floatexp gap = floatexp_from_mpfr(part);
    if (scale.mantissa != 0 && floatexp_smaller(gap, floatexp_mul(walk->clearance, scale)))
        walk->clearance = floatexp_div(gap, scale);
    if (gap.mantissa < 0)
        negate(walk, real);
}

void walk_step(struct walk *walk)
{
    const struct formula_line *line = formula_line_at(walk->formula, walk->n++);
    struct floatexp scale = floatexp_make(1, 0); /* of the words so far */
    walk->clearance = floatexp_make(1, 1024);
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER) {
            raise_to(walk, word->power, &scale);
        } else if (word->op == FORMULA_TIMES) {
            mpfr_set_d(walk->slope.re, word->re, MPFR_RNDN);
            mpfr_set_d(walk->slope.im, word->im, MPFR_RNDN);
            apply_slope(walk, &scale);
            multiply(&walk->z, &walk->slope, &walk->product);
        } else if (word->op == FORMULA_ABSX || word->op == FORMULA_ABSY) {
            fold(walk, word->op == FORMULA_ABSX, scale);
        } else {
            negate(walk, word->op == FORMULA_NEGX);
        }
    }
    mpfr_add(walk->z.re, walk->z.re, walk->c->re, MPFR_RNDN);
    mpfr_add(walk->z.im, walk->z.im, walk->c->im, MPFR_RNDN);
    for (size_t k = 0; k < 2; k++) {
        mpfr_add_d(walk->by_t[k].re, walk->by_t[k].re, walk->frame.at[0][k], MPFR_RNDN);
        mpfr_add_d(walk->by_t[k].im, walk->by_t[k].im, walk->frame.at[1][k], MPFR_RNDN);
    }
}

static struct jacobian from_columns(const struct cfloatexp columns[2])
{
    struct jacobian jacobian = {.exponent = MAX(columns[0].exponent, columns[1].exponent)};
    for (size_t k = 0; k < 2; k++) {
        const struct cdouble column = cdouble_from_floatexp(columns[k], jacobian.exponent);
        jacobian.matrix.at[0][k] = column.re;
        jacobian.matrix.at[1][k] = column.im;
    }
    return jacobian;
}

static struct cfloatexp column_of(struct jacobian jacobian, size_t k)
{
    return cfloatexp_make(jacobian.matrix.at[0][k], jacobian.matrix.at[1][k], jacobian.exponent);
}

struct jacobian jacobian_of(const struct point columns[2])
{
    return from_columns((struct cfloatexp[]){cfloatexp_from_mpfr(columns[0].re, columns[0].im),
                                             cfloatexp_from_mpfr(columns[1].re, columns[1].im)});
}

struct jacobian jacobian_subtract(struct jacobian a, struct jacobian b)
{
    return from_columns((struct cfloatexp[]){cfloatexp_sub(column_of(a, 0), column_of(b, 0)),
                                             cfloatexp_sub(column_of(a, 1), column_of(b, 1))});
}

struct floatexp jacobian_norm(struct jacobian jacobian)
{
    return floatexp_make(matrix_norm(jacobian.matrix), jacobian.exponent);
}

struct floatexp jacobian_mean(struct jacobian jacobian)
{
    return floatexp_make(sqrt(fabs(matrix_determinant(jacobian.matrix))), jacobian.exponent);
}

struct matrix similarity_turn(struct similarity similarity)
{
    const double degrees = atan2(similarity.factor.im, similarity.factor.re) * (180 / M_PI);
    return matrix_times(matrix_rotation(degrees), matrix_diagonal(1, similarity.mirrors ? -1 : 1));
}

struct floatexp leaving_radius(const struct formula *formula, const struct point *c)
{
    const double size = floatexp_to_double(cfloatexp_abs(point_to_floatexp(c)));
    return floatexp_make(fmin(formula_leaving_radius(formula, 2 * size + 4), 0x1p1000), 0);
}
