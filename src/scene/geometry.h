/* Matrices as a scene has them: in degrees, and as a turn and a stretch. */
#ifndef HADAL_SCENE_GEOMETRY_H
#define HADAL_SCENE_GEOMETRY_H

#include "base/matrix.h"

/* Anticlockwise. Exact at every quarter turn, so that pixels on an axis stay on it. */
static inline struct matrix matrix_rotation(double degrees)
{
    int quarters;
    const double radians = remquo(fmod(degrees, 360), 90, &quarters) * (M_PI / 180);
    const double cycle[4] = {cos(radians), -sin(radians), -cos(radians), sin(radians)};
    const double cosine = cycle[(quarters + 8) % 4], sine = cycle[(quarters + 11) % 4];
    return (struct matrix){{{cosine, -sine}, {sine, cosine}}};
}

/* The inverse times the determinant. */
static inline struct matrix matrix_adjugate(struct matrix a)
{
    return (struct matrix){{{a.at[1][1], -a.at[0][1]}, {-a.at[1][0], a.at[0][0]}}};
}

/* Any matrix is w -> p w + q conj(w). It takes the unit circle to an ellipse whose long axis is
 * |p| + |q|, at the mean of their angles. */
struct complex_form {
    double p_size, p_angle, q_size, q_angle; /* in radians */
};

static inline struct complex_form matrix_complex_form(struct matrix a)
{
    const double p_re = (a.at[0][0] + a.at[1][1]) / 2, p_im = (a.at[1][0] - a.at[0][1]) / 2;
    const double q_re = (a.at[0][0] - a.at[1][1]) / 2, q_im = (a.at[1][0] + a.at[0][1]) / 2;
    return (struct complex_form){hypot(p_re, p_im), atan2(p_im, p_re), hypot(q_re, q_im),
                                 atan2(q_im, q_re)};
}

#endif
