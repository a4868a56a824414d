#include "jobs/video/ffmpeg.h"

#include "base/buffer.h"
#include "base/error.h"
#include "base/output_file.h"
#include "base/platform.h"
#include "jobs/video/child.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define FPS_DENOMINATOR 1001000 /* holds both decimal rates and 30000/1001 */

#define PROGRAM "ffmpeg", "-nostdin", "-y", "-loglevel", "error"

/* A playlist could otherwise make ffmpeg fetch what it names. */
#define SOUND_INPUT(path) "-protocol_whitelist", "file", "-i", path

#define NO_FFMPEG                                                                                  \
    "cannot run ffmpeg; install the package ffmpeg, or write frames such as frames/%%05d.png"

struct ffmpeg {
    struct ffmpeg_settings settings;
    struct encoding encoding;
    struct buffer title;
    struct output_file *file;
    struct child *child; /* NULL until the first frame */
};

/* A trial writes nothing. */
static hadal_status start(struct ffmpeg *ffmpeg, bool trial, hadal_error *error)
{
    const struct ffmpeg_settings *const settings = &ffmpeg->settings;
    const struct encoding *const encoding = &ffmpeg->encoding;
    char size[32], rate[32], length[40];
    snprintf(size, sizeof size, "%ux%u", settings->width, settings->height);
    snprintf(rate, sizeof rate, "%.0f/%d", settings->fps * FPS_DENOMINATOR, FPS_DENOMINATOR);
    snprintf(length, sizeof length, "%.0fus",
             trial ? 1e5 : 1e6 * (double)settings->frames / settings->fps);

    const char *words[CHILD_MAX_WORDS] = {NULL}, **end = words;
    end = words_append(end, WORDS(PROGRAM, "-xerror", "-f", "rawvideo", "-pixel_format",
                                  encoding_pixel_format(encoding), "-video_size", size,
                                  "-framerate", rate, "-i", "pipe:0"));
    if (settings->sound)
        end =
            words_append(end, WORDS("-t", length, SOUND_INPUT(settings->sound), "-map", "0:v",
                                    "-map", "1:a:0", "-map_metadata", "-1", "-map_chapters", "-1"));
    end = encoding_stream_words(encoding, settings->sound != NULL, end);
    end = words_append(end, WORDS("-fflags", "+bitexact", "-metadata", ffmpeg->title.data));
    if (trial)
        words_append(end, WORDS("-f", "null", "-"));
    else
        words_append(encoding_container_words(encoding, end),
                     WORDS("-f", encoding_container(encoding), CHILD_OUTPUT_PATH));
    return child_start(words, output_file_descriptor(ffmpeg->file), settings->stop, &ffmpeg->child,
                       error);
}

static size_t frame_bytes(const struct ffmpeg *ffmpeg)
{
    return code_format_bytes(&ffmpeg->encoding.format, ffmpeg->settings.width,
                             ffmpeg->settings.height);
}

static hadal_status try_one_frame(struct ffmpeg *ffmpeg, const uint8_t *codes, hadal_error *error)
{
    TRY(start(ffmpeg, true, error));
    hadal_status status = ffmpeg_put(ffmpeg, codes, error);
    if (status == HADAL_OK)
        status = child_finish(ffmpeg->child, error);
    if (status == HADAL_FAILED && child_was_missing(ffmpeg->child))
        error_describe(error, NO_FFMPEG);
    else if (status == HADAL_FAILED)
        error_describe(error,
                       "%s; if this ffmpeg lacks %s, install a fuller build, or write a %s file or "
                       "frames such as frames/%%05d.png",
                       error ? error->message : "", encoding_encoder(&ffmpeg->encoding),
                       encoding_substitute(&ffmpeg->encoding));
    child_free(ffmpeg->child);
    ffmpeg->child = NULL;
    return status;
}

static hadal_status find_encoder(struct ffmpeg *ffmpeg, hadal_error *error)
{
    uint8_t *const codes = calloc(1, frame_bytes(ffmpeg));
    if (!codes)
        return FAIL_MEMORY(error);
    hadal_status status = try_one_frame(ffmpeg, codes, error);
    while (status == HADAL_FAILED && encoding_fall_back(&ffmpeg->encoding))
        status = try_one_frame(ffmpeg, codes, error);
    free(codes);
    return status;
}

hadal_status ffmpeg_open(const char *path, const struct ffmpeg_settings *settings,
                         const struct encoding *encoding, struct ffmpeg **ffmpeg,
                         hadal_error *error)
{
    struct ffmpeg *const opened = *ffmpeg = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->settings = *settings;
    opened->encoding = *encoding;
    /* The system limits an argument's length. */
    buffer_printf(&opened->title, "title=%.10000s", settings->title);
    hadal_status status =
        opened->title.failed ? FAIL_MEMORY(error) : output_file_open(path, &opened->file, error);
    if (status == HADAL_OK)
        status = find_encoder(opened, error);
    if (status != HADAL_OK) {
        ffmpeg_free(opened);
        *ffmpeg = NULL;
    }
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
    buffer_clear(&ffmpeg->title);
    free(ffmpeg);
}

hadal_status ffmpeg_sound_seconds(const char *path, const atomic_bool *stop, double *seconds,
                                  hadal_error *error)
{
    if (access(path, R_OK) != 0) {
        error_describe_errno(error, errno, "cannot read the sound track %s", path);
        return HADAL_BAD_INPUT;
    }
    const int samples = platform_open_scratch();
    if (samples < 0)
        return FAIL_ERRNO(error, errno, "cannot make a temporary file");
    /* It writes a byte for each millisecond. */
    struct child *child = NULL;
    hadal_status status = child_start(WORDS(PROGRAM, "-xerror", SOUND_INPUT(path), "-map", "0:a:0",
                                            "-ac", "1", "-ar", "1000", "-f", "u8", "pipe:1"),
                                      samples, stop, &child, error);
    if (status == HADAL_OK)
        status = child_finish(child, error);
    if (status == HADAL_FAILED && child && child_was_missing(child))
        error_describe(error, NO_FFMPEG);
    else if (status == HADAL_FAILED && child)
        status = FAIL(error, HADAL_BAD_INPUT, "%s is no sound track that can be read: %s", path,
                      error ? error->message : "");
    *seconds = (double)lseek(samples, 0, SEEK_END) / 1000;
    child_free(child);
    close(samples);
    return status;
}
