#include "jobs/video/frame_writer.h"

#include "base/error.h"
#include "base/output_file.h"
#include "base/parallel.h"
#include "image/writer.h"
#include "jobs/video/ffmpeg.h"
#include "jobs/video/frame_files.h"
#include "jobs/video/resampler.h"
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

struct reel {
    const struct run *run;
    const struct strip *strip;
    const struct flight *flight;
    struct pyramid pyramid;
    struct resampler *resampler;
    struct srgb_table srgb;

    /* The frame in hand. Each form of it is made when an output first needs it. */
    uint64_t frame;
    struct rgb *light;
    uint8_t *codes;
    bool has_light, has_codes;
    atomic_uint next_row;
    struct buffer path, scene, png;

    size_t output_count;
    struct output outputs[];
};

uint64_t reel_bytes(const struct strip *strip)
{
    const uint64_t frame = (uint64_t)strip->width * strip->height * (sizeof(struct rgb) + 3 + 3);
    return pyramid_bytes(strip) + resampler_bytes(strip) + frame;
}

static hadal_status open_output(const struct reel *reel, struct output *output,
                                hadal_video_quality quality, hadal_error *error)
{
    const struct ffmpeg_settings settings = {reel->strip->width, reel->strip->height,
                                             reel->flight->fps, quality, &reel->run->job->stop};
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

hadal_status reel_open(const struct run *run, const struct strip *strip,
                       const struct flight *flight, hadal_video_quality quality, struct reel **reel,
                       hadal_error *error)
{
    const size_t count = run->render->output_count, pixels = (size_t)strip->width * strip->height;
    struct reel *const made = *reel = calloc(1, sizeof *made + count * sizeof *made->outputs);
    if (!made)
        return FAIL_MEMORY(error);
    made->run = run;
    made->strip = strip;
    made->flight = flight;
    made->output_count = count;
    for (size_t i = 0; i < count; i++) {
        made->outputs[i].path = run->render->outputs[i];
        TRY(open_output(made, &made->outputs[i], quality, error));
    }
    srgb_table_init(&made->srgb);
    TRY(pyramid_init(&made->pyramid, strip, error));
    TRY(resampler_new(strip, run->job->isa, &made->resampler, error));
    made->light = calloc(pixels, sizeof *made->light);
    made->codes = calloc(pixels, 3);
    return made->light && made->codes ? HADAL_OK : FAIL_MEMORY(error);
}

void reel_free(struct reel *reel)
{
    if (!reel)
        return;
    for (size_t i = 0; i < reel->output_count; i++)
        ffmpeg_free(reel->outputs[i].ffmpeg);
    pyramid_clear(&reel->pyramid);
    resampler_free(reel->resampler);
    free(reel->light);
    free(reel->codes);
    buffer_clear(&reel->path);
    buffer_clear(&reel->scene);
    buffer_clear(&reel->png);
    free(reel);
}

static uint32_t threads(const struct reel *reel)
{
    return reel->run->threads < MOST_THREADS ? reel->run->threads : MOST_THREADS;
}

static double frame_depth(const struct reel *reel)
{
    return flight_depth_at(reel->flight, reel->frame);
}

static const struct rgb *frame_light(struct reel *reel)
{
    if (!reel->has_light)
        resampler_draw(reel->resampler, &reel->pyramid, frame_depth(reel), threads(reel),
                       reel->light);
    reel->has_light = true;
    return reel->light;
}

/* Without dither, which an encoder would spend bits on and then smooth away. */
static void encode_rows(void *context, uint32_t thread)
{
    (void)thread;
    struct reel *const reel = context;
    const size_t width = reel->strip->width;
    for (uint32_t y; (y = atomic_fetch_add(&reel->next_row, 1)) < reel->strip->height;)
        srgb_encode_8(&reel->srgb, reel->light + y * width, width, y, false,
                      reel->codes + 3 * (y * width));
}

static const uint8_t *frame_codes(struct reel *reel)
{
    if (!reel->has_codes) {
        frame_light(reel);
        atomic_store(&reel->next_row, 0);
        parallel_run(threads(reel), encode_rows, reel);
    }
    reel->has_codes = true;
    return reel->codes;
}

/* The scene that the frame shows, so that it can be rendered again as a still. */
static hadal_status describe_frame(struct reel *reel, hadal_error *error)
{
    hadal_scene *scene;
    char *text = NULL;
    TRY(flight_scene_at(reel->flight, reel->run->render->scene, reel->frame, &scene, error));
    const hadal_status status = hadal_scene_text(scene, &text, error);
    hadal_scene_free(scene);
    TRY(status);
    /* The depth tells the frame from the like one of another video, whose colours differ. */
    reel->scene.size = 0;
    buffer_printf(&reel->scene,
                  "# Frame %" PRIu64 " of %" PRIu64 ", in a zoom of %.0f millioctaves.\n%s",
                  reel->frame, reel->flight->frames, 1000 * reel->flight->depth / M_LN2, text);
    hadal_free(text);
    return reel->scene.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status write_png(struct reel *reel, const char *pattern, hadal_error *error)
{
    TRY(frame_files_path(pattern, reel->frame, &reel->path, error));
    TRY(describe_frame(reel, error));
    if (reel->run->resumed && frame_file_carries(reel->path.data, reel->scene.data))
        return HADAL_OK;
    const struct image_header header = {.width = reel->strip->width,
                                        .height = reel->strip->height,
                                        .scene = reel->scene.data,
                                        .style = scene_colour(reel->run->render->scene)};
    reel->png.size = 0;
    TRY(image_encode_png(&header, frame_light(reel), threads(reel), &reel->png, error));
    return output_file_save(reel->path.data, reel->png.data, reel->png.size, error);
}

static hadal_status put_frame(struct reel *reel, hadal_error *error)
{
    if (atomic_load(&reel->run->job->stop))
        return FAIL_INTERRUPTED(error);
    reel->has_light = reel->has_codes = false;
    for (size_t i = 0; i < reel->output_count; i++) {
        const struct output *const output = &reel->outputs[i];
        TRY(output->ffmpeg ? ffmpeg_put(output->ffmpeg, frame_codes(reel), error)
                           : write_png(reel, output->path, error));
    }
    return HADAL_OK;
}

hadal_status reel_feed(struct reel *reel, const uint8_t *band, hadal_error *error)
{
    for (size_t y = 0; y < reel->strip->band; y++)
        pyramid_add(&reel->pyramid, band + 3 * y * reel->strip->columns);
    const uint64_t rows = reel->pyramid.levels[0].rows;
    for (; reel->frame < reel->flight->frames &&
           strip_rows_needed(reel->strip, frame_depth(reel)) <= rows;
         reel->frame++)
        TRY(put_frame(reel, error));
    return HADAL_OK;
}

hadal_status reel_commit(struct reel *reel, hadal_error *error)
{
    for (size_t i = 0; i < reel->output_count; i++) {
        const struct output *const output = &reel->outputs[i];
        if (output->ffmpeg) {
            TRY(ffmpeg_commit(output->ffmpeg, error));
            continue;
        }
        TRY(frame_files_path(output->path, reel->flight->frames, &reel->path, error));
        if (access(reel->path.data, F_OK) == 0)
            job_say(reel->run->job, HADAL_MESSAGE_WARNING,
                    "%s and any after it are left from a longer video", reel->path.data);
    }
    return HADAL_OK;
}
