/* Raw data: what iterating one point found, before any colouring. */
#ifndef HADAL_BASE_SAMPLE_H
#define HADAL_BASE_SAMPLE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* Counts of points that did not escape. */
#define SAMPLE_UNDECIDED INT64_C(-1) /* reached the iteration limit */
#define SAMPLE_INSIDE INT64_C(-2)    /* proved never to escape */

/* The floats are 0 unless the point escaped; the last three also unless distances were asked for.
 */
struct sample {
    int64_t count;  /* the first n with |z_n| past the escape radius */
    float fraction; /* in [0, 1]; count + fraction is the smooth count */
    float angle;    /* of z_n, in turns, in [0, 1) */
    /* The distance estimate in pixels, pointing away from the set: u to the right, v upward. */
    float distance_u, distance_v;
};

static inline bool sample_escaped(const struct sample *sample)
{
    return sample->count >= 0;
}

static inline double sample_smooth(const struct sample *sample)
{
    return sample_escaped(sample) ? (double)sample->count + sample->fraction : INFINITY;
}

#endif
