/* The part of a scene that the mathematics needs: which c each point of the image stands for. */
#ifndef HADAL_BASE_VIEW_H
#define HADAL_BASE_VIEW_H

#include "base/floatexp.h"

#define ITERATIONS_AUTO INT64_C(0)
#define ITERATIONS_MAX INT64_C(1000000000000000)

/* c = centre + spacing * matrix * (u, v). */
struct view {
    const char *real, *imag; /* borrowed; checked decimals such as "-1.5e-3", within 1e6 of 0 */
    struct floatexp spacing; /* 4 / (zoom * height) */
    double matrix[2][2];     /* [row][column]; its determinant is 1 or -1 */
    uint32_t width, height;
    int64_t iterations;   /* the limit, or ITERATIONS_AUTO */
    double escape_radius; /* 2 or more */
};

/* In pixels from the image's centre: u to the right, v upward. */
struct position {
    double u, v;
};

/* x and y count from the top left, and whole values are the centres of pixels. */
static inline struct position view_position(const struct view *view, double x, double y)
{
    return (struct position){x + 0.5 - 0.5 * view->width, 0.5 * view->height - y - 0.5};
}

#endif
