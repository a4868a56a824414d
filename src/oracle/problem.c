#include "oracle/problem.h"

#include "base/error.h"
#include "base/macros.h"

#include <stdlib.h>

/* A point that is still in doubt with this many bits beyond the depth lies on the set's boundary
 * for every purpose. */
#define MOST_SPARE_BITS 4096

static void measure_view(struct problem *problem)
{
    const struct view *view = &problem->view;
    const double *m = &view->matrix[0][0], *n = &view->matrix[1][0];
    const double stretch = fabs(m[0]) + fabs(m[1]) + fabs(n[0]) + fabs(n[1]);
    problem->depth = MAX(binade(stretch) - view->spacing.exponent, 0);
    for (size_t i = 0; i < 2; i++)
        problem->axes[i] =
            ball_shift(ball_scale(ball_of_doubles(m[i], n[i]), view->spacing.mantissa),
                       view->spacing.exponent);
    const struct position right = {0.5 * view->width, 0.5 * view->height},
                          left = {-right.u, right.v};
    problem->reach = magnitude_max(ball_most(columns_apply(problem->axes, left)),
                                   ball_most(columns_apply(problem->axes, right)));
    /* The product of the two extents is the determinant. */
    const struct ball area = ball_mul(ball_reflect(problem->axes[0], 1, -1), problem->axes[1]);
    const struct magnitude longest = columns_norm(problem->axes).most;
    problem->skew =
        magnitude_in(magnitude_div(magnitude_mul(longest, longest),
                                   ball_least(ball_of(area.im, 0, area.radius, area.exponent))),
                     0);
}

static hadal_status read_view(struct problem *problem, const struct view *view, hadal_error *error)
{
    TRY(formula_parse(view->formula.map, &problem->formula, error));
    problem->conformal = formula_is_conformal(&problem->formula);
    problem->log_radius = log(view->escape_radius);
    for (uint32_t i = 0; i < problem->formula.count; i++) {
        const uint32_t degree = problem->formula.lines[i].degree;
        problem->degree = MAX(problem->degree, degree);
        problem->log_degrees[degree] = log(degree);
    }
    measure_view(problem);
    /* Near 0, a Julia set's pixels differ only by a power of their spacing. */
    problem->most_spare_bits =
        MOST_SPARE_BITS + (problem->julia ? problem->degree * problem->depth : 0);
    const mpfr_prec_t precision = whole_limbs(problem->depth + problem->most_spare_bits);
    big_ball_set_precision(&problem->centre, precision);
    if (problem->julia)
        big_ball_set_precision(&problem->constant, precision);
    if (!big_ball_set_decimals(&problem->centre, view->real, view->imag) ||
        (problem->julia &&
         !big_ball_set_decimals(&problem->constant, view->formula.real, view->formula.imag)))
        return FAIL(error, HADAL_BAD_INPUT, "a coordinate is not a decimal number");
    return HADAL_OK;
}

hadal_status problem_new(const struct view *view, const atomic_bool *stop, struct problem **problem,
                         hadal_error *error)
{
    *problem = NULL;
    if (view->iterations == ITERATIONS_AUTO)
        return FAIL(error, HADAL_BAD_INPUT, "iterating in MPFR needs a settled iteration limit");
    struct problem *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->view = *view;
    made->view.real = made->view.imag = NULL;
    made->view.formula = (struct view_formula){0};
    made->julia = view_is_julia(view);
    made->classic = view_is_classic(view);
    made->stop = stop;
    big_ball_init(&made->centre, 64);
    big_ball_init(&made->constant, 64);
    const hadal_status status = read_view(made, view, error);
    if (status == HADAL_OK)
        *problem = made;
    else
        problem_free(made);
    return status;
}

void problem_free(struct problem *problem)
{
    if (!problem)
        return;
    big_ball_clear(&problem->centre);
    big_ball_clear(&problem->constant);
    free(problem);
}

void problem_place(const struct problem *problem, struct position position, struct big_ball *point)
{
    const struct view *view = &problem->view;
    struct big_ball upward;
    big_ball_init(&upward, big_ball_precision(point));
    big_ball_set_doubles(&upward, view->matrix[0][1], view->matrix[1][1]);
    big_ball_times(&upward, position.v, 0);
    big_ball_set_doubles(point, view->matrix[0][0], view->matrix[1][0]);
    big_ball_times(point, position.u, 0);
    big_ball_add(point, &upward);
    big_ball_times(point, view->spacing.mantissa, 0);
    big_ball_shift(point, view->spacing.exponent);
    big_ball_add(point, &problem->centre);
    big_ball_clear(&upward);
}

void problem_move(struct problem *problem, struct position position)
{
    struct big_ball point;
    big_ball_init(&point, big_ball_precision(&problem->centre));
    problem_place(problem, position, &point);
    big_ball_set(&problem->centre, &point);
    big_ball_clear(&point);
}

/* As p -> a p + b conj(p), the matrix stretches by at most |a| + |b|. */
struct size_range columns_norm(const struct ball columns[2])
{
    const struct ball turned = {-columns[1].im, columns[1].re, columns[1].radius,
                                columns[1].exponent};
    const struct size_range a = ball_sizes(ball_sub(columns[0], turned));
    const struct size_range b = ball_sizes(ball_add(columns[0], turned));
    const struct magnitude least = magnitude_add(a.least, b.least);
    /* On a fold's line, one column may be all that is known. */
    const struct magnitude either = magnitude_max(ball_least(columns[0]), ball_least(columns[1]));
    return (struct size_range){
        magnitude_max(either,
                      magnitude_of(least.mantissa * DOWNWARD * DOWNWARD, least.exponent - 1)),
        magnitude_shift(magnitude_add(a.most, b.most), -1)};
}

void columns_pass(struct ball columns[2], const struct formula_word *word, struct ball coordinate)
{
    const bool across = word_is_across(word);
    for (struct ball *column = columns; column < columns + 2; column++) {
        if (word->op == FORMULA_TIMES) {
            *column = ball_mul(*column, ball_of_doubles(word->re, word->im));
            continue;
        }
        if (!word_folds(word) || coordinate.re < 0)
            *column = ball_reflect(*column, across ? -1 : 1, across ? 1 : -1);
        /* On the fold's line, either side's derivative may hold. */
        if (word_folds(word) && !(fabs(coordinate.re) > coordinate.radius))
            *column = ball_of(column->re, column->im,
                              column->radius + 2 * fabs(across ? column->re : column->im),
                              column->exponent);
    }
}
