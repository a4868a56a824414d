/* A picture in memory, with rectangles and lettering. Drawing is clipped to its edges. */
#ifndef HADAL_JOBS_VERIFY_DRAWING_H
#define HADAL_JOBS_VERIFY_DRAWING_H

#include "colour/rgb.h"

struct canvas {
    struct rgb *pixels;
    int64_t width, height;
};

struct box {
    int64_t x, y, width, height;
};

void canvas_fill(struct canvas *canvas, struct box box, struct rgb colour);

/* In pixels; the width includes the gap. */
enum {
    LETTER_WIDTH = 6,
    LETTER_HEIGHT = 7
};

/* Writes digits, letters as capitals, and "-.,:", with (x, y) at the top left. */
void canvas_write(struct canvas *canvas, int64_t x, int64_t y, const char *text, struct rgb colour);

#endif
