/* Samples on their way to colours, in arrays that are padded for VECTOR_FOR. */
#ifndef HADAL_COLOUR_BLOCK_H
#define HADAL_COLOUR_BLOCK_H

#include "base/samples.h"
#include "base/vector_math.h"

#define BLOCK 256

struct block {
    size_t count;
    int64_t counts[BLOCK];
    float planes[PLANES][BLOCK]; /* only those that were loaded */

    /* What every stage wants. The floats are bounded, so that their squares are normal numbers. */
    double whole[BLOCK], smooth[BLOCK]; /* counts, or 0 without escape */
    float escaped[BLOCK];               /* 1 or 0 */
    float u[BLOCK], v[BLOCK], distance[BLOCK];

    float light[3][BLOCK]; /* red, green and blue, as painted so far */
};

/* Takes up to BLOCK samples from `first` on, of `count` in all. A channel that they lack is 0. */
void block_load(struct block *block, const struct samples *samples, size_t first, size_t count,
                channel_mask channels);

#endif
