#include "jobs/video/strip.h"

#include <math.h>

#define MARGIN 4 /* cells that the filters may reach beyond a pixel's centre */

/* Toward a frame's middle, cells grow longer than wide by this power of the radius. */
#define MOST_UNSKEW_SLOPE 0.25

struct unskew unskew_make(const struct view *view, double height)
{
    const struct matrix m = matrix_of_view(view);
    const double stretch = log(matrix_norm(m));
    if (stretch < 1e-9)
        return (struct unskew){0};
    /* The longer axis of m's transpose times m. */
    const double uu = m.at[0][0] * m.at[0][0] + m.at[1][0] * m.at[1][0];
    const double vv = m.at[0][1] * m.at[0][1] + m.at[1][1] * m.at[1][1];
    const double uv = m.at[0][0] * m.at[0][1] + m.at[1][0] * m.at[1][1];
    return (struct unskew){0.5 * atan2(2 * uv, uu - vv), fmin(stretch / height, MOST_UNSKEW_SLOPE),
                           height, 0};
}

struct matrix unskew_at(const struct unskew *unskew, double height)
{
    const double undone =
        unskew->slope * (fmin(fmax(height, unskew->bottom), unskew->height) - unskew->bottom);
    const double even = cosh(undone), odd = sinh(undone);
    const double along = odd * cos(2 * unskew->axis), across = odd * sin(2 * unskew->axis);
    return (struct matrix){{{even - along, -across}, {-across, even + along}}};
}

uint32_t strip_levels(uint32_t columns)
{
    uint32_t levels = 1;
    for (; columns >= 2 * STRIP_LEAST_COLUMNS; columns /= 2)
        levels++;
    return levels;
}

struct strip strip_make(double corner, double highest, double lowest)
{
    /* Every level gets an even width. */
    const double least = fmax(2 * M_PI * corner, STRIP_LEAST_COLUMNS);
    const uint32_t levels = strip_levels((uint32_t)least);
    struct strip strip = {.columns = (uint32_t)lround(ldexp(least, -(int)levels)) << levels};
    strip.step = 2 * M_PI / strip.columns;
    strip.top = highest + MARGIN * strip.step;
    for (strip.band = STRIP_MAX_BAND; strip.band * strip.step > M_LN2;)
        strip.band /= 2;
    const uint64_t rows =
        (uint64_t)ceil(strip_row(&strip, lowest + log(STRIP_LEAST_RADIUS / corner))) +
        ((uint64_t)MARGIN << (levels - 1));
    strip.rows = (rows + strip.band - 1) / strip.band * strip.band;
    return strip;
}
