/* Which encoder a video file gets, and with what options. */
#ifndef HADAL_JOBS_VIDEO_ENCODING_H
#define HADAL_JOBS_VIDEO_ENCODING_H

#include "jobs/video/pixels.h"

/* What the user asked for. */
struct encoding_wishes {
    hadal_video_codec codec;
    hadal_video_quality quality;
    uint32_t bits; /* 0 for the codec's own */
    int32_t crf;   /* negative for the quality's own */
};

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Copies words up to a NULL, and returns the new end. */
static inline const char **words_append(const char **end, const char *const *words)
{
    while (*words)
        *end++ = *words++;
    return end;
}

struct encoding {
    const struct container *container;
    const struct encoder *encoder;
    hadal_video_quality quality;
    struct code_format format;
    char crf[12];
};

/* Whether the extension is that of a video file: .mp4, .mov, .mkv or .webm. */
bool encoding_takes(const char *path);

/* Refuses what the file's kind or the codec cannot do. */
hadal_status encoding_choose(const char *path, const struct encoding_wishes *wishes, uint32_t width,
                             uint32_t height, struct encoding *encoding, hadal_error *error);

/* Turns to another encoder of the same codec, if there is one. */
bool encoding_fall_back(struct encoding *encoding);

/* The memory that ffmpeg will take for frames of so many pixels. */
uint64_t encoding_bytes(const struct encoding *encoding, uint64_t pixels);

/* ffmpeg's names for the encoder, the code format and the container. */
const char *encoding_encoder(const struct encoding *encoding);
const char *encoding_pixel_format(const struct encoding *encoding);
const char *encoding_container(const struct encoding *encoding);

/* The extension of a file that needs another encoder. */
const char *encoding_substitute(const struct encoding *encoding);

/* Append ffmpeg's options, which last as long as the encoding. */
const char **encoding_stream_words(const struct encoding *encoding, bool sound, const char **end);
const char **encoding_container_words(const struct encoding *encoding, const char **end);

#endif
