#include "jobs/video/frame_writer.h"

#include "base/macros.h"
#include "base/work_queue.h"
#include "jobs/video/contact_sheet.h"
#include "jobs/video/ffmpeg.h"
#include "jobs/video/frame.h"
#include "jobs/video/frame_files.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define ENCODE_ROWS 16 /* that a thread takes at a time */

#define CALLBACK_FORMAT ((struct code_format){16, .rgb = true}) /* and the largest */

struct output {
    const char *path;
    struct encoding encoding; /* of a video file; zeros for numbered pictures */
    struct ffmpeg *ffmpeg;
};

struct frame_writer {
    struct run *run;
    const struct zoom_settings *settings;
    const struct camera *camera;
    const struct pixel_loops *loops;
    char *title;
    hadal_scene *still; /* the scene with the film's colours, and no [video] table */
    struct contact_sheet *sheet;

    /* The frame in hand, in the format that was last wanted; its bits are 0 before that. */
    const struct frame *frame;
    struct coded_frame coded;
    uint16_t *interleaved; /* for the callback */
    struct buffer path, text;

    size_t output_count;
    struct output outputs[];
};

static hadal_status check_output(struct frame_writer *writer, struct output *output,
                                 hadal_error *error)
{
    const struct zoom_settings *const settings = writer->settings;
    if (encoding_takes(output->path))
        return encoding_choose(output->path, &settings->wishes, settings->width, settings->height,
                               &output->encoding, error);
    enum image_format format;
    if (image_format_of_path(output->path, &format, NULL) == HADAL_OK &&
        image_codec(format)->content == IMAGE_PICTURE)
        return frame_files_path(output->path, 0, &writer->path, error);
    return FAIL(
        error, HADAL_BAD_INPUT,
        "%s: a video goes to .mp4, .mov, .mkv or .webm, or to frames such as frames/%%05d.png",
        output->path);
}

static hadal_status check_outputs(struct frame_writer *writer, hadal_error *error)
{
    const struct zoom_settings *const settings = writer->settings;
    const uint64_t pixels = (uint64_t)settings->width * settings->height;
    uint64_t encoders = 0;
    for (size_t i = 0; i < writer->output_count; i++) {
        struct output *const output = &writer->outputs[i];
        output->path = writer->run->render->outputs[i];
        TRY(check_output(writer, output, error));
        encoders += output->encoding.encoder ? encoding_bytes(&output->encoding, pixels) : 0;
    }
    /* The frame's light, its codes, and a copy of those or a picture on its way out. */
    TRY(run_reserve(writer->run, pixels * (sizeof(struct rgb) + 6 + 6), "a video of this size",
                    error));
    return run_reserve(writer->run, encoders, "ffmpeg, at this size and quality,", error);
}

hadal_status frame_writer_open(struct run *run, const struct zoom_settings *settings,
                               const struct camera *camera, struct frame_writer **writer,
                               hadal_error *error)
{
    const size_t count = run->render->output_count;
    struct frame_writer *const made = *writer =
        calloc(1, sizeof *made + count * sizeof *made->outputs);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct frame_writer){run, settings, camera, pixel_loops_for(run->job->isa),
                                  .output_count = count};
    TRY(check_outputs(made, error));
    TRY(hadal_scene_get(settings->scene, "title", &made->title, error));
    if (settings->sheet)
        TRY(contact_sheet_open(settings->sheet, settings->width, settings->height, camera->frames,
                               &made->sheet, error));
    const struct ffmpeg_settings stream = {settings->width, settings->height, camera->fps,
                                           camera->frames,  made->title,      settings->sound,
                                           &run->job->stop};
    for (struct output *output = made->outputs; output < made->outputs + count; output++)
        TRY(output->encoding.encoder
                ? ffmpeg_open(output->path, &stream, &output->encoding, &output->ffmpeg, error)
                : frame_files_open(output->path, error));
    const size_t pixels = (size_t)settings->width * settings->height;
    made->coded = (struct coded_frame){.width = settings->width, .height = settings->height};
    made->coded.codes =
        calloc(code_format_bytes(&CALLBACK_FORMAT, settings->width, settings->height), 1);
    made->interleaved = calloc(run->render->on_frame ? pixels : 1, 3 * sizeof(uint16_t));
    return made->coded.codes && made->interleaved ? HADAL_OK : FAIL_MEMORY(error);
}

