/* The part of a scene that the mathematics needs: which c each point of the image stands for. */
#ifndef HADAL_BASE_VIEW_H
#define HADAL_BASE_VIEW_H

#include "base/floatexp.h"

#define ITERATIONS_AUTO INT64_C(0)
#define ITERATIONS_MAX INT64_C(1000000000000000)

/* All of it is borrowed. Zeros mean z^2 + c as a Mandelbrot set. */
struct view_formula {
    const char *map;         /* canonical, as from formula_print; NULL for "^2" */
    const char *real, *imag; /* the c of a Julia set, as checked decimals; otherwise NULL */
};

/* c = centre + spacing * matrix * (u, v). In a Julia set that is z_0 instead. */
struct view {
    const char *real, *imag; /* borrowed; checked decimals such as "-1.5e-3", within 1e6 of 0 */
    struct floatexp spacing; /* 4 / (zoom * height) */
    double matrix[2][2];     /* [row][column]; its determinant is 1 or -1 */
    uint32_t width, height;
    int64_t iterations;   /* the limit, or ITERATIONS_AUTO */
    double escape_radius; /* 2 or more */
    struct view_formula formula;
};

static inline bool view_is_julia(const struct view *view)
{
    return view->formula.real != NULL;
}

/* Whether it shows the Mandelbrot set of z^2 + c. */
static inline bool view_is_classic(const struct view *view)
{
    return !view->formula.map && !view_is_julia(view);
}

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
