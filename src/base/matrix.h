/* Linear maps of the plane. */
#ifndef HADAL_BASE_MATRIX_H
#define HADAL_BASE_MATRIX_H

#include "base/view.h"

struct matrix {
    double at[2][2]; /* [row][column] */
};

static inline struct matrix matrix_diagonal(double first, double second)
{
    return (struct matrix){{{first, 0}, {0, second}}};
}

/* Anticlockwise. */
static inline struct matrix matrix_turn(double radians)
{
    return (struct matrix){{{cos(radians), -sin(radians)}, {sin(radians), cos(radians)}}};
}

static inline struct matrix matrix_of_view(const struct view *view)
{
    return (struct matrix){
        {{view->matrix[0][0], view->matrix[0][1]}, {view->matrix[1][0], view->matrix[1][1]}}};
}

static inline struct matrix matrix_times(struct matrix a, struct matrix b)
{
    struct matrix c;
    for (size_t row = 0; row < 2; row++)
        for (size_t column = 0; column < 2; column++)
            c.at[row][column] = a.at[row][0] * b.at[0][column] + a.at[row][1] * b.at[1][column];
    return c;
}

static inline double matrix_determinant(struct matrix a)
{
    return a.at[0][0] * a.at[1][1] - a.at[0][1] * a.at[1][0];
}

static inline struct matrix matrix_inverse(struct matrix a)
{
    const double size = matrix_determinant(a);
    return (struct matrix){
        {{a.at[1][1] / size, -a.at[0][1] / size}, {-a.at[1][0] / size, a.at[0][0] / size}}};
}

/* The most that it lengthens a vector. */
static inline double matrix_norm(struct matrix a)
{
    return 0.5 * (hypot(a.at[0][0] + a.at[1][1], a.at[1][0] - a.at[0][1]) +
                  hypot(a.at[0][0] - a.at[1][1], a.at[1][0] + a.at[0][1]));
}

static inline struct position matrix_apply(struct matrix a, struct position p)
{
    return (struct position){a.at[0][0] * p.u + a.at[0][1] * p.v,
                             a.at[1][0] * p.u + a.at[1][1] * p.v};
}

#endif
