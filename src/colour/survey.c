/* Which pixels the colours adapt to. */
#include "base/random.h"
#include "colour/colourer.h"

static uint32_t within_cell(uint32_t cell, uint32_t cells, uint32_t size, uint64_t *state)
{
    const uint64_t start = (uint64_t)cell * size / cells, end = (uint64_t)(cell + 1) * size / cells;
    return (uint32_t)(start + random_next(state) % (end - start));
}

/* One pixel from each cell of a grid, placed at random: a plain grid would beat with the image's
 * patterns and symmetries. */
size_t survey_pixels(uint32_t width, uint32_t height, struct pixel pixels[SURVEY_MAX])
{
    const double square = floor(sqrt((double)SURVEY_MAX * height / width));
    const uint32_t rows = (uint32_t)fmin(fmax(square, 1), fmin(height, SURVEY_MAX));
    const uint32_t columns = width < SURVEY_MAX / rows ? width : SURVEY_MAX / rows;
    uint64_t state = 0;
    size_t count = 0;
    for (uint32_t row = 0; row < rows; row++) {
        const uint32_t y = within_cell(row, rows, height, &state);
        for (uint32_t column = 0; column < columns; column++)
            pixels[count++] = (struct pixel){within_cell(column, columns, width, &state), y};
    }
    return count;
}
