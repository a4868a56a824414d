#include "jobs/video/camera.h"

#include "base/error.h"
#include "base/formula_home.h"
#include "base/macros.h"
#include "base/real_text.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_FRAMES 1e9

#define DEFAULT_OCTAVES_PER_SECOND 1.5
#define LEAST_DEFAULT_SECONDS 5.0
#define MOST_EASE_SHARE 0.25 /* of the film, for each of speeding up and slowing down */

/* The opening leaves this much room round the set, and comes round to the scene's centre and
 * rotation within so many octaves. */
#define OPENING_MARGIN 1.1
#define OPENING_OCTAVES 7

#define SAME_HEIGHT 1e-8 /* above the rounding in the logarithm of any zoom */

/* Most of a frame's area lies about this far below its height, give or take as much. */
#define PACE_BELOW 0.9
#define PACE_RANGE 4 /* the speed stays within this factor of its mean, or thereabouts */

#define RADIANS (M_PI / 180)

struct zoom_text zoom_text(double log_zoom, int decimals)
{
    const int64_t unit = llround(pow(10, decimals));
    double exponent = floor(log_zoom / M_LN10);
    int64_t digits = llround((double)unit * exp(log_zoom - exponent * M_LN10));
    if (digits >= 10 * unit) {
        digits = unit;
        exponent++;
    }
    struct zoom_text zoom;
    snprintf(zoom.text, sizeof zoom.text, "%d.%0*de%d", (int)(digits / unit), MIN(decimals, 9),
             (int)(digits % unit), (int)exponent);
    return zoom;
}

static double coordinate(const char *text)
{
    double value;
    return real_from_text(text, strlen(text), &value) ? value : 0;
}

/* The height of the least frame with this matrix that holds these offsets from its centre. */
static double height_holding(const struct view *view, struct matrix matrix,
                             const struct position *offsets, size_t count)
{
    double spacing = 0;
    for (size_t i = 0; i < count; i++) {
        const struct position at = matrix_apply(matrix_inverse(matrix), offsets[i]);
        spacing = fmax(spacing, 2 * fmax(fabs(at.u) / view->width, fabs(at.v) / view->height));
    }
    return M_LN2 * floatexp_log2(floatexp_div(floatexp_make(spacing, 0), view->spacing));
}

/* Where a frame about the scene's centre holds the Mandelbrot set, or the formula's box, and no
 * deeper than zoom 1. Stored checkpoints rely on this outline. */
static double fixed_start(const struct camera *camera, const struct view *view)
{
    struct position outline[] = {{-2.15, 0},  {-1.4, 0.6},  {-0.2, 1.27}, {0.6, 0.8},
                                 {0.6, -0.8}, {-1.4, -0.6}, {-0.2, -1.27}};
    if (!view_is_classic(view)) {
        const struct formula_frame home = formula_home(view);
        for (size_t i = 0; i < COUNT_OF(outline); i++)
            outline[i] = (struct position){home.real + (i & 1 ? 1 : -1) * home.half_width,
                                           home.imag + (i & 2 ? 1 : -1) * home.half_height};
    }
    for (size_t i = 0; i < COUNT_OF(outline); i++) {
        outline[i].u -= coordinate(view->real);
        outline[i].v -= coordinate(view->imag);
    }
    return fmax(height_holding(view, matrix_of_view(view), outline, COUNT_OF(outline)),
                camera->scene_zoom);
}

/* From a frame's pixels to c, apart from the zoom. */
static struct matrix frame_matrix(const struct camera *camera, double height, double turn)
{
    const struct matrix strip =
        matrix_times(camera->strip_matrix, unskew_at(&camera->unskew, height));
    return matrix_times(matrix_times(strip, camera->to_strip), matrix_turn(turn));
}

/* 1, or -1 in a mirrored scene, where view.rotate turns the other way on the screen. */
static double handedness(const struct camera *camera)
{
    return copysign(1, matrix_determinant(frame_matrix(camera, 0, 0)));
}

