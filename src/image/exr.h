/* The layout of raw EXR data, which Kalles Fraktaler, Fraktaler 3 and zoomasm share. */
#ifndef HADAL_IMAGE_EXR_H
#define HADAL_IMAGE_EXR_H

#include "base/macros.h"
#include "image/encoder.h"

#include <openexr.h>
#include <string.h>

#define COUNT_BIAS 1024 /* added to each count, so that 0 can mean "no data" */
#define BIAS_KEY "IterationsBias"

/* Our own attribute: the survey, as samples_pack lays out CHANNELS_OF_SAMPLE. Another layout needs
 * another type name. */
#define SURVEY_KEY "hadalSurvey"
#define SURVEY_TYPE "hadalSamples1"

/* In a file with further planes, the survey's too: the mask of its planes in 4 little-endian bytes,
 * and then the records of samples_pack. */
#define FULL_SURVEY_KEY "hadalSurveyPlanes"
#define FULL_SURVEY_TYPE "hadalPlanes1"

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
                                              [PLANE_STRIPE] = "STRIPE",
                                              [PLANE_TRIANGLE] = "TRIANGLE",
                                              [PLANE_CURVATURE] = "CURVATURE",
                                              [PLANE_TRAP_POINT] = "TRAP_POINT",
                                              [PLANE_TRAP_LINE] = "TRAP_LINE",
                                              [PLANE_TRAP_CIRCLE] = "TRAP_CIRCLE",
                                              [PLANE_TRAP_CROSS] = "TRAP_CROSS",
                                              [PLANE_PERIOD_LOW] = "PERIOD",
                                              [PLANE_PERIOD_HIGH] = "PERIOD_HIGH",
                                              [PLANE_MULTIPLIER_RE] = "MULTIPLIER_RE",
                                              [PLANE_MULTIPLIER_IM] = "MULTIPLIER_IM",
                                              [PLANE_INTERIOR_DISTANCE] = "INTERIOR_DE",
                                              [PLANE_SLOPE_U] = "SLOPE_X",
                                              [PLANE_SLOPE_V] = "SLOPE_Y",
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
    return plane == PLANE_DISTANCE_V || plane == PLANE_SLOPE_V ? -1 : 1;
}

/* The channels of a file that is being written, in its own order. */
struct exr_layout {
    size_t width, count;
    unsigned slots[SLOTS];
    bool compressed;
};

/* Appends the band's rows, as row_open and row_close lay them out. */
hadal_status exr_encode_rows(const struct exr_layout *layout, const struct band *band,
                             struct buffer *bytes, hadal_error *error);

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
