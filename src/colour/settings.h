/* The values behind a style's keys, for the code that acts on them. */
#ifndef HADAL_COLOUR_SETTINGS_H
#define HADAL_COLOUR_SETTINGS_H

#include "colour/palette.h"
#include "colour/style.h"

/* What picks a point's place in the palette. */
enum method {
    METHOD_COUNT,
    METHOD_DISTANCE,
    METHOD_MEMBERSHIP,
    METHOD_NEARNESS,
    METHOD_MIXED
};

enum transfer {
    TRANSFER_AUTO,
    TRANSFER_LINEAR,
    TRANSFER_SQRT,
    TRANSFER_CBRT,
    TRANSFER_FOURTH_ROOT,
    TRANSFER_LOG,
    TRANSFER_LOG_LOG,
    TRANSFER_ATAN,
    TRANSFER_RANGE,
    TRANSFER_HISTOGRAM
};

enum bits {
    BITS_8,
    BITS_16
};

/* A number that is NaN stands for "auto". */
struct colour_style {
    unsigned method, transfer, blend, bits; /* members of the enums of those names */
    unsigned smooth, dither;                /* 0 or 1 */
    uint32_t inside, outside;               /* 0xRRGGBB */
    double period, density, offset;
    double edges, edge_width;
    double relief, light;
    double slopes, slope_power;
    struct palette palette;
};

bool style_uses_palette(const struct colour_style *style);

/* What these keys come to, given the others. */
enum transfer style_transfer(const struct colour_style *style);
double style_edges(const struct colour_style *style);
double style_relief(const struct colour_style *style);

#endif