static void find_reach(struct camera *camera)
{
    const struct position centre = camera->opening_centre;
    camera->reach =
        log(matrix_norm(camera->to_strip) + hypot(centre.u, centre.v)) / (1 - camera->unskew.slope);
}

/* Frames the whole set, upright. Leaves the camera as it was if there is no room for that. */
static void open_upright(struct camera *camera, const struct view *view,
                         const struct camera_limits *limits)
{
    const struct formula_frame home = formula_home(view);
    const double u = OPENING_MARGIN * home.half_width, v = OPENING_MARGIN * home.half_height;
    const struct position corners[] = {{u, v}, {u, -v}};
    const double unskewed = height_holding(view, matrix_diagonal(1, 1), corners, 2);
    if (unskewed < M_LN2)
        return;
    const struct unskew before = camera->unskew;
    if (!limits)
        camera->unskew = unskew_make(view, unskewed);
    const struct matrix b =
        matrix_times(frame_matrix(camera, unskewed, 0), matrix_diagonal(1, handedness(camera)));
    const double turn =
        -handedness(camera) * atan2(b.at[1][0] - b.at[0][1], b.at[0][0] + b.at[1][1]);
    const double start = height_holding(view, frame_matrix(camera, unskewed, turn), corners, 2);

    const double corner = 2 * exp(-camera_log_zoom(camera, start)) / camera->aspect[1];
    const struct position offset = {(home.real - coordinate(view->real)) / corner,
                                    (home.imag - coordinate(view->imag)) / corner};
    camera->opening_centre = matrix_apply(
        matrix_times(camera->to_strip, matrix_inverse(frame_matrix(camera, start, 0))), offset);
    find_reach(camera);
    /* A centre far outside the set would be outside the first frame too. */
    if ((limits && start + camera->reach > limits->top) ||
        hypot(camera->opening_centre.u, camera->opening_centre.v) > 1) {
        camera->unskew = before;
        camera->opening_centre = (struct position){0, 0};
        find_reach(camera);
        return;
    }
    camera->start = start;
    camera->opening_turn = turn;
    camera->opening_span = fmin(OPENING_OCTAVES * M_LN2, start);
}

static hadal_status find_start(struct camera *camera, const hadal_scene *scene,
                               const struct camera_limits *limits, hadal_error *error)
{
    const struct view view = scene_view(scene);
    const char *const from = video_text(scene_video(scene), VIDEO_FROM);
    if (from) {
        camera->start = camera->scene_zoom - video_number(scene_video(scene), VIDEO_FROM);
    } else {
        camera->start =
            fmin(fixed_start(camera, &view), limits ? limits->top - camera->reach : INFINITY);
        if (!video_text(scene_video(scene), VIDEO_OPENING))
            open_upright(camera, &view, limits);
    }
    if (camera->start > SAME_HEIGHT)
        return HADAL_OK;
    return FAIL(error, HADAL_BAD_INPUT, "the scene is no deeper than %s, where the video starts",
                from     ? from
                : limits ? "the outermost keyframe"
                         : "the whole set");
}

/* The zoom's cues become heights. Without any, it goes from the start to the scene. */
static hadal_status plan_heights(struct camera *camera, const hadal_scene *scene,
                                 const struct camera_limits *limits, struct cue *cues,
                                 hadal_error *error)
{
    const size_t count = video_cues(scene_video(scene), VIDEO_ZOOM, cues);
    bool starts = count == 0;
    for (size_t i = 0; i < count; i++)
        starts |= cues[i].value == -INFINITY;
    if (starts)
        TRY(find_start(camera, scene, limits, error));
    camera->highest = count ? 0 : camera->start;
    camera->lowest = count ? INFINITY : 0;
    for (size_t i = 0; i < count; i++) {
        double height = isinf(cues[i].value) ? (cues[i].value < 0 ? camera->start : 0)
                                             : camera->scene_zoom - cues[i].value;
        if (height < -SAME_HEIGHT)
            return FAIL(error, HADAL_BAD_INPUT,
                        "video.zoom goes to %s, which is deeper than the scene; raise view.zoom",
                        zoom_text(cues[i].value, 2).text);
        camera->zoom.values[i] = height = height < SAME_HEIGHT ? 0 : height;
        camera->highest = fmax(camera->highest, height);
        camera->lowest = fmin(camera->lowest, height);
    }
    if (limits && camera->highest + camera->reach > limits->top + SAME_HEIGHT)
        return FAIL(
            error, HADAL_BAD_INPUT,
            "the video needs zoom %s, but the keyframes only fill a frame from %s on",
            zoom_text(camera_log_zoom(camera, camera->highest), 2).text,
            zoom_text(camera_log_zoom(camera, limits->top - camera->reach) + 0.005, 2).text);
    return HADAL_OK;
}

