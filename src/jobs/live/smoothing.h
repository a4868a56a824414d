/* Anti-aliasing a field, by the same rules as a render. */
#ifndef HADAL_JOBS_LIVE_SMOOTHING_H
#define HADAL_JOBS_LIVE_SMOOTHING_H

#include "jobs/live/grid.h"

/* Marks the tile's pixels that need more samples under these colours. All centres must be in. */
void smoothing_choose(const struct field *field, struct field_tile *tile,
                      const struct colourer *colourer);

/* Lists the places of the tile's next extra samples and returns how many, 0 at the end. `*cursor`
 * starts at 0. */
size_t smoothing_positions(const struct field *field, const struct field_tile *tile, size_t *cursor,
                           struct position positions[ENGINE_BATCH]);

/* Turns the colours of a smoothed tile's centres into the means of its pixels. */
void smoothing_blend(const struct field *field, const struct field_tile *tile,
                     const struct colourer *colourer, struct rgb *colours);

#endif
