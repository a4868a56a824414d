#include "skip/scan.h"

#define SPELL_POINTS 4096

static void close_leaps(struct orbit_scan *scan, const struct orbit *orbit, int64_t n)
{
    const struct rare_point *rare = orbit_rare_point(orbit, n);
    scan->leaps_mislead = rare && rare->z.exponent >= 0 && scan->ending.reach < ENDING_NEAR;
    scan->table = leap_builder_finish(scan->builder, orbit_value(orbit, n));
    scan->closed = true;
}

/* Gives the builder `count` points from Z_first on, which lie side by side. */
static void build(struct orbit_scan *scan, const struct orbit *orbit, int64_t first, int64_t count)
{
    const int64_t end = first + count;
    for (int64_t n = first; n < end && !scan->closed; n++) {
        n += leap_builder_coast(scan->builder, orbit_point(orbit, n), end - n);
        if (n < end &&
            !leap_builder_pass(scan->builder, orbit_value(orbit, n), orbit_margin(orbit, n)))
            close_leaps(scan, orbit, n);
    }
}

bool orbit_scan_take(struct orbit_scan *scan, const struct orbit *orbit, int64_t last, bool final)
{
    struct ending *ending = &scan->ending;
    const int64_t pause = ending->n + SPELL_POINTS;
    while (ending->n < last && ending->n < pause) {
        const int64_t n = ending->n + 1;
        if (n % SEGMENT_POINTS == 1)
            orbit_trim(orbit);
        const int64_t stretch = orbit_stretch(n, pause < last ? pause : last - final);
        const int64_t coasted = ending_coast(ending, orbit_point(orbit, n), stretch);
        if (coasted > 0) {
            build(scan, orbit, n, coasted);
            continue;
        }
        const bool ended = ending_reached(ending, orbit_value(orbit, n)) || (final && n == last);
        if (!ended)
            build(scan, orbit, n, 1);
        else if (!scan->closed)
            close_leaps(scan, orbit, n);
        if (ended || (scan->closed && ending->reach >= ENDING_NEAR))
            return true;
    }
    return false;
}
