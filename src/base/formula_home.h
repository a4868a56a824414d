/* Where a formula's whole set lies. */
#ifndef HADAL_BASE_FORMULA_HOME_H
#define HADAL_BASE_FORMULA_HOME_H

#include "base/view.h"

struct formula_frame {
    double real, imag; /* of the middle */
    double half_width, half_height;
};

/* An upright box round the Mandelbrot or Julia set of the view's formula, good to a few per cent.
 * It comes from a coarse scan in doubles, which takes about a millisecond. */
struct formula_frame formula_home(const struct view *view);

#endif
