/* Averaging a picture's light down to a smaller size. Each new pixel is the mean of the area that
 * it covers, as if it had been rendered with so many samples. */
#ifndef HADAL_JOBS_RENDER_SHRINK_H
#define HADAL_JOBS_RENDER_SHRINK_H

#include "colour/rgb.h"

struct shrink {
    uint32_t from_width, from_height, width, height;
};

/* The old rows that the new rows from `top` to before `bottom` cover. */
void shrink_rows_for(const struct shrink *shrink, uint32_t top, uint32_t bottom, uint32_t *first,
                     uint32_t *end);

/* Adds old row `y` to those new rows, which start as zeros. */
void shrink_add_row(const struct shrink *shrink, const struct rgb *row, uint32_t y, uint32_t top,
                    uint32_t bottom, struct rgb *sums);

#endif