/* Long enough for every cue, and for the descent unless the zoom's own cues time it. */
static double default_seconds(const struct camera *camera, const struct video_settings *settings,
                              struct cue *cues)
{
    double seconds =
        fmax(round((camera->highest - camera->lowest) / M_LN2 / DEFAULT_OCTAVES_PER_SECOND),
             LEAST_DEFAULT_SECONDS);
    for (enum video_key key = VIDEO_ZOOM; key < VIDEO_KEYS; key++) {
        const size_t count = video_cues(settings, key, cues);
        if (key == VIDEO_ZOOM && count > 1 && !cues[count - 1].is_share)
            seconds = 0;
        for (size_t i = 0; i < count; i++)
            seconds = fmax(seconds, cues[i].is_share ? 0 : cues[i].time);
    }
    return seconds;
}

static hadal_status plan_length(struct camera *camera, const struct video_settings *settings,
                                double whole, struct cue *cues, hadal_error *error)
{
    camera->fps = video_number(settings, VIDEO_FPS);
    const double held = round(video_number(settings, VIDEO_HOLD) * camera->fps);
    double moving = round(video_number(settings, VIDEO_SECONDS) * camera->fps);
    if (isnan(moving))
        moving = round(whole * camera->fps) - held;
    if (isnan(moving))
        moving = round(default_seconds(camera, settings, cues) * camera->fps);
    if (!(moving >= 2 && moving + held <= MOST_FRAMES))
        return FAIL(error, HADAL_BAD_INPUT,
                    "a video has from 2 to 1e9 frames, and this one would have %.0f%s",
                    moving < 2 ? fmax(moving, 0) : moving + held,
                    moving < 2 && held > 0 ? " before its hold" : "");
    camera->frames = (uint64_t)(moving + held);
    camera->last_time = moving - 1;
    camera->ease =
        fmin(video_number(settings, VIDEO_EASE) * camera->fps, MOST_EASE_SHARE * camera->last_time);
    return HADAL_OK;
}

static hadal_status plan_times(struct camera *camera, const struct video_settings *settings,
                               struct cue *cues, hadal_error *error)
{
    struct track *const tracks[] = {&camera->zoom, &camera->rotate, &camera->offset,
                                    &camera->density, &camera->light};
    for (enum video_key key = VIDEO_ZOOM; key < VIDEO_KEYS; key++) {
        struct track *const track = tracks[key - VIDEO_ZOOM];
        char name[32];
        bool is_default;
        video_settings_key(settings, key, name, &is_default);
        track->count = video_cues(settings, key, cues);
        track->eased = camera->ease > 0;
        for (size_t i = 0; i < track->count; i++) {
            const double time = cues[i].time * (cues[i].is_share ? camera->last_time : camera->fps);
            if (time > camera->last_time + 1.5)
                return FAIL(error, HADAL_BAD_INPUT,
                            "video.%s has a time of %g s, after the video's %g s; times such as "
                            "50%% follow any length",
                            name, cues[i].time, (camera->last_time + 1) / camera->fps);
            track->times[i] = fmin(time, camera->last_time);
            if (i > 0 && track->times[i] <= track->times[i - 1])
                return FAIL(error, HADAL_BAD_INPUT,
                            "the times of video.%s do not rise in a video of %g s", name,
                            (camera->last_time + 1) / camera->fps);
            if (key != VIDEO_ZOOM)
                track->values[i] = cues[i].value;
        }
    }
    return HADAL_OK;
}

