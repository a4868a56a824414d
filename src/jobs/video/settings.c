/* A zoom's settings, kept as the render's properties so that checkpoints and ranks get them too. */
#include "jobs/video/zoom.h"

#include "base/error.h"

#define DEFAULT_FPS 30.0
#define LEAST_FPS 0.01
#define MOST_FPS 1000.0
#define LEAST_SECONDS 0.001
#define MOST_SECONDS 1e9

/* Seconds and rates are stored as whole millionths. */
#define MILLION 1e6

hadal_status hadal_zoom_new(const hadal_scene *scene, hadal_render **zoom, hadal_error *error)
{
    TRY(hadal_render_new(scene, zoom, error));
    (*zoom)->product = &zoom_product;
    return HADAL_OK;
}

/* Sets a text, or if that is NULL a number. */
static hadal_status set(hadal_render *zoom, const char *key, const char *text, int64_t number,
                        hadal_error *error)
{
    if (zoom->product != &zoom_product)
        return FAIL(error, HADAL_BAD_INPUT, "this render is no zoom video");
    if (text)
        properties_set(&zoom->settings, key, text);
    else
        properties_set_integer(&zoom->settings, key, number);
    return zoom->settings.packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status check_fps(double fps, hadal_error *error)
{
    if (!(fps >= LEAST_FPS && fps <= MOST_FPS))
        return FAIL(error, HADAL_BAD_INPUT, "a video has from 0.01 to 1000 frames a second");
    return HADAL_OK;
}

static hadal_status check_quality(int64_t quality, hadal_error *error)
{
    if (quality < 0 || quality > HADAL_VIDEO_QUALITY_BEST)
        return FAIL(error, HADAL_BAD_INPUT, "unknown video quality");
    return HADAL_OK;
}

hadal_status hadal_zoom_set_from(hadal_render *zoom, const char *from, hadal_error *error)
{
    double depth;
    TRY(camera_depth(zoom->scene, from, &depth, error));
    return set(zoom, "from", from, 0, error);
}

hadal_status hadal_zoom_set_seconds(hadal_render *zoom, double seconds, hadal_error *error)
{
    if (!(seconds >= LEAST_SECONDS && seconds <= MOST_SECONDS))
        return FAIL(error, HADAL_BAD_INPUT, "a video lasts from 0.001 to 1e9 seconds");
    return set(zoom, "microseconds", NULL, llround(seconds * MILLION), error);
}

hadal_status hadal_zoom_set_fps(hadal_render *zoom, double fps, hadal_error *error)
{
    TRY(check_fps(fps, error));
    return set(zoom, "microhertz", NULL, llround(fps * MILLION), error);
}

hadal_status hadal_zoom_set_quality(hadal_render *zoom, hadal_video_quality quality,
                                    hadal_error *error)
{
    TRY(check_quality(quality, error));
    return set(zoom, "quality", NULL, quality, error);
}

hadal_status zoom_settings(const hadal_render *render, struct camera *camera,
                           hadal_video_quality *quality, hadal_error *error)
{
    const struct properties *const settings = &render->settings;
    const int64_t stored_quality = properties_integer(settings, "quality");
    TRY(check_quality(stored_quality, error));
    *quality = (hadal_video_quality)stored_quality;

    const int64_t microhertz = properties_integer(settings, "microhertz");
    const double fps = microhertz ? (double)microhertz / MILLION : DEFAULT_FPS;
    TRY(check_fps(fps, error));
    double depth;
    TRY(camera_depth(render->scene, properties_get(settings, "from"), &depth, error));
    const double seconds = (double)properties_integer(settings, "microseconds") / MILLION;
    return camera_plan(depth, seconds, fps, camera, error);
}
