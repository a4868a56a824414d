/* A zoom's settings are kept as the render's properties, so that checkpoints and ranks get them. */
#include "jobs/video/settings.h"

#include "base/macros.h"
#include "checkpoint/path.h"
#include "jobs/video/contact_sheet.h"
#include "jobs/video/ffmpeg.h"
#include "jobs/video/zoom.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define MILLION 1e6 /* seconds and rates are stored as whole millionths */
#define FILM_VERSION 2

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

static hadal_status set_path(hadal_render *zoom, const char *key, const char *path,
                             hadal_error *error)
{
    if (!*path)
        return FAIL(error, HADAL_BAD_INPUT, "the name of the %s is empty", key);
    char *absolute;
    TRY(path_absolute(path, "", &absolute, error));
    for (size_t end = strlen(absolute); end > 1 && absolute[end - 1] == '/'; end--)
        absolute[end - 1] = '\0';
    const hadal_status status = set(zoom, key, absolute, 0, error);
    free(absolute);
    return status;
}

hadal_status hadal_zoom_new(const hadal_scene *scene, hadal_render **zoom, hadal_error *error)
{
    TRY(hadal_render_new(scene, zoom, error));
    (*zoom)->product = &zoom_product;
    const hadal_status status = set(*zoom, "film", NULL, FILM_VERSION, error);
    if (status != HADAL_OK) {
        hadal_render_free(*zoom);
        *zoom = NULL;
    }
    return status;
}

hadal_status hadal_zoom_set_from(hadal_render *zoom, const char *from, hadal_error *error)
{
    hadal_scene *start;
    TRY(hadal_scene_copy(zoom->scene, &start, error));
    const hadal_status status = hadal_scene_set(start, "view.zoom", from, error);
    const double octaves =
        floatexp_log2(floatexp_div(scene_view(start).spacing, scene_view(zoom->scene).spacing));
    hadal_scene_free(start);
    if (status != HADAL_OK)
        return FAIL(error, status, "the zoom to start from: %s", error ? error->message : "");
    if (!(octaves > 0))
        return FAIL(error, HADAL_BAD_INPUT,
                    "the scene is no deeper than %s, where the video starts", from);
    return set(zoom, "from", from, 0, error);
}

hadal_status hadal_zoom_set_seconds(hadal_render *zoom, double seconds, hadal_error *error)
{
    if (!(seconds >= 0.001 && seconds <= 1e9))
        return FAIL(error, HADAL_BAD_INPUT, "a video lasts from 0.001 to 1e9 seconds");
    return set(zoom, "microseconds", NULL, llround(seconds * MILLION), error);
}

hadal_status hadal_zoom_set_fps(hadal_render *zoom, double fps, hadal_error *error)
{
    if (!(fps >= 0.01 && fps <= 1000))
        return FAIL(error, HADAL_BAD_INPUT, "a video has from 0.01 to 1000 frames a second");
    return set(zoom, "microhertz", NULL, llround(fps * MILLION), error);
}

hadal_status hadal_zoom_set_hold(hadal_render *zoom, double seconds, hadal_error *error)
{
    if (!(seconds >= 0 && seconds <= 1e9))
        return FAIL(error, HADAL_BAD_INPUT, "a hold lasts from 0 to 1e9 seconds");
    return set(zoom, "hold_microseconds", NULL, llround(seconds * MILLION), error);
}

/* Each is 0 by default. The CRF is stored plus 1. */
static hadal_status check_wishes(int64_t quality, int64_t codec, int64_t bits, int64_t crf,
                                 hadal_error *error)
{
    if (quality < 0 || quality > HADAL_VIDEO_QUALITY_BEST)
        return FAIL(error, HADAL_BAD_INPUT, "unknown video quality");
    if (codec < 0 || codec > HADAL_VIDEO_CODEC_FFV1)
        return FAIL(error, HADAL_BAD_INPUT, "unknown video codec");
    if (bits != 0 && bits != 8 && bits != 10)
        return FAIL(error, HADAL_BAD_INPUT, "a video has 8 or 10 bits");
    return crf < 0 || crf > 64 ? FAIL(error, HADAL_BAD_INPUT, "a CRF runs from 0 to 63") : HADAL_OK;
}

hadal_status hadal_zoom_set_quality(hadal_render *zoom, hadal_video_quality quality,
                                    hadal_error *error)
{
    TRY(check_wishes(quality, 0, 0, 0, error));
    return set(zoom, "quality", NULL, quality, error);
}

hadal_status hadal_zoom_set_codec(hadal_render *zoom, hadal_video_codec codec, hadal_error *error)
{
    TRY(check_wishes(0, codec, 0, 0, error));
    return set(zoom, "codec", NULL, codec, error);
}

hadal_status hadal_zoom_set_bits(hadal_render *zoom, uint32_t bits, hadal_error *error)
{
    TRY(check_wishes(0, 0, bits, 0, error));
    return set(zoom, "bits", NULL, bits, error);
}

hadal_status hadal_zoom_set_crf(hadal_render *zoom, uint32_t crf, hadal_error *error)
{
    TRY(check_wishes(0, 0, 0, (int64_t)crf + 1, error));
    return set(zoom, "crf", NULL, (int64_t)crf + 1, error);
}

hadal_status hadal_zoom_set_sound(hadal_render *zoom, const char *path, hadal_error *error)
{
    return set_path(zoom, "sound", path, error);
}

hadal_status hadal_zoom_set_sheet(hadal_render *zoom, const char *path, hadal_error *error)
{
    return set_path(zoom, "sheet", path, error);
}

