/* The values behind a style's keys, for the code that acts on them. */
#ifndef HADAL_COLOUR_SETTINGS_H
#define HADAL_COLOUR_SETTINGS_H

#include "colour/palette.h"
#include "colour/style.h"

#define WAVES_MAX 8
#define KNOTS_MAX (1 << 16)

/* The quantity that a layer shows. quantity.c has a row for each. */
enum method {
    METHOD_COUNT,
    METHOD_DISTANCE,
    METHOD_MEMBERSHIP,
    METHOD_NEARNESS,
    METHOD_MIXED,
    METHOD_SOLID,
    METHOD_ANGLE,
    METHOD_STRIPE,
    METHOD_TRIANGLE,
    METHOD_CURVATURE,
    METHOD_TRAP_POINT,
    METHOD_TRAP_LINE,
    METHOD_TRAP_CIRCLE,
    METHOD_TRAP_CROSS,
    METHOD_PERIOD,
    METHOD_MULTIPLIER,
    METHOD_MULTIPLIER_ANGLE,
    METHOD_INTERIOR_DISTANCE
};

#define METHOD_WORDS                                                                               \
    "count, distance, membership, nearness, mixed, solid, angle, stripe, triangle, curvature, "    \
    "trap-point, trap-line, trap-circle, trap-cross, period, multiplier, multiplier-angle, "       \
    "interior-distance"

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

enum repeat {
    REPEAT_NO,
    REPEAT_YES,
    REPEAT_AUTO
};

/* How a layer's colour combines with those below it. */
enum mode {
    MODE_NORMAL,
    MODE_MULTIPLY,
    MODE_SCREEN,
    MODE_OVERLAY,
    MODE_SOFT_LIGHT,
    MODE_ADD,
    MODE_DARKEN,
    MODE_LIGHTEN
};

enum where {
    WHERE_EVERYWHERE,
    WHERE_OUTSIDE,
    WHERE_INSIDE,
    WHERE_NEAR,
    WHERE_FAR
};

enum bits {
    BITS_8,
    BITS_16
};

struct number_list {
    double *at; /* from malloc; NULL if there are none */
    size_t count;
};

/* A number that is NaN stands for "auto". */
struct layer_style {
    unsigned method, transfer, blend, repeat, mode, where; /* members of the enums of those names */
    unsigned smooth;                                       /* 0 or 1 */
    double period, density, offset, phase;
    double opacity, reach;
    struct number_list waves;
    double wave_depth;
    double start;
    struct number_list knots, tail;
    struct palette palette;
};

struct colour_style {
    unsigned bits, dither;
    uint32_t inside, outside; /* 0xRRGGBB */
    double edges, edge_width;
    double relief, light;
    double slopes, slope_power;
    unsigned height; /* 0 for none, or else 1 more than a layer's number */
    double bump, elevation, ambient, highlight, gloss;
    double last, stripes, trap_real, trap_imag, trap_radius, trap_angle;
    double dpi, quality;
    size_t layer_count; /* with the base, which is layer 0 */
    struct layer_style layers[1 + COLOUR_LAYERS_MAX];
};

/* Finds a word, in either letter case, among words with ", " between them. */
bool word_find(const char *words, const char *wanted, unsigned *index);

/* The layer whose height is lit, or NULL. */
const struct layer_style *style_lit_layer(const struct colour_style *style);

/* What these keys come to, given the others. */
double style_edges(const struct colour_style *style);
double style_relief(const struct colour_style *style);

/* The settings of a look, as KEY=VALUE with a semicolon after each; NULL for an unknown name. */
const char *look_settings(const char *name);

#endif
