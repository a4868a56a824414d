#include "engine/kernel/batch.h"

#define STRIP_WIDTH 8u

/* Of the batch's first row, if a second starts below it; else 0. */
static size_t row_length(const struct kernel_batch *batch)
{
    const struct position *positions = batch->positions;
    size_t length = 1;
    while (length < batch->count && positions[length].v == positions[0].v)
        length++;
    return length < batch->count && positions[length].u == positions[0].u ? length : 0;
}

void point_list_of_batch(struct point_list *list, const struct kernel_batch *batch)
{
    const size_t width = row_length(batch), rows = width ? batch->count / width : 0;
    uint16_t *next = list->points;
    size_t left = 0;
    for (bool down = true; left + STRIP_WIDTH <= width; left += STRIP_WIDTH, down = !down) {
        for (size_t row = 0; row < rows; row++, next += STRIP_WIDTH) {
            const uint16_t first = (uint16_t)((down ? row : rows - 1 - row) * width + left);
            for (uint16_t x = 0; x < STRIP_WIDTH; x++)
                next[x] = (uint16_t)(first + x);
        }
    }
    for (size_t row = 0; row < rows; row++)
        for (size_t x = left; x < width; x++)
            *next++ = (uint16_t)(row * width + x);
    for (size_t i = rows * width; i < batch->count; i++)
        *next++ = (uint16_t)i;
    list->count = batch->count;
}
