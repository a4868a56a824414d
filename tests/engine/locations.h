/* Seeded random views on the boundary of the set, found in MPFR by Newton's method. */
#ifndef HADAL_TESTS_LOCATIONS_H
#define HADAL_TESTS_LOCATIONS_H

#include "base/view.h"

#include <stdio.h>

enum location_kind {
    LOCATION_SPIRAL,   /* beside a Misiurewicz point */
    LOCATION_JULIA,    /* embedded Julia sets, from passing close by several minibrots */
    LOCATION_MORPH,    /* such sets doubled and redoubled */
    LOCATION_MINIBROT, /* a whole one in view */
    LOCATION_SHORE     /* the edge of a minibrot, magnified up to a thousandfold */
};

struct location {
    struct view view; /* 1280x720, with a limit that most of its pixels escape within */
    char *real, *imag;
    double rotate, stretch, stretch_angle;
    bool mirror;
};

/* At a zoom of 10^depth; only near it for the last three kinds. */
struct location location_find(enum location_kind kind, double depth, uint64_t *random);

/* One with the given centre. */
struct location location_at(const char *real, const char *imag, double depth, int64_t iterations);
void location_clear(struct location *location);

/* Turns, stretches and perhaps mirrors the view. */
void location_distort(struct location *location, uint64_t *random);

/* As a scene file, to look into a failure with. */
void location_print(const struct location *location, FILE *stream);

#endif