void frame_writer_free(struct frame_writer *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; i < writer->output_count; i++)
        ffmpeg_free(writer->outputs[i].ffmpeg);
    contact_sheet_free(writer->sheet);
    hadal_scene_free(writer->still);
    hadal_free(writer->title);
    free(writer->coded.codes);
    free(writer->interleaved);
    buffer_clear(&writer->path);
    buffer_clear(&writer->text);
    free(writer);
}

hadal_status frame_writer_set_colours(struct frame_writer *writer, const struct colourer *colourer,
                                      hadal_error *error)
{
    TRY(hadal_scene_copy(writer->settings->scene, &writer->still, error));
    char name[32], key[48];
    bool is_default;
    for (size_t i = 0; video_settings_key(scene_video(writer->still), i, name, &is_default); i++) {
        snprintf(key, sizeof key, "video.%s", name);
        TRY(hadal_scene_set(writer->still, key, "auto", error));
    }
    if (writer->settings->wishes.bits > 8)
        TRY(hadal_scene_set(writer->still, "colour.bits", "16", error));
    return colourer_freeze(colourer, scene_edit_colour(writer->still), error);
}

uint64_t frame_writer_next(const struct frame_writer *writer, uint64_t number)
{
    return writer->output_count > 0 || writer->run->render->on_frame
               ? number
               : contact_sheet_next(writer->sheet);
}

const struct coded_frame *frame_writer_codes(struct frame_writer *writer)
{
    if (writer->output_count != 1 || !writer->outputs->ffmpeg || writer->sheet ||
        writer->run->render->on_frame)
        return NULL;
    writer->coded.format = writer->outputs->encoding.format;
    return &writer->coded;
}

static hadal_status encode_rows(void *context, uint32_t thread, uint64_t part, hadal_error *error)
{
    (void)thread, (void)error;
    const struct frame_writer *const writer = context;
    const uint32_t top = (uint32_t)part * ENCODE_ROWS;
    for (uint32_t y = top; y < MIN(top + ENCODE_ROWS, writer->frame->height); y += 2)
        writer->loops->encode(writer->frame, y, &writer->coded);
    return HADAL_OK;
}

/* Without dither, which an encoder would spend bits on and then smooth away. */
static hadal_status encode(struct frame_writer *writer, struct code_format format,
                           hadal_error *error)
{
    const struct code_format had = writer->coded.format;
    writer->coded.format = format;
    if (had.bits == format.bits && had.rgb == format.rgb && had.half_width == format.half_width &&
        had.half_height == format.half_height)
        return HADAL_OK;
    return work_share(frame_threads(writer->run),
                      (writer->frame->height + ENCODE_ROWS - 1) / ENCODE_ROWS, encode_rows, writer,
                      error);
}

static hadal_status call_back(struct frame_writer *writer, uint64_t number, hadal_error *error)
{
    TRY(encode(writer, CALLBACK_FORMAT, error));
    const size_t pixels = (size_t)writer->frame->width * writer->frame->height;
    const uint16_t *const green = (const void *)writer->coded.codes, *const blue = green + pixels,
                          *const red = blue + pixels;
    uint16_t *out = writer->interleaved;
    for (size_t i = 0; i < pixels; i++) {
        *out++ = red[i];
        *out++ = green[i];
        *out++ = blue[i];
    }
    const hadal_render *const render = writer->run->render;
    if (render->on_frame(render->frame_context, number, writer->interleaved, writer->frame->width,
                         writer->frame->height))
        return HADAL_OK;
    return FAIL(error, HADAL_FAILED, "frame %" PRIu64 " could not be handed on", number);
}