hadal_status hadal_zoom_keep_keyframes(hadal_render *zoom, const char *folder, hadal_error *error)
{
    return set_path(zoom, "folder", folder, error);
}

hadal_status hadal_zoom_use_keyframes(hadal_render *zoom, const char *folder, hadal_error *error)
{
    return set_path(zoom, "keyframes", folder, error);
}

void hadal_zoom_on_frame(hadal_render *zoom, hadal_video_callback *callback, void *context)
{
    zoom->on_frame = callback;
    zoom->frame_context = context;
}

/* The first release's checkpoints hold another strip, and their videos open as they did then. The
 * command that made one still goes on with it. */
static void adopt_old_checkpoint(const struct run *run)
{
    hadal_render *const zoom = run->render;
    const hadal_job *const job = run->job;
    if (job->restart || job->checkpoint_interval == 0 || properties_get(&zoom->settings, "folder"))
        return;
    char *beside = NULL;
    hadal_checkpoint *checkpoint = NULL;
    if ((job->checkpoint ||
         (zoom->output_count > 0 &&
          path_default_checkpoint(zoom->outputs[0], &beside, NULL) == HADAL_OK)) &&
        hadal_checkpoint_load(beside ? beside : job->checkpoint, &checkpoint, NULL) == HADAL_OK &&
        !hadal_checkpoint_get(checkpoint, "setting.film"))
        properties_remove(&zoom->settings, "film");
    hadal_checkpoint_free(checkpoint);
    free(beside);
}

bool zoom_is_old(const hadal_render *zoom)
{
    return !properties_get(&zoom->settings, "film");
}

static hadal_status make_scene(const hadal_render *zoom, hadal_scene **scene, hadal_error *error)
{
    TRY(hadal_scene_copy(zoom->scene, scene, error));
    if (zoom_is_old(zoom))
        TRY(hadal_scene_set(*scene, "video.opening", "fixed", error));
    if (properties_get(&zoom->settings, "from"))
        TRY(hadal_scene_set(*scene, "video.from", properties_get(&zoom->settings, "from"), error));
    static const char *const keys[][2] = {{"microseconds", "video.seconds"},
                                          {"microhertz", "video.fps"},
                                          {"hold_microseconds", "video.hold"}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        char text[32];
        snprintf(text, sizeof text, "%" PRId64 "e-6",
                 properties_integer(&zoom->settings, keys[i][0]));
        if (properties_get(&zoom->settings, keys[i][0]))
            TRY(hadal_scene_set(*scene, keys[i][1], text, error));
    }
    return HADAL_OK;
}

static hadal_status read_paths(const struct properties *stored, struct zoom_settings *settings,
                               hadal_error *error)
{
    static const char *const keys[] = {"sound", "sheet", "folder", "keyframes"};
    char **const paths[] = {&settings->sound, &settings->sheet, &settings->kept_folder,
                            &settings->data_folder};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (properties_get(stored, keys[i]))
            TRY(path_absolute(properties_get(stored, keys[i]), "", paths[i], error));
    if (settings->kept_folder && settings->data_folder)
        return FAIL(error, HADAL_BAD_INPUT, "a video from keyframes has no new ones to keep");
    return HADAL_OK;
}

/* What only the leader can find out. */
static hadal_status look_around(const struct run *run, const struct zoom_settings *settings,
                                hadal_error *error)
{
    hadal_render *const zoom = run->render;
    const bool frames = zoom->output_count > 0 || zoom->on_frame;
    if (!frames && !settings->sheet)
        return FAIL(error, HADAL_BAD_INPUT, "a video needs an output");
    if (!settings->data_folder)
        adopt_old_checkpoint(run);
    double seconds = 0;
    if (settings->sound)
        TRY(ffmpeg_sound_seconds(settings->sound, &run->job->stop, &seconds, error));
    TRY(set(zoom, "sound_microseconds", NULL, llround(seconds * MILLION), error));
    return set(zoom, "sheet_alone", NULL, !frames, error);
}

hadal_status zoom_settings_read(const struct run *run, struct zoom_settings *settings,
                                hadal_error *error)
{
    const struct properties *const stored = &run->render->settings;
    if (properties_integer(stored, "film") > FILM_VERSION)
        return FAIL(error, HADAL_BAD_INPUT, "this video was begun by a later release");
    const int64_t quality = properties_integer(stored, "quality"),
                  codec = properties_integer(stored, "codec");
    const int64_t bits = properties_integer(stored, "bits"),
                  crf = properties_integer(stored, "crf");
    TRY(check_wishes(quality, codec, bits, crf, error));
    settings->wishes = (struct encoding_wishes){
        (hadal_video_codec)codec, (hadal_video_quality)quality, (uint32_t)bits, (int32_t)crf - 1};
    TRY(read_paths(stored, settings, error));
    if (!run->follower)
        TRY(look_around(run, settings, error));
    settings->sound_seconds =
        settings->sound ? (double)properties_integer(stored, "sound_microseconds") / MILLION : NAN;
    const uint32_t shrink = properties_integer(stored, "sheet_alone")
                                ? contact_sheet_shrink(run->view.width, run->view.height)
                                : 1;
    settings->width = run->view.width / shrink;
    settings->height = run->view.height / shrink;
    return make_scene(run->render, &settings->scene, error);
}

void zoom_settings_clear(struct zoom_settings *settings)
{
    hadal_scene_free(settings->scene);
    free(settings->sound);
    free(settings->sheet);
    free(settings->kept_folder);
    free(settings->data_folder);
}
