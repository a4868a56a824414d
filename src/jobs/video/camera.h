/* What a film shows at each moment: how deep, how turned and in what colours. It knows nothing of
 * where the pictures come from. strip.h defines heights. */
#ifndef HADAL_JOBS_VIDEO_CAMERA_H
#define HADAL_JOBS_VIDEO_CAMERA_H

#include "colour/colourer.h"
#include "jobs/video/strip.h"
#include "jobs/video/track.h"

#define PACE_STEPS 1024

struct camera {
    double fps;
    uint64_t frames; /* at least 2 */
    double highest, lowest;
    double reach; /* no frame reads the strip further above its own height */
    struct unskew unskew;

    /* The rest is camera.c's own. Times are in frames. */
    double last_time, ease; /* any frames after the last time hold it */
    double scene_zoom, start, aspect[2];
    struct matrix strip_matrix, to_strip;
    double opening_span, opening_turn;
    struct position opening_centre;
    struct track zoom, rotate, offset, density, light;
    double way[PACE_STEPS + 1]; /* to each of even steps from highest to lowest; 0 if steady */
};

struct pose {
    double height;
    /* A point of the frame, in half diagonals, is matrix * point + centre in the strip's plane. */
    struct matrix matrix;
    struct position centre;
    double turn; /* from the scene's orientation, in radians; part of the matrix */
    struct colour_variation colours;
};

/* Data that exist already, and that the camera has to stay within. */
struct camera_limits {
    double top;
    struct matrix matrix; /* from the strip's plane to c, as a view's */
    struct unskew unskew;
};

/* Follows the scene's [video] table. `limits` may be NULL. `seconds` is the whole film's length if
 * the table gives none, or NaN. */
hadal_status camera_plan(const hadal_scene *scene, const struct camera_limits *limits,
                         double seconds, struct camera *camera, hadal_error *error);

/* Spends more time where there is more detail. `detail` has shares from 0 to 1, for `count` even
 * steps of the strip from height `top` to `bottom`. */
void camera_set_pace(struct camera *camera, const float *detail, size_t count, double top,
                     double bottom);

/* Frame n is at time n. */
struct pose camera_at(const struct camera *camera, double time);

/* How far above its own height a frame reads the strip. */
double camera_reach(const struct camera *camera, const struct pose *pose);

/* The natural logarithm of the zoom at a height. */
static inline double camera_log_zoom(const struct camera *camera, double height)
{
    return camera->scene_zoom - height;
}

/* Frames above this height may be turned or moved from the scene's own place. */
double camera_turned_above(const struct camera *camera);

bool camera_backs_out(const struct camera *camera);
bool camera_changes_colours(const struct camera *camera);

/* Gives a copy of the camera's scene the view of a pose. */
hadal_status camera_frame_scene(const struct camera *camera, const struct pose *pose,
                                hadal_scene *scene, hadal_error *error);

/* Such as "2.5e40", with up to 9 `decimals`, in any locale. */
struct zoom_text {
    char text[40];
};

struct zoom_text zoom_text(double log_zoom, int decimals);

#endif
