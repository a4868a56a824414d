/* The caller's arrays, which take results in memory. */
#ifndef HADAL_JOBS_ARRAYS_H
#define HADAL_JOBS_ARRAYS_H

#include "colour/rgb.h"
#include "jobs/channels.h"

/* Each pointer may be NULL. Capacities are in elements. */
struct hadal_arrays {
    double *values[PUBLIC_CHANNELS];
    size_t capacities[PUBLIC_CHANNELS];
    uint8_t *rgb;
    float *linear;
    size_t rgb_capacity, linear_capacity;
};

/* The planes that the channels need; 0 if there is no channel. */
channel_mask arrays_planes(const hadal_arrays *arrays);

static inline bool arrays_take_colours(const hadal_arrays *arrays)
{
    return arrays->rgb || arrays->linear;
}

static inline bool arrays_are_empty(const hadal_arrays *arrays)
{
    return !arrays_planes(arrays) && !arrays_take_colours(arrays);
}

/* Refuses an array that is too small. */
hadal_status arrays_check(const hadal_arrays *arrays, uint64_t points, hadal_error *error);

/* Writes `count` points from number `place` on. */
void arrays_put_samples(const hadal_arrays *arrays, size_t place, const struct samples *samples,
                        size_t first, size_t count);

/* The same for colours, which are dithered as the start of row `y` of an image. */
void arrays_put_colours(const hadal_arrays *arrays, size_t place, const struct rgb *colours,
                        size_t count, const struct srgb_table *srgb, uint32_t y, bool dither);

#endif
