#include "jobs/video/contact_sheet.h"

#include "base/error.h"
#include "base/macros.h"
#include "image/writer.h"
#include "jobs/video/frame.h"
#include "jobs/video/lettering.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    COLUMNS = 6,
    PICTURES = 24,
    LONGEST_SIDE = 320,
    LEAST_WIDTH = 192, /* of a place, for its caption */
    GAP = 4,
    CAPTION = 20,
    LETTERS = 10
};

struct contact_sheet {
    struct image_writer *writer;
    struct frame page;
    uint32_t shrink, width, height; /* of each picture */
    uint32_t count, done;
    uint64_t frames;
};

uint32_t contact_sheet_shrink(uint32_t width, uint32_t height)
{
    return MIN((MAX(width, height) + LONGEST_SIDE - 1) / LONGEST_SIDE, MIN(width, height));
}

hadal_status contact_sheet_open(const char *path, uint32_t width, uint32_t height, uint64_t frames,
                                struct contact_sheet **sheet, hadal_error *error)
{
    struct contact_sheet *const made = *sheet = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    const uint32_t shrink = contact_sheet_shrink(width, height);
    *made = (struct contact_sheet){.shrink = shrink,
                                   .width = width / shrink,
                                   .height = height / shrink,
                                   .count = (uint32_t)MIN(frames, PICTURES),
                                   .frames = frames};
    TRY(image_writer_open(path, &made->writer, error));
    if (image_codec(image_writer_format(made->writer))->content != IMAGE_PICTURE)
        return FAIL(error, HADAL_BAD_INPUT, "%s: a contact sheet is a picture, such as a .png",
                    path);
    return frame_init(
        &made->page, GAP + MIN(made->count, COLUMNS) * (MAX(made->width, LEAST_WIDTH) + GAP),
        GAP + (made->count + COLUMNS - 1) / COLUMNS * (made->height + CAPTION + GAP), error);
}

void contact_sheet_free(struct contact_sheet *sheet)
{
    if (!sheet)
        return;
    image_writer_discard(sheet->writer);
    frame_clear(&sheet->page);
    free(sheet);
}

uint64_t contact_sheet_next(const struct contact_sheet *sheet)
{
    return (sheet->done * (sheet->frames - 1) + (sheet->count - 1) / 2) / (sheet->count - 1);
}

void contact_sheet_put(struct contact_sheet *sheet, const struct frame *frame, double seconds,
                       const char *zoom)
{
    const size_t left =
        GAP + (size_t)(sheet->done % COLUMNS) * (MAX(sheet->width, LEAST_WIDTH) + GAP);
    const size_t top = GAP + (size_t)(sheet->done / COLUMNS) * (sheet->height + CAPTION + GAP);
    const size_t shrink = sheet->shrink;
    for (size_t k = 0; k < 3; k++)
        for (size_t y = 0; y < sheet->height * shrink; y++)
            for (size_t x = 0; x < sheet->width * shrink; x++)
                sheet->page.planes[k][(top + y / shrink) * sheet->page.pitch + left + x / shrink] +=
                    frame->planes[k][y * frame->pitch + x] / (float)(shrink * shrink);
    const int64_t tenths = llround(10 * seconds);
    char caption[80];
    snprintf(caption, sizeof caption, "%" PRId64 ".%ds  x%s", tenths / 10, (int)(tenths % 10),
             zoom);
    lettering_draw(&sheet->page, caption, (float)left + 2,
                   (float)(top + sheet->height + LETTERS) + 5, LETTERS);
    sheet->done++;
}

hadal_status contact_sheet_commit(struct contact_sheet *sheet, const char *scene,
                                  hadal_error *error)
{
    struct image_writer *const writer = sheet->writer;
    sheet->writer = NULL;
    return frame_save(&sheet->page, writer, &(struct image_header){.scene = scene}, 1, error);
}
