/* Encoding frames by running ffmpeg. The file appears whole or not at all. */
#ifndef HADAL_JOBS_VIDEO_FFMPEG_H
#define HADAL_JOBS_VIDEO_FFMPEG_H

#include "hadal.h"

#include <stdatomic.h>

struct ffmpeg;

struct ffmpeg_settings {
    uint32_t width, height;
    double fps;
    hadal_video_quality quality;
    const atomic_bool *stop; /* ends any wait for ffmpeg */
};

/* Whether the extension is that of a video file: .mp4, .mov, .mkv or .webm. */
bool ffmpeg_takes(const char *path);

/* The memory that ffmpeg will take for frames of so many pixels; 0 if `path` is no video file. */
uint64_t ffmpeg_bytes(const char *path, uint64_t pixels, hadal_video_quality quality);

/* Tries ffmpeg on one frame, so that whatever is wrong with it shows before the work starts. */
hadal_status ffmpeg_open(const char *path, const struct ffmpeg_settings *settings,
                         struct ffmpeg **ffmpeg, hadal_error *error);

/* Takes the next frame, as three sRGB codes a pixel. */
hadal_status ffmpeg_put(struct ffmpeg *ffmpeg, const uint8_t *codes, hadal_error *error);

/* After the last frame: waits for ffmpeg, and puts the file in place. */
hadal_status ffmpeg_commit(struct ffmpeg *ffmpeg, hadal_error *error);

/* Ends ffmpeg if it still runs. Accepts NULL. */
void ffmpeg_free(struct ffmpeg *ffmpeg);

#endif
