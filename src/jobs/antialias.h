/* Anti-aliasing: which pixels get more samples, where those lie, and their mean. */
#ifndef HADAL_JOBS_ANTIALIAS_H
#define HADAL_JOBS_ANTIALIAS_H

#include "base/view.h"
#include "colour/colourer.h"
#include "jobs/tile.h"

/* Colours the samples, and adds each times `weight` to sums[owners[i]], or without `owners` to
 * sums[i]. */
void antialias_add(const struct colourer *colourer, const struct samples *samples, size_t count,
                   const uint16_t *owners, float weight, struct rgb *sums);

/* The extra samples of one tile. They are numbered pixel by pixel. */
struct extras {
    struct area area;
    uint32_t total; /* samples in a chosen pixel, with its centre; 2 or more */
    size_t count;   /* of extra samples */
    uint16_t chosen[TILE_PIXELS];
};

#define FRAMED_PIXELS ((size_t)(TILE_SIZE + 2) * (TILE_SIZE + 2))

/* Chooses the pixels where colour bends, and returns the number of extra samples. `framed` has the
 * colours of the area's centres and of one pixel all round it, or is NULL to choose every pixel. */
size_t extras_choose(struct extras *extras, struct area area, uint32_t total,
                     const struct rgb *framed);

void extras_locate(const struct extras *extras, const struct view *view, size_t first, size_t count,
                   struct position *positions);

/* `colours` starts with those of the centres. Once every extra sample has been given, in order, it
 * holds the means. `samples` starts at number `first`, and `count` is at most ENGINE_BATCH. */
void extras_blend(const struct extras *extras, const struct colourer *colourer,
                  const struct samples *samples, size_t first, size_t count, struct rgb *colours);

#endif
