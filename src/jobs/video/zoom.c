/* A film takes one of three ways. The strip is computed in colour and filmed as it comes; or it is
 * computed as raw keyframes, which are then filmed; or the keyframes are there already. */
#include "jobs/video/zoom.h"

#include "checkpoint/path.h"
#include "jobs/video/keyframe_source.h"
#include "jobs/video/keyframe_writer.h"
#include "jobs/video/strip_stream.h"
#include "scene/scene.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define WARNING_SHARE 0.01 /* of samples undecided */

/* The deepest keyframe leaves a hole, which may take up so much of a frame's half diagonal. */
#define MOST_HOLE 0.5

struct zoom {
    struct run *run;
    struct zoom_settings settings;
    struct camera camera;
    struct film film;
    struct strip_stream *stream;

    char *temporary_folder; /* for keyframes that only this film needs */
    bool remove_folder;
    struct keyframe_layout layout;
    struct keyframe_writer *keyframe_writer;
    struct keyframes keyframes;
    struct keyframe_source source;
    struct colourer *colourer;
};

static double frame_corner(const struct zoom *zoom)
{
    return 0.5 * hypot(zoom->settings.width, zoom->settings.height);
}

static const char *keyframe_folder(const struct zoom *zoom)
{
    return zoom->settings.kept_folder ? zoom->settings.kept_folder : zoom->temporary_folder;
}

static channel_mask channels_needed(const hadal_scene *scene)
{
    return colour_style_channels(scene_colour(scene)) |
           (video_text(scene_video(scene), VIDEO_PACE) ? CHANNEL_DISTANCE : 0);
}

/* Gives the memory that filming from zoom->layout takes. */
static uint64_t plan_source(struct zoom *zoom)
{
    const struct run *const run = zoom->run;
    zoom->source = (struct keyframe_source){&zoom->layout,
                                            &run->view,
                                            &zoom->camera,
                                            film_distance_unit(zoom->settings.scene),
                                            channels_needed(zoom->settings.scene),
                                            .threads = run->threads};
    return keyframe_source_plan(&zoom->source, frame_corner(zoom), run->job->isa,
                                frame_threads(run));
}

/* Shading that was left to us is dropped where the data cannot give it. */
static hadal_status check_quantities(struct zoom *zoom, const char *folder, hadal_error *error)
{
    hadal_scene *const scene = zoom->settings.scene;
    const channel_mask channels = keyframe_channels_for(&zoom->keyframes.deepest, scene);
    static const char *const shading[] = {"colour.edges", "colour.relief"};
    for (size_t i = 0; !(channels & CHANNEL_DISTANCE) && i < 2; i++) {
        char *value = NULL;
        TRY(hadal_scene_get(scene, shading[i], &value, error));
        const bool automatic = strcmp(value, "auto") == 0;
        hadal_free(value);
        if (automatic)
            TRY(hadal_scene_set(scene, shading[i], "0", error));
    }
    if (!(channels_needed(scene) & ~channels))
        return HADAL_OK;
    const char *const lacking = colour_style_lacks(scene_colour(scene), channels);
    return FAIL(
        error, HADAL_BAD_INPUT,
        "the keyframes in %s lack the %s that this video needs; keep new ones with its colours",
        folder, lacking ? lacking : "distances");
}

/* Opens a whole set of keyframes, and plans the camera within them. */
static hadal_status open_keyframes(struct zoom *zoom, const char *folder, hadal_error *error)
{
    const hadal_scene *const scene = zoom->settings.scene;
    TRY(keyframes_open(folder, &zoom->keyframes, error));
    zoom->layout = zoom->keyframes.layout;
    if (!scene_same_keys(scene, zoom->keyframes.deepest.scene,
                         "view.real view.imag view.escape_radius formula"))
        return FAIL(error, HADAL_BAD_INPUT,
                    "the keyframes in %s have their centre, formula and escape radius, and a video "
                    "from them can have no others",
                    folder);
    TRY(check_quantities(zoom, folder, error));
    const struct camera_limits limits = keyframe_limits(&zoom->layout, &zoom->run->view);
    TRY(camera_plan(scene, &limits, zoom->settings.sound_seconds, &zoom->camera, error));
    const double deepest = limits.top - M_LN2 * zoom->layout.count - log(MOST_HOLE);
    if (zoom->camera.lowest < deepest)
        return FAIL(error, HADAL_BAD_INPUT, "the keyframes in %s reach no deeper than zoom %s",
                    folder, zoom_text(camera_log_zoom(&zoom->camera, deepest) - 0.005, 2).text);
    return HADAL_OK;
}

static hadal_status open_from_keyframes(struct zoom *zoom, hadal_error *error)
{
    struct run *const run = zoom->run;
    run->without_engine = true;
    TRY(open_keyframes(zoom, zoom->settings.data_folder, error));
    TRY(run_reserve(run, plan_source(zoom), "a video of this size", error));
    TRY(frame_writer_open(run, &zoom->settings, &zoom->camera, &zoom->film.writer, error));
    return keyframes_check(&zoom->keyframes, run->job, error);
}

