/* A sliding window on the strip, at every level of detail. It holds the rows that the next frame
 * needs, however deep the zoom goes. */
#ifndef HADAL_JOBS_VIDEO_PYRAMID_H
#define HADAL_JOBS_VIDEO_PYRAMID_H

#include "colour/rgb.h"
#include "hadal.h"
#include "jobs/video/strip.h"

#include <string.h>

#define PYRAMID_MAX_LEVELS 20

/* A frame's filter reads this many cells each way. */
#define PYRAMID_TAPS 4

/* It prefetches this many rows on, since a CPU does not foresee a walk across rows. */
#define PYRAMID_AHEAD 8

/* Cells repeated at both ends of a row, so that a filter never has to wrap round. */
#define PYRAMID_PAD 2

/* A cell is the square roots of red, green and blue light, in 10 bits each from the lowest. That
 * is finer than 8-bit sRGB throughout, and a multiplication decodes it. */
#define CELL_BITS 10
#define CELL_MAX ((1 << CELL_BITS) - 1)

typedef float floats __attribute__((vector_size(16)));
typedef int32_t integers __attribute__((vector_size(16)));

/* Four cells' light, where CELL_MAX squared is white. */
struct light {
    floats r, g, b;
};

static inline void light_add(struct light *sum, const uint32_t *cells, float weight)
{
    integers bits;
    memcpy(&bits, cells, sizeof bits);
    const floats r = __builtin_convertvector(bits & CELL_MAX, floats);
    const floats g = __builtin_convertvector(bits >> CELL_BITS & CELL_MAX, floats);
    const floats b = __builtin_convertvector(bits >> 2 * CELL_BITS, floats);
    sum->r += r * r * weight;
    sum->g += g * g * weight;
    sum->b += b * b * weight;
}

/* Row n is in slot n % slots. The first slots are repeated past the last, so that a filter's rows
 * are always `pitch` cells apart. */
struct level {
    uint32_t *cells;
    size_t pitch;
    uint32_t columns, slots;
    uint64_t rows; /* added so far */
};

struct pyramid {
    uint32_t count;
    struct level levels[PYRAMID_MAX_LEVELS];
    uint32_t roots[256]; /* from sRGB codes */
    float *sums;         /* one row of each primary, for halving */
};

uint64_t pyramid_bytes(const struct strip *strip);

/* Start from {0}, and clear it also on failure. */
hadal_status pyramid_init(struct pyramid *pyramid, const struct strip *strip, hadal_error *error);
void pyramid_clear(struct pyramid *pyramid);

/* Adds the next row, of three sRGB codes a cell. A frame must be drawn at most a band
 * after it has those that it needs. */
void pyramid_add(struct pyramid *pyramid, const uint8_t *codes);

/* Column 0 of a slot. */
static inline uint32_t *level_slot(const struct level *level, uint64_t slot)
{
    return level->cells + slot * level->pitch + PYRAMID_PAD;
}

#endif
