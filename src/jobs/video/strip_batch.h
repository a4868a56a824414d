/* Points of the strip, and their samples, whether those are iterated or read. */
#ifndef HADAL_JOBS_VIDEO_STRIP_BATCH_H
#define HADAL_JOBS_VIDEO_STRIP_BATCH_H

#include "base/error.h"
#include "engine/engine.h"
#include "jobs/video/strip.h"

/* Start from {0}, and give it samples. */
struct strip_batch {
    size_t count;
    double top; /* no point is higher, and none is much over an octave lower */

    /* A point is exp(height) * direction. Directions are of length 1, give or take a cell, so that
     * the points of a row can share its height. */
    double heights[ENGINE_BATCH];
    struct position directions[ENGINE_BATCH];
    struct samples samples;

    struct position positions[ENGINE_BATCH]; /* scratch space */
    float scales[ENGINE_BATCH];
};

static inline void strip_batch_add(struct strip_batch *batch, double height,
                                   struct position direction)
{
    batch->heights[batch->count] = height;
    batch->directions[batch->count++] = direction;
}

/* The unit of distance estimates. A point has one colour in all frames, so that is the pixel of one
 * of them: the frame where the point is halfway to a corner, or the scene's if it never gets there.
 */
struct distance_unit {
    double corner;        /* that frame's half diagonal; 0 to take the point's own radius instead */
    bool as_still;        /* take the scene's frame for all that it shows */
    bool slope_of_length; /* CHANNEL_SLOPE is the gradient of a length, and so has no unit */
};

/* A point's radius in that unit. */
static inline double distance_unit_radius(struct distance_unit unit, double height)
{
    if (unit.corner == 0)
        return 1;
    if (unit.as_still && height > 0)
        return unit.corner * (0.5 + 0.5 * exp(-height));
    return unit.corner * fmin(exp(height), unit.as_still ? 1 : 0.5);
}

/* The power of that unit in a plane's values: 1, -1 or 0. */
static inline int distance_unit_power(struct distance_unit unit, size_t plane)
{
    if (PLANE_BIT(plane) & CHANNEL_SLOPE)
        return unit.slope_of_length ? 0 : -1;
    return (PLANE_BIT(plane) & (CHANNEL_DISTANCE | CHANNEL_INTERIOR_DISTANCE)) != 0;
}

#endif
