#include "jobs/video/frame_writer.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/output_file.h"
#include "base/work_queue.h"
#include "image/writer.h"
#include "jobs/video/ffmpeg.h"
#include "jobs/video/frame_files.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Threads are started for each frame, and more than this would cost more than they gave. */
#define MOST_THREADS 16

struct output {
    const char *path;
    struct ffmpeg *ffmpeg; /* NULL for numbered PNGs */
};

struct frame_writer {
    const struct run *run;
    const struct camera *camera;
    struct frame_source source;
    struct srgb_table srgb;

    /* The frame in hand. Each form of it is made when an output first needs it. */
    uint64_t frame;
    struct rgb *light;
    uint8_t *codes;
    bool has_light, has_codes;
    struct buffer path, scene, png;

    size_t output_count;
    struct output outputs[];
};

uint64_t frame_writer_bytes(const struct view *view)
{
    return (uint64_t)view->width * view->height * (sizeof(struct rgb) + 3 + 3);
}

static hadal_status open_output(const struct frame_writer *writer, struct output *output,
                                hadal_video_quality quality, hadal_error *error)
{
    const struct ffmpeg_settings settings = {writer->run->view.width, writer->run->view.height,
                                             writer->camera->fps, quality, &writer->run->job->stop};
    if (ffmpeg_takes(output->path))
        return ffmpeg_open(output->path, &settings, &output->ffmpeg, error);
    enum image_format format;
    if (image_format_of_path(output->path, &format, NULL) == HADAL_OK && format == IMAGE_PNG)
        return frame_files_open(output->path, error);
    return FAIL(error, HADAL_BAD_INPUT,
                "%s: a video goes to .mp4, .mov, .mkv or .webm, or to frames such as "
                "frames/%%05d.png",
                output->path);
}

hadal_status frame_writer_open(const struct run *run, struct frame_source source,
                               const struct camera *camera, hadal_video_quality quality,
                               struct frame_writer **writer, hadal_error *error)
{
    const size_t count = run->render->output_count,
                 pixels = (size_t)run->view.width * run->view.height;
    struct frame_writer *const made = *writer =
        calloc(1, sizeof *made + count * sizeof *made->outputs);
    if (!made)
        return FAIL_MEMORY(error);
    made->run = run;
    made->source = source;
    made->camera = camera;
    made->output_count = count;
    for (size_t i = 0; i < count; i++) {
        made->outputs[i].path = run->render->outputs[i];
        TRY(open_output(made, &made->outputs[i], quality, error));
    }
    srgb_table_init(&made->srgb);
    made->light = calloc(pixels, sizeof *made->light);
    made->codes = calloc(pixels, 3);
    return made->light && made->codes ? HADAL_OK : FAIL_MEMORY(error);
}

void frame_writer_free(struct frame_writer *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; i < writer->output_count; i++)
        ffmpeg_free(writer->outputs[i].ffmpeg);
    free(writer->light);
    free(writer->codes);
    buffer_clear(&writer->path);
    buffer_clear(&writer->scene);
    buffer_clear(&writer->png);
    free(writer);
}

static uint32_t threads(const struct frame_writer *writer)
{
    return MIN(writer->run->threads, MOST_THREADS);
}

static const struct rgb *frame_light(struct frame_writer *writer)
{
    if (!writer->has_light)
        writer->source.draw(writer->source.context, camera_depth_at(writer->camera, writer->frame),
                            threads(writer), writer->light);
    writer->has_light = true;
    return writer->light;
}

/* Without dither, which an encoder would spend bits on and then smooth away. */
static hadal_status encode_row(void *context, uint32_t thread, uint64_t y, hadal_error *error)
{
    (void)thread, (void)error;
    struct frame_writer *const writer = context;
    const size_t width = writer->run->view.width;
    srgb_encode_8(&writer->srgb, writer->light + y * width, width, (uint32_t)y, false,
                  writer->codes + 3 * (y * width));
    return HADAL_OK;
}

static const uint8_t *frame_codes(struct frame_writer *writer)
{
    if (!writer->has_codes) {
        frame_light(writer);
        work_share(threads(writer), writer->run->view.height, encode_row, writer, NULL);
    }
    writer->has_codes = true;
    return writer->codes;
}

/* The scene that the frame shows, so that it can be rendered again as a still. */
static hadal_status describe_frame(struct frame_writer *writer, hadal_error *error)
{
    hadal_scene *scene;
    char *text = NULL;
    TRY(camera_scene_at(writer->camera, writer->run->render->scene, writer->frame, &scene, error));
    const hadal_status status = hadal_scene_text(scene, &text, error);
    hadal_scene_free(scene);
    TRY(status);
    /* The depth tells the frame from the like one of another video, whose colours differ. */
    writer->scene.size = 0;
    buffer_printf(
        &writer->scene, "# Frame %" PRIu64 " of %" PRIu64 ", in a zoom of %.0f millioctaves.\n%s",
        writer->frame, writer->camera->frames, 1000 * writer->camera->depth / M_LN2, text);
    hadal_free(text);
    return writer->scene.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status write_png(struct frame_writer *writer, const char *pattern, hadal_error *error)
{
    TRY(frame_files_path(pattern, writer->frame, &writer->path, error));
    TRY(describe_frame(writer, error));
    if (writer->run->resumed && frame_file_carries(writer->path.data, writer->scene.data))
        return HADAL_OK;
    const struct image_header header = {.width = writer->run->view.width,
                                        .height = writer->run->view.height,
                                        .scene = writer->scene.data,
                                        .style = scene_colour(writer->run->render->scene)};
    writer->png.size = 0;
    TRY(image_encode_png(&header, frame_light(writer), threads(writer), &writer->png, error));
    return output_file_save(writer->path.data, writer->png.data, writer->png.size, error);
}

static hadal_status put_frame(struct frame_writer *writer, hadal_error *error)
{
    if (atomic_load(&writer->run->job->stop))
        return FAIL_INTERRUPTED(error);
    writer->has_light = writer->has_codes = false;
    for (size_t i = 0; i < writer->output_count; i++) {
        const struct output *const output = &writer->outputs[i];
        TRY(output->ffmpeg ? ffmpeg_put(output->ffmpeg, frame_codes(writer), error)
                           : write_png(writer, output->path, error));
    }
    return HADAL_OK;
}

hadal_status frame_writer_advance(struct frame_writer *writer, hadal_error *error)
{
    const struct frame_source *const source = &writer->source;
    for (; writer->frame < writer->camera->frames &&
           source->reaches(source->context, camera_depth_at(writer->camera, writer->frame));
         writer->frame++)
        TRY(put_frame(writer, error));
    return HADAL_OK;
}

hadal_status frame_writer_commit(struct frame_writer *writer, hadal_error *error)
{
    for (size_t i = 0; i < writer->output_count; i++) {
        const struct output *const output = &writer->outputs[i];
        if (output->ffmpeg) {
            TRY(ffmpeg_commit(output->ffmpeg, error));
            continue;
        }
        TRY(frame_files_path(output->path, writer->camera->frames, &writer->path, error));
        if (access(writer->path.data, F_OK) == 0)
            job_say(writer->run->job, HADAL_MESSAGE_WARNING,
                    "%s and any after it are left from a longer video", writer->path.data);
    }
    return HADAL_OK;
}
