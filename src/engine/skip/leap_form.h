/* Turning a series into one leap: its units, its needed terms and its error. */
#ifndef HADAL_ENGINE_SKIP_LEAP_FORM_H
#define HADAL_ENGINE_SKIP_LEAP_FORM_H

#include "base/buffer.h"
#include "engine/skip/leaps.h"

enum leap_kind {
    LEAP_START,       /* from z = 0 */
    LEAP_SERIES,      /* from |z|^2 below 2^top */
    LEAP_SERIES_LOOP, /* the same, and looping */
    LEAP_LOOP,        /* the same, with no higher power than U */
    LEAP_PLAIN        /* one step from any z, in plain units */
};

/* `z` is the orbit's point at the series' end, and `pixel` is in units of T. Appends the terms. */
struct leap leap_form(const struct series *series, struct cfloatexp z, enum leap_kind kind,
                      int64_t top, double pixel, struct buffer *terms);

/* The highest top at which the series needs no power of U above `degree`. */
int64_t leap_top_for_degree(const struct series *series, int32_t degree);

#endif