hadal_status camera_plan(const hadal_scene *scene, const struct camera_limits *limits,
                         double seconds, struct camera *camera, hadal_error *error)
{
    const struct view view = scene_view(scene);
    const double diagonal = hypot(view.width, view.height);
    memset(camera, 0, sizeof *camera);
    camera->scene_zoom = log(4.0 / view.height) - M_LN2 * floatexp_log2(view.spacing);
    camera->aspect[0] = view.width / diagonal;
    camera->aspect[1] = view.height / diagonal;
    camera->strip_matrix = matrix_of_view(&view);
    camera->to_strip = matrix_diagonal(1, 1);
    if (limits) {
        camera->to_strip = matrix_times(matrix_inverse(limits->matrix), camera->strip_matrix);
        camera->strip_matrix = limits->matrix;
        camera->unskew = limits->unskew;
    }
    find_reach(camera);

    struct cue *const cues = calloc(TRACK_MAX_CUES, sizeof *cues);
    hadal_status status =
        cues ? plan_heights(camera, scene, limits, cues, error) : FAIL_MEMORY(error);
    if (status == HADAL_OK)
        status = plan_length(camera, scene_video(scene), seconds, cues, error);
    if (status == HADAL_OK)
        status = plan_times(camera, scene_video(scene), cues, error);
    free(cues);
    return status;
}

/* ---- Pace: the zoom moves evenly along a "way", which is longer where there is detail ---- */

static double way_at(const struct camera *camera, double height)
{
    const double steps =
        (camera->highest - height) / (camera->highest - camera->lowest) * PACE_STEPS;
    const size_t i = MIN((size_t)steps, PACE_STEPS - 1);
    return camera->way[i] + (steps - (double)i) * (camera->way[i + 1] - camera->way[i]);
}

static double height_on_way(const struct camera *camera, double way)
{
    size_t i = 0;
    for (size_t step = PACE_STEPS / 2; step > 0; step /= 2)
        i += camera->way[i + step] <= way ? step : 0;
    const double steps = (double)i + (way - camera->way[i]) / (camera->way[i + 1] - camera->way[i]);
    return camera->lowest + (camera->highest - camera->lowest) * (1 - steps / PACE_STEPS);
}

void camera_set_pace(struct camera *camera, const float *detail, size_t count, double top,
                     double bottom)
{
    const double depth = camera->highest - camera->lowest, ring = (top - bottom) / (double)count;
    if (depth == 0)
        return;
    const double spread = fmax(PACE_BELOW, 2 * fmax(ring, depth / PACE_STEPS));
    double seen[PACE_STEPS], mean = 1e-9;
    for (size_t i = 0; i < PACE_STEPS; i++) {
        const double middle = camera->highest - depth * ((double)i + 0.5) / PACE_STEPS - PACE_BELOW;
        double sum = 0, weights = 1e-300;
        for (size_t k = 0; k < count; k++) {
            const double away = (top - ((double)k + 0.5) * ring - middle) / spread;
            const double weight = fabs(away) < 6 ? exp(-0.5 * away * away) : 0;
            sum += weight * detail[k];
            weights += weight;
        }
        seen[i] = sum / weights;
        mean += seen[i] / PACE_STEPS;
    }
    for (size_t i = 0; i < PACE_STEPS; i++) {
        const double share = seen[i] / mean;
        camera->way[i + 1] = camera->way[i] + 1.0 / PACE_RANGE + share / (1 + share / PACE_RANGE);
    }
    for (size_t i = 0; i < camera->zoom.count; i++)
        camera->zoom.values[i] = way_at(camera, camera->zoom.values[i]);
}

/* ---- Poses ---- */