/* Beside the output they outlast a failure, as the checkpoint does. */
static hadal_status choose_temporary_folder(struct zoom *zoom, hadal_error *error)
{
    const char *const output = hadal_render_output(zoom->run->render, 0), *const base =
                                                                              getenv("TMPDIR");
    if (output)
        return path_absolute(output, ".keyframes", &zoom->temporary_folder, error);
    TRY(path_absolute(base && *base ? base : "/var/tmp", "/hadal-keyframes-XXXXXX",
                      &zoom->temporary_folder, error));
    zoom->remove_folder = mkdtemp(zoom->temporary_folder) != NULL;
    return zoom->remove_folder
               ? HADAL_OK
               : FAIL_ERRNO(error, errno, "cannot make the folder %s", zoom->temporary_folder);
}

static hadal_status open_to_keyframes(struct zoom *zoom, hadal_error *error)
{
    struct run *const run = zoom->run;
    const hadal_scene *const scene = zoom->settings.scene;
    const bool kept = zoom->settings.kept_folder != NULL;
    zoom->layout = keyframe_layout_for(scene, &zoom->camera,
                                       kept ? film_distance_unit(scene).corner : frame_corner(zoom),
                                       run->options.channels);
    if (!run->follower)
        TRY(run_reserve(run, plan_source(zoom), "a video of this size", error));
    if (!run->follower && !kept)
        TRY(choose_temporary_folder(zoom, error));
    return keyframe_writer_open(run, scene, &zoom->layout, keyframe_folder(zoom),
                                &zoom->keyframe_writer, error);
}

/* What the tiles depend on beside the view, for a checkpoint to be held to. */
static hadal_status describe_strip(const struct zoom *zoom, bool raw, hadal_error *error)
{
    const struct camera *const camera = &zoom->camera;
    const hadal_scene *const scene = zoom->settings.scene;
    const bool as_still = !raw && film_distance_unit(scene).as_still;
    struct properties *const stored = &zoom->run->render->settings;
    if (zoom_is_old(zoom->run->render) && !raw && !as_still &&
        !video_text(scene_video(scene), VIDEO_ZOOM))
        return HADAL_OK;
    char text[256];
    snprintf(text, sizeof text, "%s %" PRIu32 " %.0f %.0f %.0f %" PRIu32,
             raw        ? "raw"
             : as_still ? "still"
                        : "descent",
             raw ? zoom->layout.width : zoom->settings.width,
             1e6 * (camera->highest + camera->reach), 1e6 * camera->lowest,
             1e6 * camera->unskew.slope, raw ? zoom->layout.channels : scene_adaptive(scene));
    if (raw && zoom->layout.channels & (CHANNELS_OF_ITERATES | CHANNEL_SLOPE)) {
        const struct measures *const m = &zoom->run->measures;
        const size_t length = strlen(text);
        snprintf(text + length, sizeof text - length,
                 " %" PRIu32 " %" PRIu32 " %.0f %.0f %.0f %.0f %.0f", m->last, m->sloped,
                 1e6 * m->stripes, 1e6 * m->trap_real, 1e6 * m->trap_imag, 1e6 * m->trap_radius,
                 1e6 * m->trap_angle);
    }
    properties_set(stored, "strip", text);
    return stored->packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status open_zoom(struct run *run, void **state, hadal_error *error)
{
    if (run->job->method != HADAL_METHOD_PERTURBATION)
        return FAIL(error, HADAL_BAD_INPUT, "a video can only be made by perturbation");
    struct zoom *const zoom = *state = calloc(1, sizeof *zoom);
    if (!zoom)
        return FAIL_MEMORY(error);
    zoom->run = run;
    zoom->film = (struct film){run, &zoom->settings, .camera = &zoom->camera};
    TRY(zoom_settings_read(run, &zoom->settings, error));
    if (zoom->settings.data_folder)
        return open_from_keyframes(zoom, error);

    const hadal_scene *const scene = zoom->settings.scene;
    TRY(camera_plan(scene, NULL, zoom->settings.sound_seconds, &zoom->camera, error));
    const bool raw = zoom->settings.kept_folder || camera_backs_out(&zoom->camera) ||
                     camera_changes_colours(&zoom->camera);
    run->options.channels = channels_needed(scene) | (raw ? CHANNELS_OF_SAMPLE : CHANNEL_DISTANCE);
    if (!run->follower)
        TRY(frame_writer_open(run, &zoom->settings, &zoom->camera, &zoom->film.writer, error));
    TRY(raw ? open_to_keyframes(zoom, error)
            : strip_stream_open(run, &zoom->film, &zoom->stream, error));
    run->options.memory /= 1 + OCTAVE_ENGINES_KEPT;
    return describe_strip(zoom, raw, error);
}

static hadal_status plan_zoom(void *state, struct pass *pass, hadal_error *error)
{
    struct zoom *const zoom = state;
    if (zoom->stream)
        TRY(strip_stream_plan(zoom->stream, &zoom->camera, pass, error));
    if (zoom->keyframe_writer)
        TRY(keyframe_writer_plan(zoom->keyframe_writer, pass, error));
    for (uint32_t i = 0; i < zoom->run->threads; i++)
        zoom->run->workers[i].points = 0; /* the surveys' do not count */
    return HADAL_OK;
}

static void report_iterating(const struct zoom *zoom)
{
    struct run *const run = zoom->run;
    double *const facts = run->render->facts;
    const uint64_t samples = zoom->stream ? strip_stream_finish(zoom->stream)
                                          : keyframe_writer_finish(zoom->keyframe_writer);
    run->render->engine_facts.iterations = octave_engines_limit(run);
    for (uint32_t i = 0; i < run->threads; i++)
        facts[HADAL_FACT_SAMPLES] += run->workers[i].points;
    if (facts[HADAL_FACT_UNDECIDED_PIXELS] > WARNING_SHARE * (double)samples)
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "%.0f%% of the video is undecided after %" PRId64
                " iterations, and may be falsely black; try a higher limit",
                100 * facts[HADAL_FACT_UNDECIDED_PIXELS] / (double)samples,
                octave_engines_limit(run));
}

