/* The raw data of one live view, as it fills. It is kept whole, so that colours can change.
 *
 * A pass samples the pixels whose x and y are multiples of its stride (its cells), less those of
 * the pass before, which has twice the stride. Each pass is cut into tiles of cells. */
#ifndef HADAL_JOBS_LIVE_GRID_H
#define HADAL_JOBS_LIVE_GRID_H

#include "colour/colourer.h"
#include "engine/engine.h"

#define FIELD_TILE_SIDE 64 /* at most */
#define FIELD_TILE_CELLS ((size_t)FIELD_TILE_SIDE * FIELD_TILE_SIDE)
#define FIELD_MAX_PASSES 12

enum tile_state {
    TILE_EMPTY,
    TILE_SAMPLED,
    TILE_SMOOTHED /* only in the last pass */
};

/* What a state vouches for is written before it, and never changes afterwards. */
struct field_tile {
    uint32_t x, y, width, height; /* in cells */
    _Atomic(enum tile_state) state;
    uint64_t smoothed[FIELD_TILE_SIDE]; /* bit x of word y: that cell has extra samples */
    struct sample *extras;              /* those, cell by cell in rows */
};

struct field_pass {
    uint32_t stride, width, height; /* in cells */
    size_t tile_count;
    struct field_tile *tiles; /* in the order to work on them: from the centre outward */
    atomic_size_t sampled;    /* tiles */
};

struct field {
    atomic_uint owners;
    atomic_bool abandoned; /* the live view has moved on */
    hadal_scene *scene;    /* as first shown; its colours may be out of date */
    struct view view;
    uint32_t samples_per_pixel; /* where it is smoothed, counting the centre */
    struct sample *samples;     /* the centres of all pixels, then room for the tiles' extras */
    size_t survey_count;        /* the survey is complete before any tile is sampled */
    struct pixel survey_pixels[SURVEY_MAX];
    struct sample survey[SURVEY_MAX];
    size_t pass_count;
    struct field_pass passes[FIELD_MAX_PASSES];
};

/* `extra_bytes` bounds the memory for anti-aliasing. */
hadal_status field_new(const hadal_scene *scene, uint64_t extra_bytes, struct field **field,
                       hadal_error *error);

/* Both are safe on any thread, and accept NULL. The last release frees the field. */
struct field *field_share(struct field *field);
void field_release(struct field *field);

/* Whether `scene` has the same raw data. */
bool field_serves(const struct field *field, const hadal_scene *scene);

hadal_status field_colourer(const struct field *field, const struct colour_style *style,
                            struct colourer **colourer, hadal_error *error);

static inline struct sample *field_cell(const struct field *field, const struct field_pass *pass,
                                        uint32_t x, uint32_t y)
{
    return &field->samples[((size_t)y * field->view.width + x) * pass->stride];
}

#endif
