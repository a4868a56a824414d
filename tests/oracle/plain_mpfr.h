/* Any map in bare MPFR, with bits to waste and no balls: what the balls themselves are held to. */
#ifndef HADAL_TESTS_PLAIN_MPFR_H
#define HADAL_TESTS_PLAIN_MPFR_H

#include "base/view.h"

struct plain_result {
    int64_t count; /* -1 if the point did not escape */
    double fraction, distance;
};

/* The distance comes from differences between three nearby points, if it is asked for. */
struct plain_result plain_iterate(const struct view *view, struct position position, bool distance);

/* Moves the view's centre to a position and magnifies it. The text lasts until the next call with
 * the same buffers. */
void plain_dive(struct view *view, struct position position, int64_t octaves, char text[2][400]);

#endif
