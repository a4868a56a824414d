/* The loops that touch every cell of the strip and every pixel of a frame. pixels_template.h has
 * them once for all instruction sets, which agree up to rounding. */
#ifndef HADAL_JOBS_VIDEO_PIXELS_H
#define HADAL_JOBS_VIDEO_PIXELS_H

#include "colour/rgb.h"
#include "hadal.h"

/* A cell is the square roots of red, green and blue light, dithered to 11, 11 and 10 bits from the
 * lowest. A multiplication decodes it, and a pixel is the mean of many. */
typedef uint32_t strip_cell;

enum {
    CELL_GREEN_SHIFT = 11,
    CELL_BLUE_SHIFT = 22,
    CELL_MAX = 2047,
    CELL_BLUE_MAX = 1023,

    FILTER_TAPS = 4, /* cells each way */
    MOST_LEVELS = 20,
    CELLS_IN_LINE = 16, /* rows start on whole lines, so that 32 bits can count those */

    /* The loops take this many at a time, so rows of frames and of levels are padded to it. */
    PIXELS_GROUP = 64
};

/* Linear light, as a plane for each primary. Sharp edges may overshoot [0, 1] a little. */
struct frame {
    uint32_t width, height;
    size_t pitch;
    float *planes[3];
};

/* Planes of whole numbers, as encoders take them: BT.709's Y, Cb and Cr in the limited range, or
 * green, blue and red in the full one. Over 8 bits, a code takes two bytes in the machine's order.
 */
struct code_format {
    uint32_t bits;
    bool rgb;
    bool half_width, half_height; /* of Cb and Cr */
};

struct coded_frame {
    uint32_t width, height;
    struct code_format format;
    uint8_t *codes;
};

/* The part of one level of detail that a frame reads. */
struct level_window {
    uint32_t line; /* where slot 0 starts, with its two cells of padding */
    uint32_t pitch, slots, first_slot;
    float columns;
    float row, row_rate;  /* from the first slot, the row is row - row_rate * height */
    float last_row;       /* the deepest that the filter may be centred on */
    float cell, variance; /* a cell's width in pixels at height 0; its blur in square cells */
};

/* All that takes a pixel to its cells. Heights are measured from the frame's own. */
struct projection {
    float origin[2], right[2], down[2]; /* from pixels to the strip's plane, in half diagonals */
    float turn;                         /* added to the angle, in turns */
    float unskew_slope, unskew_from, unskew_to;
    float least_height;
    float finest_height; /* each octave below it is the next level's */
    float variance, sparse_variance;
    float weight; /* of the light */
    bool adds;    /* to what the frame holds */
    bool paired;  /* a pixel shares its row and weights with the one opposite, and draws that too */
    const struct coded_frame *coded; /* takes the pixels in place of the frame; or NULL */
    const strip_cell *cells;
    uint32_t level_count;
    struct level_window levels[MOST_LEVELS];
};

struct pixel_loops {
    /* Draws a block, whose left and width are multiples of 8. For codes, its top and height are
     * even. */
    void (*draw)(const struct projection *projection, const struct frame *frame, uint32_t left,
                 uint32_t top, uint32_t width, uint32_t height);

    /* `x` and `y` place the dither. */
    void (*pack)(const struct rgb *colours, size_t count, uint32_t x, uint32_t y,
                 strip_cell *cells);

    /* Sums four rows with the weights 1 3 3 1 into a plane for each primary, `pitch` apart. */
    void (*sum_rows)(const strip_cell *const rows[4], size_t count, float *sums, size_t pitch);

    /* Writes rows y and y + 1, for an even y, as codes. */
    void (*encode)(const struct frame *frame, uint32_t y, const struct coded_frame *coded);
};

extern const struct pixel_loops pixel_loops_baseline, pixel_loops_avx2;

static inline const struct pixel_loops *pixel_loops_for(hadal_isa isa)
{
#ifdef __x86_64__
    if (isa != HADAL_ISA_SCALAR && hadal_isa_available(HADAL_ISA_AVX2))
        return &pixel_loops_avx2;
#endif
    (void)isa;
    return &pixel_loops_baseline;
}

static inline size_t code_bytes(const struct code_format *format)
{
    return format->bits > 8 ? 2 : 1;
}

/* Of a whole frame. */
static inline size_t code_format_bytes(const struct code_format *format, uint32_t width,
                                       uint32_t height)
{
    const size_t others = (size_t)(width >> format->half_width) * (height >> format->half_height);
    return ((size_t)width * height + 2 * others) * code_bytes(format);
}

#endif
