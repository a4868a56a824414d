#include "base/formula_home.h"

#include "base/formula_line.h"
#include "base/real_text.h"

#define CELLS 32
#define ROUNDS 12
#define STEPS 24

struct scan {
    struct formula formula;
    bool julia;
    struct cfloatexp constant;
    double radius; /* past which z is leaving */
};

/* Whether the point lasts, or its estimated distance to the set is under `cell`. */
static bool is_near(const struct scan *scan, struct cfloatexp point, double cell)
{
    struct cfloatexp z = scan->julia ? point : cfloatexp_make(0, 0, 0);
    const struct cfloatexp c = scan->julia ? scan->constant : point;
    double slope = scan->julia;
    for (uint32_t n = 0; n < STEPS + scan->formula.count; n++) {
        const struct formula_line *line = formula_line_at(&scan->formula, n);
        const struct line_image step = formula_apply(line, z, NULL);
        z = cfloatexp_add(step.value, c);
        slope = slope * floatexp_to_double(cfloatexp_abs(step.slope)) + !scan->julia;
        const double size = floatexp_to_double(cfloatexp_abs(z));
        if (size > scan->radius)
            return size * (log(size) + M_LN2 * line->log2_gain / (line->degree - 1)) < cell * slope;
    }
    return true;
}

/* The box round the cells of `frame` that are near the set. Without any, the set is far smaller
 * than a cell. */
static struct formula_frame tighten(const struct scan *scan, struct formula_frame frame)
{
    const double across = frame.half_width / CELLS, up = frame.half_height / CELLS;
    double left = INFINITY, right = -INFINITY, bottom = INFINITY, top = -INFINITY;
    for (int row = 1 - CELLS; row < CELLS; row += 2) {
        for (int column = 1 - CELLS; column < CELLS; column += 2) {
            const double x = frame.real + column * across, y = frame.imag + row * up;
            if ((x < left || x > right || y < bottom || y > top) &&
                is_near(scan, cfloatexp_make(x, y, 0), 1.5 * fmax(across, up))) {
                left = fmin(left, x);
                right = fmax(right, x);
                bottom = fmin(bottom, y);
                top = fmax(top, y);
            }
        }
    }
    if (left > right)
        return (struct formula_frame){frame.real, frame.imag, 4 * across, 4 * up};
    return (struct formula_frame){(left + right) / 2, (bottom + top) / 2,
                                  (right - left) / 2 + 2 * across, (top - bottom) / 2 + 2 * up};
}

struct formula_frame formula_home(const struct view *view)
{
    const struct view_formula *given = &view->formula;
    struct scan scan = {.julia = view_is_julia(view)};
    double real = 0, imag = 0;
    if (formula_parse(given->map, &scan.formula, NULL) != HADAL_OK ||
        (scan.julia && !(real_from_text(given->real, strlen(given->real), &real) &&
                         real_from_text(given->imag, strlen(given->imag), &imag))))
        return (struct formula_frame){0, 0, 2, 2};
    scan.constant = cfloatexp_make(real, imag, 0);
    const double bound = fmin(formula_leaving_radius(&scan.formula, hypot(real, imag)), 1e6);
    scan.radius = 4 * bound;
    struct formula_frame frame = {0, 0, bound, bound};
    for (int round = 0; round < ROUNDS; round++) {
        const struct formula_frame wider = frame;
        frame = tighten(&scan, wider);
        if (frame.half_width > 0.75 * wider.half_width &&
            frame.half_height > 0.75 * wider.half_height)
            break;
    }
    return frame;
}
