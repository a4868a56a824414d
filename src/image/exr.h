/* The layout of raw EXR data, which Kalles Fraktaler, Fraktaler 3 and zoomasm share. */
#ifndef HADAL_IMAGE_EXR_H
#define HADAL_IMAGE_EXR_H

#include "base/sample.h"

#include <openexr.h>
#include <string.h>

#define COUNT_BIAS 1024 /* added to each count, so that 0 can mean "no data" */
#define BIAS_KEY "IterationsBias"

/* Our own attribute: for each sample of the survey, its count in 8 bytes and its fraction, angle
 * and two distances in 4 each, all little-endian. Another layout needs another type name. */
#define SURVEY_KEY "hadalSurvey"
#define SURVEY_TYPE "hadalSamples1"
#define SURVEY_SAMPLE_SIZE 24

enum channel {
    CHANNEL_N,  /* the count, if 32 bits are enough */
    CHANNEL_N0, /* otherwise its low and high halves */
    CHANNEL_N1,
    CHANNEL_NF,
    CHANNEL_T,
    CHANNEL_DEX,
    CHANNEL_DEY, /* downward */
    CHANNEL_R,
    CHANNEL_G,
    CHANNEL_B,
    CHANNEL_COUNT
};

/* One channel of one pixel. */
union cell {
    uint32_t whole; /* up to CHANNEL_N1 */
    float real;
};

static inline const char *channel_name(enum channel channel)
{
    static const char *const names[] = {"N", "N0", "N1", "NF", "T", "DEX", "DEY", "R", "G", "B"};
    return names[channel];
}

/* CHANNEL_COUNT for a name that is not ours. */
static inline enum channel channel_named(const char *name)
{
    enum channel channel = 0;
    while (channel < CHANNEL_COUNT && strcmp(channel_name(channel), name) != 0)
        channel++;
    return channel;
}

/* Tells OpenEXR that a channel is a plane of cells. */
static inline void channel_lay_out(exr_coding_channel_info_t *info, enum channel channel)
{
    info->user_data_type = channel <= CHANNEL_N1 ? EXR_PIXEL_UINT : EXR_PIXEL_FLOAT;
    info->user_bytes_per_element = sizeof(union cell);
    info->user_pixel_stride = sizeof(union cell);
    info->user_line_stride = info->width * (int32_t)sizeof(union cell);
}

/* OpenEXR's own handler prints. The result codes say enough. */
static inline void exr_keep_quiet(exr_const_context_t context, exr_result_t result,
                                  const char *message)
{
    (void)context;
    (void)result;
    (void)message;
}

/* Returns from the calling function unless `call` succeeds. */
#define EXR_TRY(call)                                                                              \
    do {                                                                                           \
        const exr_result_t tried = (call);                                                         \
        if (tried != EXR_ERR_SUCCESS)                                                              \
            return tried;                                                                          \
    } while (0)

#endif