/* The scene that the frame shows, so that it can be rendered again as a still. */
static hadal_status describe(struct frame_writer *writer, uint64_t number, hadal_scene *scene,
                             hadal_error *error)
{
    const struct camera *const camera = writer->camera;
    struct pose pose = camera_at(camera, (double)number);
    TRY(camera_frame_scene(camera, &pose, scene, error));
    pose.colours.light -= pose.turn * (180 / M_PI); /* the light turns with the picture */
    colour_style_vary(scene_edit_colour(scene), &pose.colours);
    char *text = NULL;
    TRY(hadal_scene_text(scene, &text, error));
    /* The heading tells the frame from the like one of another video. */
    const struct video_settings *const video = scene_video(writer->settings->scene);
    writer->text.size = 0;
    buffer_printf(&writer->text,
                  "# Frame %" PRIu64 " of %" PRIu64 ", in a zoom of %.0f millioctaves", number,
                  camera->frames, 1000 * (camera->highest - camera->lowest) / M_LN2);
    if (video_text(video, VIDEO_BLUR))
        buffer_printf(&writer->text, ", with a blur of %s", video_text(video, VIDEO_BLUR));
    buffer_printf(&writer->text, "%s.\n%s",
                  video_text(video, VIDEO_COUNTER) ? ", with a counter" : "", text);
    hadal_free(text);
    return writer->text.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status write_picture(struct frame_writer *writer, const char *pattern, uint64_t number,
                                  hadal_error *error)
{
    TRY(frame_files_path(pattern, number, &writer->path, error));
    hadal_scene *scene;
    TRY(hadal_scene_copy(writer->still, &scene, error));
    const hadal_status status = describe(writer, number, scene, error);
    hadal_scene_free(scene);
    TRY(status);
    if (writer->run->resumed && frame_file_carries(writer->path.data, writer->text.data))
        return HADAL_OK;
    struct image_writer *file;
    TRY(image_writer_open(writer->path.data, &file, error));
    const struct image_header header = {.scene = writer->text.data,
                                        .style = scene_colour(writer->still)};
    return frame_save(writer->frame, file, &header, frame_threads(writer->run), error);
}

hadal_status frame_writer_put(struct frame_writer *writer, uint64_t number,
                              const struct frame *frame, bool coded, hadal_error *error)
{
    writer->frame = frame;
    if (!coded)
        writer->coded.format.bits = 0;
    for (const struct output *output = writer->outputs;
         output < writer->outputs + writer->output_count; output++) {
        if (output->ffmpeg)
            TRY(encode(writer, output->encoding.format, error));
        TRY(output->ffmpeg ? ffmpeg_put(output->ffmpeg, writer->coded.codes, error)
                           : write_picture(writer, output->path, number, error));
    }
    const struct camera *const camera = writer->camera;
    if (writer->sheet && number == contact_sheet_next(writer->sheet))
        contact_sheet_put(
            writer->sheet, frame, (double)number / camera->fps,
            zoom_text(camera_log_zoom(camera, camera_at(camera, (double)number).height), 1).text);
    return writer->run->render->on_frame ? call_back(writer, number, error) : HADAL_OK;
}

hadal_status frame_writer_commit(struct frame_writer *writer, hadal_error *error)
{
    for (const struct output *output = writer->outputs;
         output < writer->outputs + writer->output_count; output++) {
        if (output->ffmpeg) {
            TRY(ffmpeg_commit(output->ffmpeg, error));
            continue;
        }
        TRY(frame_files_path(output->path, writer->camera->frames, &writer->path, error));
        if (access(writer->path.data, F_OK) == 0)
            job_say(writer->run->job, HADAL_MESSAGE_WARNING,
                    "%s and any after it are left from a longer video", writer->path.data);
    }
    if (!writer->sheet)
        return HADAL_OK;
    char *text = NULL;
    TRY(hadal_scene_text(writer->settings->scene, &text, error));
    const hadal_status status = contact_sheet_commit(writer->sheet, text, error);
    hadal_free(text);
    return status;
}
