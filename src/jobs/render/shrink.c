/* Lengths are in units that make both grids whole: an old pixel is as long as the new size, and a
 * new pixel as long as the old size. */
#include "jobs/render/shrink.h"

#include "base/macros.h"

void shrink_rows_for(const struct shrink *shrink, uint32_t top, uint32_t bottom, uint32_t *first,
                     uint32_t *end)
{
    *first = (uint32_t)((uint64_t)top * shrink->from_height / shrink->height);
    *end =
        (uint32_t)(((uint64_t)bottom * shrink->from_height + shrink->height - 1) / shrink->height);
}

/* The share of new pixel `to` that old pixel `from`, which touches it, covers. */
static double cover(uint64_t from, uint64_t to, uint32_t old_size, uint32_t new_size)
{
    const uint64_t start = MAX(from * new_size, to * old_size);
    return (double)(MIN((from + 1) * new_size, (to + 1) * old_size) - start) / old_size;
}

static void add_across(const struct shrink *shrink, const struct rgb *row, double weight,
                       struct rgb *sums)
{
    const uint32_t old_size = shrink->from_width, new_size = shrink->width;
    for (uint64_t to = 0; to < new_size; to++) {
        double r = 0, g = 0, b = 0;
        for (uint64_t x = to * old_size / new_size; x * new_size < (to + 1) * old_size; x++) {
            const double share = weight * cover(x, to, old_size, new_size);
            r += share * row[x].r;
            g += share * row[x].g;
            b += share * row[x].b;
        }
        sums[to] =
            (struct rgb){sums[to].r + (float)r, sums[to].g + (float)g, sums[to].b + (float)b};
    }
}

void shrink_add_row(const struct shrink *shrink, const struct rgb *row, uint32_t y, uint32_t top,
                    uint32_t bottom, struct rgb *sums)
{
    const uint32_t old_size = shrink->from_height, new_size = shrink->height;
    const uint64_t first = (uint64_t)y * new_size / old_size;
    for (uint64_t to = MAX(first, top); to < bottom && to * old_size < (y + UINT64_C(1)) * new_size;
         to++)
        add_across(shrink, row, cover(y, to, old_size, new_size),
                   sums + (to - top) * shrink->width);
}
