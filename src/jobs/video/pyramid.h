/* A window on the strip, at every level of detail. It holds the rows that one frame needs, however
 * deep the zoom goes, and moves either way. It knows nothing of where they come from. */
#ifndef HADAL_JOBS_VIDEO_PYRAMID_H
#define HADAL_JOBS_VIDEO_PYRAMID_H

#include "jobs/video/pixels.h"
#include "jobs/video/strip.h"

/* From `first` up to, but without, `end`. */
struct rows {
    uint64_t first, end;
};

/* Row n is in slot n % slots. The first slots are repeated past the last, and a row's ends past
 * each other, so that a filter never has to wrap round. */
struct level {
    uint64_t start; /* of slot 0's first column, among the pyramid's cells */
    uint32_t columns, pitch, slots;
    uint64_t rows;   /* in the whole strip */
    double variance; /* of a cell's blur, in square cells */
    struct rows held;
};

struct pixel_filter {
    /* In pixels. A pixel reads the coarsest level whose cells are no wider: with wider ones it
     * would be softer than a still's, and with less than half as wide, four taps would not span it.
     */
    double widest_cell;
    /* Of its blur, in square pixels. A still's box has 1/12, which suits the many samples of the
     * middle. Further out there are fewer, and a wider blur keeps their grain down. */
    double variance, sparse_variance;
};

/* The last is for going on with a video that the first release began. */
#define FILTER_EVEN ((struct pixel_filter){0.85, 0.085, 0.15})
#define FILTER_ONE_SAMPLE ((struct pixel_filter){0.85, 0.085, 0.18})
#define FILTER_FIRST_RELEASE ((struct pixel_filter){1, 0.14, 0.14})

/* Where cells come from. */
struct cell_source {
    /* Fills the columns of some rows of a level, on any thread. NULL if the source pushes its rows
     * instead, which it does in order. */
    hadal_status (*fill)(void *context, uint32_t thread, uint32_t level, struct rows rows,
                         hadal_error *error);
    void *context;
    bool fills_every_level; /* and not only the finest, from which the others are then made */
    uint32_t rows_ahead;    /* that it may have pushed or begun beyond those of the next frame */
    struct pixel_filter filter;
};

struct pyramid {
    struct strip strip; /* of the finest level */
    double corner;      /* a frame's half diagonal, in pixels */
    struct cell_source source;
    const struct pixel_loops *loops;
    uint32_t threads, count;
    struct level levels[MOST_LEVELS];
    strip_cell *cells;
    float *scratch;
};

/* Lays the levels out and takes no memory. No frame reads more than `reach` above its own height.
 */
struct pyramid pyramid_plan(const struct strip *strip, double corner, double reach,
                            const struct cell_source *source, hadal_isa isa, uint32_t threads);
uint64_t pyramid_bytes(const struct pyramid *pyramid);

/* Clear it after a failure too. */
hadal_status pyramid_allocate(struct pyramid *pyramid, hadal_error *error);
void pyramid_clear(struct pyramid *pyramid);

/* Column 0 of a row, for a source to write to. */
strip_cell *pyramid_row(const struct pyramid *pyramid, uint32_t level, uint64_t row);

/* Takes in the finest level's rows up to `end`, which the source has written. */
void pyramid_push(struct pyramid *pyramid, uint64_t end);

/* Whether enough has been pushed for a frame at `height`. */
bool pyramid_reaches(const struct pyramid *pyramid, double height);

/* Moves the window to a frame at `height` that reads up to `reach` above it, and describes the
 * levels in `projection`. */
hadal_status pyramid_move(struct pyramid *pyramid, double height, double reach,
                          struct projection *projection, hadal_error *error);

/* Drops all rows, since the source's colours have changed. */
void pyramid_forget(struct pyramid *pyramid);

#endif
