/* What a search holds, for find.c, which runs it, and framing.c, which makes scenes from it. */
#ifndef HADAL_JOBS_FIND_FIND_H
#define HADAL_JOBS_FIND_FIND_H

#include "base/formula.h"
#include "base/matrix.h"

#define LONGEST_PERIOD INT64_C(100000000) /* unless the scene's iteration limit is higher */

struct hadal_find {
    hadal_scene *scene;
    struct formula formula;
    bool preperiodic; /* it is for a Misiurewicz point */
    char *zoom;       /* that such a point is wanted for; NULL for the scene's */
    bool has_pixel;
    double x, y, radius;
    double patience; /* see struct region */
    char *output;    /* NULL for none */
    double depth;

    int64_t period; /* 0 until a run succeeds */
    struct buffer real, imag, size;
    double log10_size, angle;
    struct matrix shape; /* see struct root */
    int64_t preperiod;
    struct buffer multiplier[2], repeat_zoom;
    double repeat_turn;
};

void find_clear_result(hadal_find *find);

hadal_status framing_check_depth(double depth, hadal_error *error);

/* Sets the view's matrix, with no more stretch than a scene may have. */
hadal_status framing_set_matrix(hadal_scene *scene, struct matrix matrix, hadal_error *error);

/* The pure stretch T, to within a factor, for which by_pixel T keeps shapes. */
struct matrix matrix_unskew(struct matrix by_pixel);

#endif
