/* What a search holds, for find.c, which runs it, and framing.c, which makes scenes from it. */
#ifndef HADAL_JOBS_FIND_FIND_H
#define HADAL_JOBS_FIND_FIND_H

#include "base/buffer.h"
#include "hadal.h"

struct hadal_find {
    hadal_scene *scene;
    bool has_pixel;
    double x, y, radius;
    double patience; /* see struct region */
    char *output;    /* NULL for none */
    double depth;

    int64_t period; /* 0 until a run succeeds */
    struct buffer real, imag, size;
    double log10_size, angle;
};

hadal_status framing_check_depth(double depth, hadal_error *error);

#endif
