/* One pass along the orbit as it grows, which builds the leaps and finds where the orbit may end.
 */
#ifndef HADAL_ENGINE_SKIP_SCAN_H
#define HADAL_ENGINE_SKIP_SCAN_H

#include "engine/orbit/orbit.h"
#include "engine/orbit/termination.h"
#include "engine/skip/leaps.h"

struct orbit_scan {
    struct termination termination; /* its `n` is the last point taken */
    struct leap_builder *builder;
    int64_t closed;           /* 0, or the n past which no leap goes */
    struct leap_table *table; /* from then on, unless memory ran out */
    /* They ended where the orbit grazes the escape circle, which a rebase cannot resolve. */
    bool leaps_mislead;
    double share; /* the highest termination_share so far */
};

/* Fails if memory runs out. */
bool orbit_scan_start(struct orbit_scan *scan, const struct leap_settings *settings);

/* Returns the table: NULL if the scan is unfinished, or memory ran out. */
struct leap_table *orbit_scan_finish(struct orbit_scan *scan);

/* Takes further points, up to Z_last and for about a millisecond at most. `final` says that the
 * orbit has none after that one. Returns true once the orbit may end. */
bool orbit_scan_take(struct orbit_scan *scan, const struct orbit *orbit, int64_t last, bool final);

#endif
