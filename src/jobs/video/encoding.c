#include "jobs/video/encoding.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/real_text.h"

#include <stdio.h>
#include <string.h>

/* The sRGB curve with BT.709's primaries, so that players show the colours of the PNGs. From
 * version 7.1, ffmpeg takes the tags from the frames and not from options. */
#define TAGS "setparams=color_primaries=bt709:color_trc=iec61966-2-1:"

#define BIT(codec) (1U << HADAL_VIDEO_CODEC_##codec)

/* An encoder's bytes depend on its number of threads, so that is fixed. Memory was measured with
 * ffmpeg 5.1 at 8 bits, or ProRes's 10, and rounded up. */
static const struct encoder {
    hadal_video_codec codec;
    int32_t most_crf; /* 0 if it has none */
    const char *name, *effort_option;
    struct {
        const char *effort;
        int32_t crf;
        uint32_t pixel_bytes;
    } qualities[HADAL_VIDEO_QUALITY_BEST + 1]; /* good, draft, best */
    uint32_t fixed_mebibytes;
    const char *options[5];
} encoders[] = {
    {HADAL_VIDEO_CODEC_H264,
     51,
     "libx264",
     "-preset",
     {{"veryfast", 20, 175}, {"superfast", 27, 145}, {"slow", 15, 340}},
     72,
     {NULL}},
    {HADAL_VIDEO_CODEC_HEVC,
     51,
     "libx265",
     "-preset",
     {{"fast", 21, 245}, {"ultrafast", 28, 160}, {"slow", 16, 310}},
     90,
     {"-x265-params", "log-level=error:pools=8:frame-threads=2", NULL}},
    {HADAL_VIDEO_CODEC_AV1,
     63,
     "libsvtav1",
     "-preset",
     {{"8", 28, 250}, {"11", 38, 250}, {"5", 20, 355}},
     110,
     {"-svtav1-params", "lp=2", NULL}},
    {HADAL_VIDEO_CODEC_AV1,
     63,
     "libaom-av1",
     "-cpu-used",
     {{"6", 28, 250}, {"8", 38, 250}, {"4", 20, 355}},
     110,
     {"-b:v", "0", "-row-mt", "1", NULL}},
    {HADAL_VIDEO_CODEC_VP9,
     63,
     "libvpx-vp9",
     "-cpu-used",
     {{"4", 28, 180}, {"5", 38, 180}, {"2", 20, 180}},
     120,
     {"-b:v", "0", "-row-mt", "1", NULL}},
    {HADAL_VIDEO_CODEC_PRORES,
     0,
     "prores_ks",
     "-profile:v",
     {{"hq", 0, 70}, {"lt", 0, 70}, {"4444", 0, 70}},
     72,
     {"-vendor", "apl0", NULL}},
    {HADAL_VIDEO_CODEC_FFV1,
     0,
     "ffv1",
     "-context",
     {{"0", 0, 185}, {"0", 0, 185}, {"1", 0, 185}},
     72,
     {"-level", "3", "-g", "1", NULL}},
};

static const struct container {
    const char *extension, *name;
    hadal_video_codec usual;
    unsigned codecs;
    const char *options[3];
} containers[] = {
    /* With its index at the front, a file plays while it downloads. */
    {".mp4",
     "mp4",
     HADAL_VIDEO_CODEC_H264,
     BIT(H264) | BIT(HEVC) | BIT(AV1) | BIT(VP9),
     {"-movflags", "+faststart+write_colr", NULL}},
    {".mov",
     "mov",
     HADAL_VIDEO_CODEC_H264,
     BIT(H264) | BIT(HEVC) | BIT(PRORES),
     {"-movflags", "+faststart+write_colr", NULL}},
    {".webm", "webm", HADAL_VIDEO_CODEC_VP9, BIT(VP9) | BIT(AV1), {NULL}},
    {".mkv", "matroska", HADAL_VIDEO_CODEC_H264, ~0U, {NULL}},
};

const char *hadal_video_codec_name(hadal_video_codec codec)
{
    static const char *const names[] = {"auto", "h264", "hevc", "av1", "vp9", "prores", "ffv1"};
    return (size_t)codec < COUNT_OF(names) ? names[codec] : NULL;
}

const char *hadal_video_codec_extension(hadal_video_codec codec)
{
    const struct container *container = containers;
    while (codec != HADAL_VIDEO_CODEC_AUTO && !(container->codecs >> (codec % 32) & 1))
        container++;
    return container->extension;
}

static const struct container *container_of(const char *path)
{
    const char *const extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(containers); i++)
        if (strlen(extension) == strlen(containers[i].extension) &&
            same_letters(extension, containers[i].extension, strlen(extension)))
            return &containers[i];
    return NULL;
}

bool encoding_takes(const char *path)
{
    return container_of(path) != NULL;
}

