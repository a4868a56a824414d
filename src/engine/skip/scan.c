#include "engine/skip/scan.h"

#define BURST_POINTS 4096

/* Beside a cusp the leaps can end long before the orbit may. Only repairs would use the rest, and
 * they can turn to new references, so the orbit goes no more than this many times as far. */
#define MOST_OVERRUN 4

bool orbit_scan_start(struct orbit_scan *scan, const struct leap_settings *settings)
{
    *scan = (struct orbit_scan){.termination = termination_start(settings->radius),
                                .builder = leap_builder_new(settings)};
    return scan->builder != NULL;
}

struct leap_table *orbit_scan_finish(struct orbit_scan *scan)
{
    leap_builder_free(scan->builder);
    scan->builder = NULL;
    return scan->table;
}

static void close_leaps(struct orbit_scan *scan, const struct orbit *orbit, int64_t n)
{
    const struct extended_point *extended = orbit_extended_point(orbit, n);
    scan->leaps_mislead =
        extended && extended->z.exponent >= 0 && scan->termination.reach < TERMINATION_NEAR;
    scan->table = leap_builder_finish(scan->builder, orbit_value(orbit, n));
    scan->closed = n;
}

/* Gives the builder `count` points from Z_first on, which lie side by side. */
static void build(struct orbit_scan *scan, const struct orbit *orbit, int64_t first, int64_t count)
{
    const int64_t end = first + count;
    for (int64_t n = first; n < end && !scan->closed; n++) {
        n += leap_builder_take_linear(scan->builder, orbit_point(orbit, n), end - n);
        if (n < end &&
            !leap_builder_take(scan->builder, orbit_value(orbit, n), orbit_margin(orbit, n)))
            close_leaps(scan, orbit, n);
    }
}

/* Where the orbit ends at the latest, so that the end does not depend on the stretches taken. */
static int64_t latest_end(const struct orbit_scan *scan, int64_t n)
{
    if (scan->leaps_mislead)
        return INT64_MAX;
    return MOST_OVERRUN * (scan->closed ? scan->closed : n) + BURST_POINTS;
}

bool orbit_scan_take(struct orbit_scan *scan, const struct orbit *orbit, int64_t last, bool final)
{
    struct termination *termination = &scan->termination;
    scan->share = fmax(scan->share, termination_share(termination));
    const int64_t pause = termination->n + BURST_POINTS;
    while (termination->n < last && termination->n < pause) {
        const int64_t n = termination->n + 1, latest = latest_end(scan, n);
        const int64_t end = final && last < latest ? last : latest;
        const int64_t stretch_end = pause < last ? pause : last;
        orbit_trim_behind(orbit, n);
        const int64_t taken =
            termination_scan_plain(termination, orbit_point(orbit, n),
                                   orbit_stretch(n, stretch_end < end ? stretch_end : end - 1));
        if (taken > 0) {
            build(scan, orbit, n, taken);
            continue;
        }
        const bool ended = termination_reached(termination, orbit_value(orbit, n)) || n == end;
        if (!ended)
            build(scan, orbit, n, 1);
        else if (!scan->closed)
            close_leaps(scan, orbit, n);
        if (ended || (scan->closed && termination->reach >= TERMINATION_NEAR))
            return true;
    }
    return false;
}
