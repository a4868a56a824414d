#include "plain_mpfr.h"

#include "../support/test.h"
#include "base/formula.h"

#include <mpfr.h>
#include <stdlib.h>

#define SPARE_BITS 384
#define NUDGE (-160) /* log2 of the pixels between the points that give the distance */

struct number {
    mpfr_t x, y;
};

static void multiply(struct number *z, const struct number *by, mpfr_ptr spare)
{
    mpfr_fmms(spare, z->x, by->x, z->y, by->y, MPFR_RNDN);
    mpfr_fmma(z->y, z->x, by->y, z->y, by->x, MPFR_RNDN);
    mpfr_swap(z->x, spare);
}

static void apply(const struct formula_word *word, struct number *z, struct number *by,
                  mpfr_ptr spare)
{
    switch (word->op) {
    case FORMULA_ABSX:
        mpfr_abs(z->x, z->x, MPFR_RNDN);
        break;
    case FORMULA_ABSY:
        mpfr_abs(z->y, z->y, MPFR_RNDN);
        break;
    case FORMULA_NEGX:
        mpfr_neg(z->x, z->x, MPFR_RNDN);
        break;
    case FORMULA_NEGY:
        mpfr_neg(z->y, z->y, MPFR_RNDN);
        break;
    case FORMULA_TIMES:
        mpfr_set_d(by->x, word->re, MPFR_RNDN);
        mpfr_set_d(by->y, word->im, MPFR_RNDN);
        multiply(z, by, spare);
        break;
    case FORMULA_POWER:
        mpfr_set(by->x, z->x, MPFR_RNDN);
        mpfr_set(by->y, z->y, MPFR_RNDN);
        for (uint32_t i = 1; i < word->power; i++)
            multiply(z, by, spare);
    }
}

/* `nudged` is 0 or 1 to move along u or v, and otherwise nothing. */
static void place(const struct view *view, struct position position, int nudged,
                  struct number *point, mpfr_ptr spare)
{
    mpfr_ptr parts[2] = {point->x, point->y};
    for (size_t row = 0; row < 2; row++) {
        mpfr_set_zero(parts[row], 1);
        for (int axis = 0; axis < 2; axis++) {
            mpfr_set_si_2exp(spare, axis == nudged, NUDGE, MPFR_RNDN);
            mpfr_add_d(spare, spare, axis ? position.v : position.u, MPFR_RNDN);
            mpfr_mul_d(spare, spare, view->matrix[row][axis], MPFR_RNDN);
            mpfr_add(parts[row], parts[row], spare, MPFR_RNDN);
        }
        mpfr_mul_d(parts[row], parts[row], view->spacing.mantissa, MPFR_RNDN);
        mpfr_mul_2si(parts[row], parts[row], view->spacing.exponent, MPFR_RNDN);
        mpfr_set_str(spare, row ? view->imag : view->real, 10, MPFR_RNDN);
        mpfr_add(parts[row], parts[row], spare, MPFR_RNDN);
    }
}

static mpfr_prec_t precision_for(const struct view *view)
{
    return SPARE_BITS + llabs(view->spacing.exponent) * (view_is_julia(view) ? 3 : 1);
}

static bool is_beyond(const struct number *z, double radius, mpfr_ptr spare)
{
    const double size = hypot(mpfr_get_d(z->x, MPFR_RNDN), mpfr_get_d(z->y, MPFR_RNDN));
    if (fabs(size / radius - 1) > 1e-9)
        return size > radius;
    mpfr_hypot(spare, z->x, z->y, MPFR_RNDN);
    return mpfr_cmp_d(spare, radius) > 0;
}

