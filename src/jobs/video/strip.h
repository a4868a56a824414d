/* The geometry of the log-polar strip. Columns go anticlockwise round the centre from the right;
 * rows go inward, each smaller than the last by the same factor, so cells are square. A zoom is
 * then a slide down the strip. Depths are natural logarithms of the zoom since the first frame. */
#ifndef HADAL_JOBS_VIDEO_STRIP_H
#define HADAL_JOBS_VIDEO_STRIP_H

#include <stdint.h>

#define STRIP_MAX_BAND 64

/* In pixels. Nearer the centre, the last of the strip that a frame reads stands in. */
#define STRIP_LEAST_RADIUS 0.7

struct strip {
    uint32_t width, height; /* of a frame */
    uint32_t columns;       /* enough for a cell to be a pixel wide in a frame's corners */
    uint32_t levels;        /* of detail, each half the last; every one has an even width */
    uint32_t band;          /* rows that are computed together: a power of two, within an octave */
    uint64_t rows;          /* whole bands */
    double step;            /* a cell's side in radians, and in depth */
    double corner;          /* a frame's half diagonal, in pixels */
    double depth;           /* of the last frame */
};

struct strip strip_make(uint32_t width, uint32_t height, double depth);

/* Where in the strip the frame at `depth` finds the circle of `radius` pixels. Row n spans n to
 * n + 1. */
double strip_row(const struct strip *strip, double depth, double radius);

/* The inverse of strip_row. */
double strip_radius(const struct strip *strip, double depth, double row);

/* The level whose cells are half a pixel to a pixel wide at `radius`, or the nearest there is. */
uint32_t strip_level(const struct strip *strip, double radius);

/* How many rows from the top the frame at `depth` needs. */
uint64_t strip_rows_needed(const struct strip *strip, double depth);

#endif
