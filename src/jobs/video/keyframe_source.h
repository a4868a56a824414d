/* Keyframes as the source of a pyramid: it reads and colours the rows that the camera comes to. */
#ifndef HADAL_JOBS_VIDEO_KEYFRAME_SOURCE_H
#define HADAL_JOBS_VIDEO_KEYFRAME_SOURCE_H

#include "jobs/video/film_colours.h"
#include "jobs/video/keyframes.h"
#include "jobs/video/pyramid.h"

/* The caller sets these; then come _plan, _open and _clear. All pointers are borrowed. */
struct keyframe_source {
    const struct keyframe_layout *layout;
    const struct view *view; /* the scene's */
    const struct camera *camera;
    struct distance_unit unit;
    channel_mask channels;
    uint32_t threads; /* that may call at once */

    const struct colourer *colourer; /* before the pyramid first moves */
    struct colour_variation variation;

    /* The source's own. */
    struct pyramid pyramid;
    const struct keyframes *keyframes;
    struct strip strip; /* of the keyframes' own cells */
    uint32_t shrink;    /* so many of those each way make a cell of the finest level */
    float *turns;       /* for each column, the matrix that takes a distance to the scene's axes */
    struct source_thread *scratch;
    struct kept_rows {
        struct samples samples;
        uint64_t *rows; /* that each slot holds, plus 1 */
    } kept[MOST_LEVELS];
};

/* What keyframes allow a camera on this view. */
struct camera_limits keyframe_limits(const struct keyframe_layout *layout, const struct view *view);

/* Lays out the pyramid for frames with a half diagonal of `corner`, and gives all the memory that
 * the source will take. The keyframes need not exist yet. */
uint64_t keyframe_source_plan(struct keyframe_source *source, double corner, hadal_isa isa,
                              uint32_t frame_threads);
hadal_status keyframe_source_open(struct keyframe_source *source, const struct keyframes *keyframes,
                                  hadal_error *error);
void keyframe_source_clear(struct keyframe_source *source);

/* Gives each point of a batch its nearest sample. */
struct batch_source keyframe_source_batches(struct keyframe_source *source);

#endif
