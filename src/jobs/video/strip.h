/* The geometry of the log-polar strip. Columns go anticlockwise round the scene's centre from the
 * right; rows go inward, each smaller than the last by the same factor. A zoom is then a slide down
 * the strip.
 *
 * A height is the natural logarithm of a radius, in half diagonals of the scene's own frame. A
 * frame's height is that of its corners, so the scene is at 0 and the way down to it is above. */
#ifndef HADAL_JOBS_VIDEO_STRIP_H
#define HADAL_JOBS_VIDEO_STRIP_H

#include "base/matrix.h"

#define STRIP_MAX_BAND 64

/* In pixels. Nearer the centre, the last of the strip that a frame reads stands in. */
#define STRIP_LEAST_RADIUS 0.7

/* No level of detail has fewer, since its cells would be far from square. */
#define STRIP_LEAST_COLUMNS 32

/* A scene's stretch suits its own depth and no other, so the strip may undo it on the way up: its
 * rows are then ellipses in the scene's pixels, and circles in those of their own frames. */
struct unskew {
    double axis;  /* the angle along which the scene stretches */
    double slope; /* logarithm of the stretch that is undone, for each unit of height; or 0 */
    double height, bottom; /* between these */
};

/* Undoes the view's stretch by `height`, or as much of it as leaves frames sharp. */
struct unskew unskew_make(const struct view *view, double height);

/* From the pixels of a frame at `height` to the scene's, apart from the zoom. */
struct matrix unskew_at(const struct unskew *unskew, double height);

struct strip {
    uint32_t columns;
    uint32_t band; /* rows that are computed together: a power of two, within an octave */
    uint64_t rows;
    double top;  /* the height of row 0's outer edge */
    double step; /* a row's height */
    struct unskew unskew;
};

/* Whole bands of square cells, which are a pixel wide in the corners of a frame with a half
 * diagonal of `corner` pixels, for the frames from height `highest` down to `lowest`. */
struct strip strip_make(double corner, double highest, double lowest);

/* How many levels of detail there are, each with half the columns of the last. */
uint32_t strip_levels(uint32_t columns);

/* Row n spans n to n + 1. */
static inline double strip_row(const struct strip *strip, double height)
{
    return (strip->top - height) / strip->step;
}

static inline double strip_height(const struct strip *strip, double row)
{
    return strip->top - row * strip->step;
}

#endif
