#include "jobs/video/strip.h"

#include <math.h>

enum {
    MARGIN = 4,         /* cells that the filters may reach beyond a pixel's centre */
    LEAST_COLUMNS = 32, /* in the coarsest level; with fewer, cells are far from square */
};

struct strip strip_make(uint32_t width, uint32_t height, double depth)
{
    struct strip strip = {.width = width, .height = height, .levels = 1, .depth = depth};
    strip.corner = 0.5 * hypot(width, height);
    double columns = fmax(2 * M_PI * strip.corner, LEAST_COLUMNS);
    for (; columns >= 2 * LEAST_COLUMNS; strip.levels++)
        columns /= 2;
    strip.columns = (uint32_t)lround(columns / 2) << strip.levels;
    strip.step = 2 * M_PI / strip.columns;
    for (strip.band = STRIP_MAX_BAND; strip.band * strip.step > M_LN2;)
        strip.band /= 2;
    strip.rows = (strip_rows_needed(&strip, depth) + strip.band - 1) / strip.band * strip.band;
    return strip;
}

double strip_row(const struct strip *strip, double depth, double radius)
{
    return MARGIN + (depth + log(strip->corner / radius)) / strip->step;
}

double strip_radius(const struct strip *strip, double depth, double row)
{
    return strip->corner * exp(depth - (row - MARGIN) * strip->step);
}

uint32_t strip_level(const struct strip *strip, double radius)
{
    return (uint32_t)fmin(fmax(-log2(radius * strip->step), 0), strip->levels - 1);
}

uint64_t strip_rows_needed(const struct strip *strip, double depth)
{
    return (uint64_t)ceil(strip_row(strip, depth, STRIP_LEAST_RADIUS)) +
           ((uint64_t)MARGIN << (strip->levels - 1));
}