/* The way covered in the first half, at a speed that rises as 3x^2 - 2x^3 and then stays at 1. */
static double covered(double time, double ease)
{
    const double x = time / ease;
    return x < 1 ? ease * x * x * x * (1 - 0.5 * x) : time - 0.5 * ease;
}

static double height_at(const struct camera *camera, double time)
{
    const double whole_way = camera->way[PACE_STEPS];
    if (camera->zoom.count > 0) {
        const double value = track_at(&camera->zoom, time);
        return whole_way > 0 ? height_on_way(camera, value) : value;
    }
    const double last = camera->last_time, ease = camera->ease, whole = last - ease;
    const double share =
        (2 * time <= last ? covered(time, ease) : whole - covered(last - time, ease)) / whole;
    return whole_way > 0 ? height_on_way(camera, share * whole_way) : camera->start * (1 - share);
}

struct pose camera_at(const struct camera *camera, double time)
{
    time = fmin(fmax(time, 0), camera->last_time);
    const double height = fmin(fmax(height_at(camera, time), camera->lowest), camera->highest);
    const double x = camera->opening_span > 0
                         ? fmin(fmax(1 - (camera->start - height) / camera->opening_span, 0), 1)
                         : 0;
    const double opening = x * x * (3 - 2 * x);
    const double turn = opening * camera->opening_turn +
                        handedness(camera) * RADIANS * track_at(&camera->rotate, time);
    return (struct pose){
        .height = height,
        .matrix = matrix_times(camera->to_strip, matrix_turn(turn)),
        .centre = {opening * camera->opening_centre.u, opening * camera->opening_centre.v},
        .turn = turn,
        .colours = {.offset = track_at(&camera->offset, time),
                    .density = exp(track_at(&camera->density, time)),
                    .light = track_at(&camera->light, time)}};
}

double camera_reach(const struct camera *camera, const struct pose *pose)
{
    double radius = 1;
    for (int i = 0; i < 4; i++) {
        const struct position corner = {(i & 1 ? 1 : -1) * camera->aspect[0],
                                        (i & 2 ? 1 : -1) * camera->aspect[1]};
        const struct position at = matrix_apply(pose->matrix, corner);
        radius = fmax(radius, hypot(at.u + pose->centre.u, at.v + pose->centre.v));
    }
    return fmin(log(radius) / (1 - camera->unskew.slope), camera->reach);
}

bool camera_backs_out(const struct camera *camera)
{
    for (size_t i = 1; i < camera->zoom.count; i++)
        if (height_at(camera, camera->zoom.times[i]) > height_at(camera, camera->zoom.times[i - 1]))
            return true;
    return false;
}

double camera_turned_above(const struct camera *camera)
{
    if (camera->rotate.count > 0)
        return -INFINITY;
    return camera->opening_span > 0 ? camera->start - camera->opening_span : INFINITY;
}

bool camera_changes_colours(const struct camera *camera)
{
    return camera->offset.count + camera->density.count + camera->light.count > 0;
}

hadal_status camera_frame_scene(const struct camera *camera, const struct pose *pose,
                                hadal_scene *scene, hadal_error *error)
{
    if (pose->height > SAME_HEIGHT)
        TRY(hadal_scene_set(scene, "view.zoom",
                            zoom_text(camera_log_zoom(camera, pose->height), 9).text, error));
    if (pose->turn != 0 ||
        (camera->unskew.slope > 0 && pose->height > camera->unskew.bottom + SAME_HEIGHT))
        TRY(scene_set_matrix(scene, frame_matrix(camera, pose->height, pose->turn), error));
    if (pose->centre.u == 0 && pose->centre.v == 0)
        return HADAL_OK;
    const struct view view = scene_view(scene);
    const double x = 0.5 * view.width, y = 0.5 * view.height, corner = hypot(x, y);
    const struct position away = matrix_apply(matrix_inverse(pose->matrix), pose->centre);
    return hadal_scene_move(scene, x + corner * away.u, y - corner * away.v, x, y, 1, 0, error);
}