/* The survey of the still that our keyframes were made for, if the film ends on that very one. */
static const struct samples *kept_still(const struct zoom *zoom)
{
    const struct keyframe *const deepest = &zoom->keyframes.deepest;
    const struct raw_facts *const facts = raw_reader_facts(deepest->reader);
    const struct view *const view = &zoom->run->view;
    struct pixel pixels[SURVEY_MAX];
    const bool same = deepest->film_width == view->width && deepest->film_height == view->height &&
                      fabs(zoom->layout.log_corner - log_corner_of(view)) < 1e-6 &&
                      scene_same_keys(deepest->scene, zoom->settings.scene,
                                      "view.rotate view.mirror view.stretch view.stretch_angle") &&
                      facts->survey_count == survey_pixels(view->width, view->height, pixels) &&
                      !(zoom->source.channels & ~facts->survey.channels);
    return same ? &facts->survey : NULL;
}

static hadal_status film_keyframes(struct zoom *zoom, hadal_error *error)
{
    struct run *const run = zoom->run;
    struct keyframe_source *const source = &zoom->source;
    job_progress(run->job, "video", 0);
    TRY(keyframe_source_open(source, &zoom->keyframes, error));
    const struct film_survey survey = {zoom->settings.scene, source->channels,
                                       keyframe_source_batches(source), run,
                                       .kept_still = kept_still(zoom)};
    TRY(film_colours_new(&survey, &zoom->camera, &zoom->colourer, error));
    TRY(frame_writer_set_colours(zoom->film.writer, zoom->colourer, error));
    source->colourer = zoom->colourer;
    zoom->film.pyramid = &source->pyramid;
    zoom->film.colours = &source->variation;
    for (bool advanced = true; advanced;) {
        TRY(film_advance(&zoom->film, &advanced, error));
        job_progress(run->job, "video",
                     fmin((double)zoom->film.number / (double)zoom->camera.frames, 1));
    }
    return HADAL_OK;
}

static hadal_status finish_zoom(void *state, hadal_error *error)
{
    struct zoom *const zoom = state;
    if (!zoom->settings.data_folder)
        report_iterating(zoom);
    if (zoom->keyframe_writer) {
        TRY(open_keyframes(zoom, keyframe_folder(zoom), error));
        plan_source(zoom);
    }
    if (!zoom->stream)
        TRY(film_keyframes(zoom, error));
    TRY(frame_writer_commit(zoom->film.writer, error));
    zoom->run->render->facts[HADAL_FACT_FRAMES] = (double)zoom->camera.frames;
    zoom->remove_folder = zoom->temporary_folder != NULL;
    return HADAL_OK;
}

static void close_zoom(void *state)
{
    struct zoom *const zoom = state;
    frame_writer_free(zoom->film.writer);
    film_clear(&zoom->film);
    strip_stream_free(zoom->stream);
    keyframe_source_clear(&zoom->source);
    keyframes_clear(&zoom->keyframes);
    if (zoom->remove_folder && zoom->keyframe_writer)
        keyframe_writer_remove(zoom->keyframe_writer);
    keyframe_writer_free(zoom->keyframe_writer);
    colourer_free(zoom->colourer);
    free(zoom->temporary_folder);
    zoom_settings_clear(&zoom->settings);
    free(zoom);
}

const struct product zoom_product = {.kind = "zoom",
                                     .open = open_zoom,
                                     .plan = plan_zoom,
                                     .finish = finish_zoom,
                                     .close = close_zoom};
