/* The raw data of one live view, as it fills. It is kept whole, so that colours can change.
 *
 * A pass samples the pixels whose x and y are multiples of its stride (its cells), less those of
 * the pass before, which has twice the stride. Each pass is cut into tiles of cells. */
#ifndef HADAL_JOBS_LIVE_GRID_H
#define HADAL_JOBS_LIVE_GRID_H

#include "jobs/antialias.h"
#include "jobs/survey.h"

#define GRID_MAX_PASSES 12

enum tile_state {
    TILE_EMPTY,
    TILE_SAMPLED,
    TILE_SMOOTHED /* only in the last pass */
};

/* What a state vouches for is written before it, and never changes afterwards. */
struct grid_tile {
    struct area area; /* in cells */
    _Atomic(enum tile_state) state;
    struct extras *extras; /* once smoothed */
    size_t first_extra;    /* its place among the grid's samples */
};

struct grid_pass {
    uint32_t stride, width, height; /* in cells */
    size_t tile_count;
    struct grid_tile *tiles; /* in the order to work on them: from the centre outward */
    atomic_size_t sampled;   /* tiles */
};

struct grid {
    atomic_uint owners;
    atomic_bool abandoned; /* the live view has moved on */
    hadal_scene *scene;    /* as first shown; its colours may be out of date */
    struct view view;
    struct measures measures;
    uint32_t samples_per_pixel; /* where it is smoothed, counting the centre */
    struct samples samples;     /* the centres of all pixels, then room for the tiles' extras */
    struct survey survey;       /* complete before any tile is sampled */
    size_t pass_count;
    struct grid_pass passes[GRID_MAX_PASSES];
};

/* `extra_bytes` bounds the memory for anti-aliasing. A grid of the same view keeps the channels of
 * the `previous` one, so that going back to earlier colours costs nothing. That may be NULL. */
hadal_status grid_new(const hadal_scene *scene, const struct grid *previous, uint64_t extra_bytes,
                      struct grid **grid, hadal_error *error);

/* Both are safe on any thread, and accept NULL. The last release frees the grid. */
struct grid *grid_share(struct grid *grid);
void grid_release(struct grid *grid);

/* Whether `scene` needs no raw data but the grid's. */
bool grid_serves(const struct grid *grid, const hadal_scene *scene);

hadal_status grid_colourer(const struct grid *grid, const struct colour_style *style,
                           struct colourer **colourer, hadal_error *error);

/* The place of a cell among the samples. */
static inline size_t grid_cell(const struct grid *grid, const struct grid_pass *pass, uint32_t x,
                               uint32_t y)
{
    return ((size_t)y * grid->view.width + x) * pass->stride;
}

/* Colours `count` cells of a row, from `start` on and `step` apart. */
void grid_colour_row(const struct grid *grid, const struct grid_pass *pass,
                     const struct colourer *colourer, struct pixel start, uint32_t step,
                     uint32_t count, struct rgb *colours);

#endif
