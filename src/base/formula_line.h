/* One line of a map at one point, in a double's precision: its value, derivative and folds. */
#ifndef HADAL_BASE_FORMULA_LINE_H
#define HADAL_BASE_FORMULA_LINE_H

#include "base/floatexp.h"
#include "base/formula.h"

#include <mpfr.h>

/* A small move e of z moves the value by slope * e, or if `mirrored` by slope * conj(e). */
struct line_image {
    struct cfloatexp value, slope;
    bool mirrored;
    struct floatexp clearance; /* z may move by this share of |z| and cross no fold; at most 1 */
};

/* `folds` is NULL, or the folds' arguments from formula_fold_arguments. */
struct line_image formula_apply(const struct formula_line *line, struct cfloatexp z,
                                const struct floatexp *folds);

static inline struct cfloatexp line_image_move(const struct line_image *image,
                                               struct cfloatexp move)
{
    move.im = image->mirrored ? -move.im : move.im;
    return cfloatexp_mul(image->slope, move);
}

/* Whether the argument of a fold is so small that doubles would lose over ten bits of it. */
bool formula_near_fold(const struct formula_line *line, struct cfloatexp z);

/* The x or y that each of the line's absx and absy takes, to a double's relative precision as far
 * as z has the bits. */
void formula_fold_arguments(const struct formula_line *line, mpfr_srcptr real, mpfr_srcptr imag,
                            struct floatexp *arguments);

#endif