/* Until it escapes; a nudged point goes on to `limit` regardless. Returns the count, or -1. */
static int64_t iterate(const struct view *view, const struct formula *formula,
                       struct position position, int nudged, int64_t limit, struct number *z)
{
    struct number c, by;
    mpfr_t spare;
    mpfr_inits2(precision_for(view), c.x, c.y, by.x, by.y, spare, (mpfr_ptr)NULL);
    mpfr_set_zero(z->x, 1);
    mpfr_set_zero(z->y, 1);
    place(view, position, nudged, view_is_julia(view) ? z : &c, spare);
    if (view_is_julia(view)) {
        mpfr_set_str(c.x, view->formula.real, 10, MPFR_RNDN);
        mpfr_set_str(c.y, view->formula.imag, 10, MPFR_RNDN);
    }
    int64_t n = 0;
    for (; n < limit && (nudged >= 0 || !is_beyond(z, view->escape_radius, spare)); n++) {
        const struct formula_line *line = formula_line_at(formula, n);
        for (uint32_t i = 0; i < line->count; i++)
            apply(&line->words[i], z, &by, spare);
        mpfr_add(z->x, z->x, c.x, MPFR_RNDN);
        mpfr_add(z->y, z->y, c.y, MPFR_RNDN);
    }
    const bool escaped = is_beyond(z, view->escape_radius, spare);
    mpfr_clears(c.x, c.y, by.x, by.y, spare, (mpfr_ptr)NULL);
    return escaped ? n : -1;
}

/* (a - b) / (size 2^NUDGE); it spoils a. */
static double rate_of(mpfr_ptr a, mpfr_srcptr b, mpfr_srcptr size)
{
    mpfr_sub(a, a, b, MPFR_RNDN);
    mpfr_div(a, a, size, MPFR_RNDN);
    return ldexp(mpfr_get_d(a, MPFR_RNDN), -NUDGE);
}

struct plain_result plain_iterate(const struct view *view, struct position position, bool distance)
{
    static struct formula formula;
    assert_int_equal(formula_parse(view->formula.map, &formula, NULL), HADAL_OK);
    struct number z, near;
    mpfr_t size;
    mpfr_inits2(precision_for(view), z.x, z.y, near.x, near.y, (mpfr_ptr)NULL);
    mpfr_init2(size, 80);
    struct plain_result result = {.count =
                                      iterate(view, &formula, position, -1, view->iterations, &z)};
    if (result.count >= 0) {
        double j[2][2] = {{0}};
        mpfr_hypot(size, z.x, z.y, MPFR_RNDN);
        for (int axis = 0; axis < 2 && distance; axis++) {
            iterate(view, &formula, position, axis, result.count, &near);
            j[0][axis] = rate_of(near.x, z.x, size);
            j[1][axis] = rate_of(near.y, z.y, size);
        }
        mpfr_log(size, size, MPFR_RNDN);
        const double log_size = mpfr_get_d(size, MPFR_RNDN);
        const double degree = formula_line_at(&formula, result.count + formula.count - 1)->degree;
        result.fraction =
            fmax(0, fmin(1 - log(log_size / log(view->escape_radius)) / log(degree), 1));
        result.distance = 2 * log_size /
                          (hypot(j[0][0] + j[1][1], j[1][0] - j[0][1]) +
                           hypot(j[0][0] - j[1][1], j[1][0] + j[0][1]));
    }
    mpfr_clears(z.x, z.y, near.x, near.y, size, (mpfr_ptr)NULL);
    mpfr_free_cache();
    return result;
}

void plain_dive(struct view *view, struct position position, int64_t octaves, char text[2][400])
{
    struct number point;
    mpfr_t spare;
    mpfr_inits2(precision_for(view), point.x, point.y, spare, (mpfr_ptr)NULL);
    place(view, position, -1, &point, spare);
    view->spacing.exponent -= octaves;
    const int digits = 8 - (int)view->spacing.exponent / 3;
    assert_true(mpfr_snprintf(text[0], 400, "%.*Rf", digits, point.x) < 400);
    assert_true(mpfr_snprintf(text[1], 400, "%.*Rf", digits, point.y) < 400);
    view->real = text[0];
    view->imag = text[1];
    mpfr_clears(point.x, point.y, spare, (mpfr_ptr)NULL);
}