static struct code_format format_for(hadal_video_codec codec, const struct encoding_wishes *wishes)
{
    const uint32_t bits = wishes->bits ? wishes->bits : 8;
    if (codec == HADAL_VIDEO_CODEC_PRORES)
        return (struct code_format){10, .half_width = wishes->quality != HADAL_VIDEO_QUALITY_BEST};
    if (codec == HADAL_VIDEO_CODEC_FFV1)
        return (struct code_format){bits, .rgb = true};
    return (struct code_format){bits, .half_width = true, .half_height = true};
}

hadal_status encoding_choose(const char *path, const struct encoding_wishes *wishes, uint32_t width,
                             uint32_t height, struct encoding *encoding, hadal_error *error)
{
    const struct container *const container = container_of(path);
    const hadal_video_codec codec = wishes->codec ? wishes->codec : container->usual;
    const char *const name = hadal_video_codec_name(codec);
    if (!(container->codecs >> codec & 1))
        return FAIL(error, HADAL_BAD_INPUT, "%s: a %s file cannot hold %s; name a %s file", path,
                    container->extension, name, hadal_video_codec_extension(codec));
    const struct encoder *encoder = encoders;
    while (encoder->codec != codec)
        encoder++;
    *encoding =
        (struct encoding){container, encoder, wishes->quality, format_for(codec, wishes), ""};
    if (wishes->bits && wishes->bits != encoding->format.bits)
        return FAIL(error, HADAL_BAD_INPUT, "%s always has %u bits", name, encoding->format.bits);
    if (wishes->crf >= 0 && encoder->most_crf == 0)
        return FAIL(error, HADAL_BAD_INPUT, "%s has no CRF", name);
    if (wishes->crf > encoder->most_crf)
        return FAIL(error, HADAL_BAD_INPUT, "the CRF of %s runs from 0 to %d", name,
                    encoder->most_crf);
    if ((encoding->format.half_width && width % 2) || (encoding->format.half_height && height % 2))
        return FAIL(error, HADAL_BAD_INPUT,
                    "a video file in %s needs an even width and height, not %ux%u", name, width,
                    height);
    snprintf(encoding->crf, sizeof encoding->crf, "%d",
             wishes->crf >= 0 ? wishes->crf : encoder->qualities[wishes->quality].crf);
    return HADAL_OK;
}

bool encoding_fall_back(struct encoding *encoding)
{
    const struct encoder *const next = encoding->encoder + 1;
    if (next == encoders + COUNT_OF(encoders) || next->codec != encoding->encoder->codec)
        return false;
    encoding->encoder = next;
    return true;
}

uint64_t encoding_bytes(const struct encoding *encoding, uint64_t pixels)
{
    const struct encoder *const encoder = encoding->encoder;
    const uint64_t bytes = pixels * encoder->qualities[encoding->quality].pixel_bytes;
    const bool doubled = encoding->format.bits > 8 && encoder->codec != HADAL_VIDEO_CODEC_PRORES;
    return ((uint64_t)encoder->fixed_mebibytes << 20) + (doubled ? 2 * bytes : bytes);
}

const char *encoding_encoder(const struct encoding *encoding)
{
    return encoding->encoder->name;
}

const char *encoding_pixel_format(const struct encoding *encoding)
{
    /* Without "le" or "be", ffmpeg takes the machine's byte order. */
    const struct code_format *const format = &encoding->format;
    if (format->rgb)
        return format->bits > 8 ? "gbrp10" : "gbrp";
    if (format->half_height)
        return format->bits > 8 ? "yuv420p10" : "yuv420p";
    return format->half_width ? "yuv422p10" : "yuv444p10";
}

const char *encoding_container(const struct encoding *encoding)
{
    return encoding->container->name;
}

const char *encoding_substitute(const struct encoding *encoding)
{
    return encoding->encoder->codec == HADAL_VIDEO_CODEC_H264 ? ".webm" : ".mp4";
}

const char **encoding_stream_words(const struct encoding *encoding, bool sound, const char **end)
{
    const struct encoder *const encoder = encoding->encoder;
    end = words_append(end, WORDS("-vf", encoding->format.rgb ? TAGS "range=pc:colorspace=gbr"
                                                              : TAGS "range=tv:colorspace=bt709"));
    end = words_append(end, WORDS("-c:v", encoder->name, "-threads", "8", encoder->effort_option,
                                  encoder->qualities[encoding->quality].effort));
    end = words_append(end, encoder->options);
    if (encoder->most_crf > 0)
        end = words_append(end, WORDS("-crf", encoding->crf));
    if (!sound)
        return end;
    if (encoder->most_crf == 0) /* for editors, so without loss */
        return words_append(end, WORDS("-c:a", "pcm_s24le"));
    const bool opus = encoding->container->usual == HADAL_VIDEO_CODEC_VP9;
    return words_append(end, WORDS("-c:a", opus ? "libopus" : "aac", "-b:a", "192k"));
}

const char **encoding_container_words(const struct encoding *encoding, const char **end)
{
    /* Apple's players know HEVC only by this tag. */
    if (encoding->encoder->codec == HADAL_VIDEO_CODEC_HEVC && encoding->container->options[0])
        end = words_append(end, WORDS("-tag:v", "hvc1"));
    return words_append(end, encoding->container->options);
}
