#include "jobs/video/resampler.h"

#include "base/macros.h"
#include "base/work_queue.h"

/* Pixels are visited in blocks, whose cells stay in the cache. A strip's rows lie on different
 * pages, and a tall block uses more of each. Its height is even, for the codes. */
#define BLOCK_HEIGHT 120U

struct drawing {
    const struct pixel_loops *loops;
    const struct frame *frame;
    uint32_t rows, blocks_across; /* to visit */
    struct projection projection;
};

static hadal_status draw_block(void *context, uint32_t thread, uint64_t block, hadal_error *error)
{
    (void)thread, (void)error;
    const struct drawing *const drawing = context;
    const struct frame *const frame = drawing->frame;
    const uint32_t top = (uint32_t)(block / drawing->blocks_across) * BLOCK_HEIGHT;
    const uint32_t left = (uint32_t)(block % drawing->blocks_across) * PIXELS_GROUP;
    drawing->loops->draw(&drawing->projection, frame, left, top,
                         MIN((frame->width + 7) / 8 * 8 - left, PIXELS_GROUP),
                         MIN(drawing->rows - top, BLOCK_HEIGHT));
    return HADAL_OK;
}

/* Takes pixels to the strip's plane, turned so that the axes are those of its stretch. */
static struct projection project(const struct pyramid *pyramid, const struct framing *framing,
                                 const struct frame *frame)
{
    const struct unskew *const unskew = &pyramid->strip.unskew;
    const struct matrix to_axes = matrix_turn(-unskew->axis);
    const double pixel = 1 / pyramid->corner;
    const struct matrix map =
        matrix_times(matrix_times(to_axes, framing->matrix), matrix_diagonal(pixel, pixel));
    const struct position centre = matrix_apply(to_axes, framing->centre);
    const struct position first =
        matrix_apply(map, (struct position){0.5 - 0.5 * frame->width, 0.5 * frame->height - 0.5});
    return (struct projection){.origin = {(float)(first.u + centre.u), (float)(first.v + centre.v)},
                               .right = {(float)map.at[0][0], (float)map.at[1][0]},
                               .down = {(float)-map.at[0][1], (float)-map.at[1][1]},
                               .turn = (float)(1 + unskew->axis / (2 * M_PI)),
                               .unskew_slope = (float)unskew->slope,
                               .unskew_from = (float)(unskew->bottom - framing->height),
                               .unskew_to = (float)(unskew->height - framing->height)};
}

static hadal_status draw(struct pyramid *pyramid, const struct framing *framing,
                         const struct frame *frame, const struct coded_frame *coded, float weight,
                         bool add, hadal_error *error)
{
    /* Every level must have a column opposite each, and the frame a group opposite each. */
    bool paired = framing->centre.u == 0 && framing->centre.v == 0 && frame->width % 8 == 0 &&
                  frame->height % 2 == 0;
    for (uint32_t i = 0; i < pyramid->count; i++)
        paired &= pyramid->levels[i].columns % 2 == 0;
    struct drawing drawing = {pyramid->loops, frame, frame->height >> paired,
                              (frame->width + PIXELS_GROUP - 1) / PIXELS_GROUP,
                              project(pyramid, framing, frame)};
    drawing.projection.weight = weight;
    drawing.projection.adds = add;
    drawing.projection.paired = paired;
    drawing.projection.coded = coded;
    TRY(pyramid_move(pyramid, framing->height, framing->reach, &drawing.projection, error));
    const uint64_t blocks_down = (drawing.rows + BLOCK_HEIGHT - 1) / BLOCK_HEIGHT;
    return work_share(pyramid->threads, blocks_down * drawing.blocks_across, draw_block, &drawing,
                      error);
}

hadal_status resampler_draw(struct pyramid *pyramid, const struct framing *framing,
                            const struct frame *frame, float weight, bool add, hadal_error *error)
{
    return draw(pyramid, framing, frame, NULL, weight, add, error);
}

hadal_status resampler_code(struct pyramid *pyramid, const struct framing *framing,
                            const struct coded_frame *coded, hadal_error *error)
{
    const struct frame size = {.width = coded->width, .height = coded->height};
    return draw(pyramid, framing, &size, coded, 1, false, error);
}
