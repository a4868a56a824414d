/* The camera's way down: where it starts, and how deep it is in each frame. */
#ifndef HADAL_JOBS_VIDEO_CAMERA_H
#define HADAL_JOBS_VIDEO_CAMERA_H

#include "base/view.h"
#include "hadal.h"

struct camera {
    double depth; /* the natural logarithm of the whole zoom */
    double fps;
    uint64_t frames; /* at least 2 */
};

/* The depth from `from`, which is a zoom as a scene gives it, down to the scene. If `from` is NULL,
 * from a view that holds the whole set. */
hadal_status camera_depth(const hadal_scene *scene, const char *from, double *depth,
                          hadal_error *error);

/* With `seconds` 0, the length follows the depth. */
hadal_status camera_plan(double depth, double seconds, double fps, struct camera *camera,
                         hadal_error *error);

/* From 0 in the first frame to the whole depth in the last. */
double camera_depth_at(const struct camera *camera, uint64_t frame);

/* The scene that a frame shows, given the `last` one. */
hadal_status camera_scene_at(const struct camera *camera, const hadal_scene *last, uint64_t frame,
                             hadal_scene **scene, hadal_error *error);

#endif
