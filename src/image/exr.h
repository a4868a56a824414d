/* The layout of raw EXR data, which Kalles Fraktaler, Fraktaler 3 and zoomasm share. */
#ifndef HADAL_IMAGE_EXR_H
#define HADAL_IMAGE_EXR_H

#include "base/macros.h"
#include "base/samples.h"

#include <openexr.h>
#include <string.h>

#define COUNT_BIAS 1024 /* added to each count, so that 0 can mean "no data" */
#define BIAS_KEY "IterationsBias"

/* Our own attribute: the survey, as samples_pack lays out CHANNELS_OF_SAMPLE. Another layout needs
 * another type name. */
#define SURVEY_KEY "hadalSurvey"
#define SURVEY_TYPE "hadalSamples1"

/* What an EXR channel holds: one of the samples' planes, or else one of these. */
enum slot {
    SLOT_N = PLANES, /* the count, if 32 bits are enough */
    SLOT_N0,         /* otherwise its low and high halves */
    SLOT_N1,
    SLOT_R,
    SLOT_G,
    SLOT_B,
    SLOTS
};

/* A new plane needs only a name here. */
static const char *const slot_names[SLOTS] = {[PLANE_FRACTION] = "NF",
                                              [PLANE_ANGLE] = "T",
                                              [PLANE_DISTANCE_U] = "DEX",
                                              [PLANE_DISTANCE_V] = "DEY",
                                              [SLOT_N] = "N",
                                              "N0",
                                              "N1",
                                              "R",
                                              "G",
                                              "B"};

/* SLOTS for a name that is not ours. */
static inline unsigned slot_named(const char *name)
{
    unsigned slot = 0;
    while (slot < SLOTS && strcmp(slot_names[slot], name) != 0)
        slot++;
    return slot;
}

static inline bool slot_is_whole(unsigned slot)
{
    return slot >= SLOT_N && slot <= SLOT_N1;
}

/* The file's y points down. */
static inline float plane_sign(enum plane plane)
{
    return plane == PLANE_DISTANCE_V ? -1 : 1;
}

/* One channel of one pixel. */
union cell {
    uint32_t whole;
    float real;
};

/* Tells OpenEXR that a channel is an array of cells. */
static inline void slot_lay_out(exr_coding_channel_info_t *info, unsigned slot)
{
    info->user_data_type = slot_is_whole(slot) ? EXR_PIXEL_UINT : EXR_PIXEL_FLOAT;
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
