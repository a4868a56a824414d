#include "jobs/video/camera.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/real_text.h"
#include "scene/scene.h"

#include <stdio.h>

#define MOST_FRAMES 1e9

#define DEFAULT_OCTAVES_PER_SECOND 1.5
#define LEAST_DEFAULT_SECONDS 5.0

/* Speeding up and slowing down each take this long, or this share of a short video. */
#define EASE_SECONDS 3.0
#define EASE_SHARE 0.25

static double coordinate(const char *text)
{
    double value;
    return real_from_text(text, strlen(text), &value) ? value : 0;
}

/* The least pixel spacing at which the view holds the whole set, and no less than at zoom 1. */
static struct floatexp whole_set_spacing(const struct view *view)
{
    static const double outline[][2] = {{-2.15, 0},  {-1.4, 0.6},  {-0.2, 1.27}, {0.6, 0.8},
                                        {0.6, -0.8}, {-1.4, -0.6}, {-0.2, -1.27}};
    const double real = coordinate(view->real), imag = coordinate(view->imag);
    double spacing = 4.0 / view->height;
    for (size_t i = 0; i < COUNT_OF(outline); i++) {
        const double x = outline[i][0] - real, y = outline[i][1] - imag;
        const double u = view->matrix[1][1] * x - view->matrix[0][1] * y;
        const double v = view->matrix[0][0] * y - view->matrix[1][0] * x;
        spacing = fmax(spacing, 2 * fmax(fabs(u) / view->width, fabs(v) / view->height));
    }
    return floatexp_make(spacing, 0);
}

static hadal_status spacing_at(const hadal_scene *scene, const char *zoom, struct floatexp *spacing,
                               hadal_error *error)
{
    hadal_scene *start;
    TRY(hadal_scene_copy(scene, &start, error));
    const hadal_status status = hadal_scene_set(start, "view.zoom", zoom, error);
    *spacing = scene_view(start).spacing;
    hadal_scene_free(start);
    if (status != HADAL_OK)
        error_describe(error, "the zoom to start from: %s", error ? error->message : "");
    return status;
}

hadal_status camera_depth(const hadal_scene *scene, const char *from, double *depth,
                          hadal_error *error)
{
    const struct view view = scene_view(scene);
    struct floatexp spacing;
    if (from)
        TRY(spacing_at(scene, from, &spacing, error));
    else
        spacing = whole_set_spacing(&view);
    *depth = M_LN2 * floatexp_log2(floatexp_div(spacing, view.spacing));
    if (*depth > 0)
        return HADAL_OK;
    if (from)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the scene is no deeper than %s, where the video starts", from);
    return FAIL(error, HADAL_BAD_INPUT,
                "the scene is no deeper than the whole set, where the video starts");
}

hadal_status camera_plan(double depth, double seconds, double fps, struct camera *camera,
                         hadal_error *error)
{
    if (seconds == 0)
        seconds = fmax(round(depth / M_LN2 / DEFAULT_OCTAVES_PER_SECOND), LEAST_DEFAULT_SECONDS);
    const double frames = round(seconds * fps);
    if (!(frames >= 2 && frames <= MOST_FRAMES))
        return FAIL(error, HADAL_BAD_INPUT,
                    "a video has from 2 to 1e9 frames, and this one would have %.0f", frames);
    *camera = (struct camera){depth, fps, (uint64_t)frames};
    return HADAL_OK;
}

/* The way covered in the first half, at a speed that rises as 3x^2 - 2x^3 and then stays at 1. */
static double covered(double time, double ease)
{
    const double x = time / ease;
    return x < 1 ? ease * x * x * x * (1 - 0.5 * x) : time - 0.5 * ease;
}

double camera_depth_at(const struct camera *camera, uint64_t frame)
{
    const double last = (double)(camera->frames - 1), time = (double)frame;
    const double ease = fmin(EASE_SECONDS * camera->fps, EASE_SHARE * last), whole = last - ease;
    const double way = 2 * time <= last ? covered(time, ease) : whole - covered(last - time, ease);
    return camera->depth * (way / whole);
}

hadal_status camera_scene_at(const struct camera *camera, const hadal_scene *last, uint64_t frame,
                             hadal_scene **scene, hadal_error *error)
{
    TRY(hadal_scene_copy(last, scene, error));
    if (frame + 1 == camera->frames)
        return HADAL_OK;
    const struct view view = scene_view(last);
    const double decades = (log(4.0 / view.height) - M_LN2 * floatexp_log2(view.spacing) +
                            camera_depth_at(camera, frame) - camera->depth) /
                           M_LN10;
    const long long digits = llround(1e9 * pow(10, decades - floor(decades)));
    char zoom[64];
    snprintf(zoom, sizeof zoom, "%lld.%09llde%.0f", digits / 1000000000, digits % 1000000000,
             floor(decades));
    const hadal_status status = hadal_scene_set(*scene, "view.zoom", zoom, error);
    if (status != HADAL_OK)
        hadal_scene_free(*scene);
    return status;
}
