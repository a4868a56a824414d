/* Encoding frames by running ffmpeg. The file appears whole or not at all. */
#ifndef HADAL_JOBS_VIDEO_FFMPEG_H
#define HADAL_JOBS_VIDEO_FFMPEG_H

#include "jobs/video/encoding.h"

#include <stdatomic.h>

struct ffmpeg;

/* The texts are borrowed. They reach ffmpeg as whole arguments, and never as part of a filter. */
struct ffmpeg_settings {
    uint32_t width, height;
    double fps;
    uint64_t frames;
    const char *title;       /* may be empty */
    const char *sound;       /* an absolute path, or NULL */
    const atomic_bool *stop; /* ends any wait for ffmpeg */
};

/* Tries ffmpeg on one frame, so that whatever is wrong with it shows before the work starts. */
hadal_status ffmpeg_open(const char *path, const struct ffmpeg_settings *settings,
                         const struct encoding *encoding, struct ffmpeg **ffmpeg,
                         hadal_error *error);

/* Takes the next frame, in the encoding's code format. */
hadal_status ffmpeg_put(struct ffmpeg *ffmpeg, const uint8_t *codes, hadal_error *error);

/* After the last frame: waits for ffmpeg, and puts the file in place. */
hadal_status ffmpeg_commit(struct ffmpeg *ffmpeg, hadal_error *error);

/* Ends ffmpeg if it still runs. Accepts NULL. */
void ffmpeg_free(struct ffmpeg *ffmpeg);

/* Decodes all of a sound track, to learn its length and that it can be read. */
hadal_status ffmpeg_sound_seconds(const char *path, const atomic_bool *stop, double *seconds,
                                  hadal_error *error);

#endif
