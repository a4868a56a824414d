#include "jobs/video/ffmpeg.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/output_file.h"
#include "jobs/video/child.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define FPS_DENOMINATOR 1001000 /* holds both decimal rates and 30000/1001 */

/* What browsers play, tagged so that they show the colours of the PNGs. From version 7.1, ffmpeg
 * takes the tags from the frames and not from options. */
#define TO_BT709                                                                                   \
    "scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,"                                    \
    "setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1"

struct codec {
    const char *name, *effort_option;
    struct {
        const char *effort, *rate_factor;
        uint32_t pixel_bytes; /* of memory; measured with ffmpeg 5.1, and rounded up */
    } qualities[HADAL_VIDEO_QUALITY_BEST + 1];
    const char *options[5];
    uint32_t fixed_mebibytes;
    const char *substitute; /* an extension that needs another encoder */
};

static const struct codec h264 = {
    "libx264", "-preset", {{"veryfast", "20", 175}, {"superfast", "27", 145}, {"slow", "15", 340}},
    {NULL},    72,        ".webm"};
static const struct codec vp9 = {"libvpx-vp9",
                                 "-cpu-used",
                                 {{"4", "28", 180}, {"5", "38", 180}, {"2", "20", 180}},
                                 {"-b:v", "0", "-row-mt", "1", NULL},
                                 120,
                                 ".mp4"};

static const struct container {
    const char *extension, *name;
    const struct codec *codec;
    const char *options[3];
} containers[] = {
    /* With its index at the front, a file plays while it downloads. */
    {".mp4", "mp4", &h264, {"-movflags", "+faststart", NULL}},
    {".mov", "mov", &h264, {"-movflags", "+faststart", NULL}},
    {".mkv", "matroska", &h264, {NULL}},
    {".webm", "webm", &vp9, {NULL}},
};

struct ffmpeg {
    struct ffmpeg_settings settings;
    const struct container *container;
    struct output_file *file;
    struct child *child; /* NULL until the first frame */
};

static const struct container *container_of(const char *path)
{
    const char *const extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(containers); i++)
        if (strcasecmp(extension, containers[i].extension) == 0)
            return &containers[i];
    return NULL;
}

bool ffmpeg_takes(const char *path)
{
    return container_of(path) != NULL;
}

uint64_t ffmpeg_bytes(const char *path, uint64_t pixels, hadal_video_quality quality)
{
    const struct container *const container = container_of(path);
    if (!container)
        return 0;
    const struct codec *const codec = container->codec;
    return ((uint64_t)codec->fixed_mebibytes << 20) +
           pixels * codec->qualities[quality].pixel_bytes;
}

static const char **append(const char **end, const char *const *words)
{
    while (*words)
        *end++ = *words++;
    return end;
}

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* A trial writes nothing. No text of the user's is among the words. */
static hadal_status start(struct ffmpeg *ffmpeg, bool trial, hadal_error *error)
{
    const struct ffmpeg_settings *const settings = &ffmpeg->settings;
    const struct codec *const codec = ffmpeg->container->codec;
    char size[32], rate[32];
    snprintf(size, sizeof size, "%ux%u", settings->width, settings->height);
    snprintf(rate, sizeof rate, "%.0f/%d", settings->fps * FPS_DENOMINATOR, FPS_DENOMINATOR);

    const char *words[CHILD_MAX_WORDS] = {NULL}, **end = words;
    end = append(end, WORDS("ffmpeg", "-nostdin", "-y", "-loglevel", "error", "-xerror"));
    end = append(end, WORDS("-f", "rawvideo", "-pixel_format", "rgb24", "-video_size", size,
                            "-framerate", rate, "-i", "pipe:0"));
    end = append(end, WORDS("-vf", TO_BT709));
    /* The encoder's bytes depend on its number of threads, so that is fixed. */
    end = append(end, WORDS("-c:v", codec->name, "-threads", "8", "-fflags", "+bitexact",
                            codec->effort_option, codec->qualities[settings->quality].effort,
                            "-crf", codec->qualities[settings->quality].rate_factor));
    end = append(end, codec->options);
    if (trial)
        append(end, WORDS("-f", "null", "-"));
    else
        append(append(end, ffmpeg->container->options),
               WORDS("-f", ffmpeg->container->name, CHILD_OUTPUT_PATH));
    return child_start(words, output_file_descriptor(ffmpeg->file), settings->stop, &ffmpeg->child,
                       error);
}

static size_t frame_bytes(const struct ffmpeg *ffmpeg)
{
    return (size_t)ffmpeg->settings.width * ffmpeg->settings.height * 3;
}

static hadal_status try_one_frame(struct ffmpeg *ffmpeg, hadal_error *error)
{
    TRY(start(ffmpeg, true, error));
    uint8_t *const black = calloc(1, frame_bytes(ffmpeg));
    if (!black)
        return FAIL_MEMORY(error);
    hadal_status status = ffmpeg_put(ffmpeg, black, error);
    free(black);
    if (status == HADAL_OK)
        status = child_finish(ffmpeg->child, error);
    const struct codec *const codec = ffmpeg->container->codec;
    if (status == HADAL_FAILED && child_was_missing(ffmpeg->child))
        error_describe(error, "cannot run ffmpeg; install the package ffmpeg, or write frames such "
                              "as frames/%%05d.png");
    else if (status == HADAL_FAILED)
        error_describe(error,
                       "%s; if this ffmpeg lacks %s, install a fuller build, or write a %s file or "
                       "frames such as frames/%%05d.png",
                       error ? error->message : "", codec->name, codec->substitute);
    child_free(ffmpeg->child);
    ffmpeg->child = NULL;
    return status;
}

hadal_status ffmpeg_open(const char *path, const struct ffmpeg_settings *settings,
                         struct ffmpeg **ffmpeg, hadal_error *error)
{
    *ffmpeg = NULL;
    if (settings->width % 2 || settings->height % 2)
        return FAIL(error, HADAL_BAD_INPUT,
                    "a video file needs an even width and height, not %ux%u", settings->width,
                    settings->height);
    struct ffmpeg *const opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->settings = *settings;
    opened->container = container_of(path);
    hadal_status status = output_file_open(path, &opened->file, error);
    if (status == HADAL_OK)
        status = try_one_frame(opened, error);
    if (status == HADAL_OK)
        *ffmpeg = opened;
    else
        ffmpeg_free(opened);
    return status;
}

hadal_status ffmpeg_put(struct ffmpeg *ffmpeg, const uint8_t *codes, hadal_error *error)
{
    if (!ffmpeg->child)
        TRY(start(ffmpeg, false, error));
    return child_write(ffmpeg->child, codes, frame_bytes(ffmpeg), error);
}

hadal_status ffmpeg_commit(struct ffmpeg *ffmpeg, hadal_error *error)
{
    TRY(child_finish(ffmpeg->child, error));
    struct output_file *const file = ffmpeg->file;
    ffmpeg->file = NULL;
    return output_file_commit(file, error);
}

void ffmpeg_free(struct ffmpeg *ffmpeg)
{
    if (!ffmpeg)
        return;
    child_free(ffmpeg->child);
    output_file_discard(ffmpeg->file);
    free(ffmpeg);
}
