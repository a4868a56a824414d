#include "jobs/video/frame.h"

#include "base/macros.h"
#include "base/work_queue.h"

#include <stdlib.h>

#define BAND_ROWS 64

hadal_status frame_init(struct frame *frame, uint32_t width, uint32_t height, hadal_error *error)
{
    const size_t pitch = ((size_t)width + PIXELS_GROUP - 1) / PIXELS_GROUP * PIXELS_GROUP;
    float *const light = calloc(pitch * height, 3 * sizeof *light);
    if (!light)
        return FAIL_MEMORY(error);
    *frame = (struct frame){
        width, height, pitch, {light, light + pitch * height, light + 2 * pitch * height}};
    return HADAL_OK;
}

void frame_clear(struct frame *frame)
{
    free(frame->planes[0]);
    *frame = (struct frame){0};
}

struct saving {
    const struct frame *frame;
    struct image_writer *writer;
};

static hadal_status save_band(void *context, uint32_t thread, uint64_t band, hadal_error *error)
{
    (void)thread;
    const struct saving *const saving = context;
    const struct frame *const frame = saving->frame;
    const uint32_t top = (uint32_t)band * BAND_ROWS, rows = MIN(frame->height - top, BAND_ROWS);
    struct rgb *const colours = calloc((size_t)rows * frame->width, sizeof *colours);
    if (!colours)
        return FAIL_MEMORY(error);
    for (size_t y = 0; y < rows; y++) {
        for (size_t x = 0, at = (top + y) * frame->pitch; x < frame->width; x++, at++)
            colours[y * frame->width + x] =
                (struct rgb){frame->planes[0][at], frame->planes[1][at], frame->planes[2][at]};
    }
    const hadal_status status = image_writer_put(saving->writer, top, rows, NULL, colours, error);
    free(colours);
    return status;
}

hadal_status frame_save(const struct frame *frame, struct image_writer *writer,
                        const struct image_header *header, uint32_t threads, hadal_error *error)
{
    struct image_header sized = *header;
    sized.width = frame->width;
    sized.height = frame->height;
    hadal_status status = image_writer_begin(writer, &sized, error);
    if (status == HADAL_OK)
        status = work_share(threads, (frame->height + BAND_ROWS - 1) / BAND_ROWS, save_band,
                            &(struct saving){frame, writer}, error);
    if (status == HADAL_OK)
        return image_writer_commit(writer, error);
    image_writer_discard(writer);
    return status;
}
