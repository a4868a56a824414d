/* Where a reference orbit may end, so that pixels wrap round to its start and lose nothing.
 * Equations (2.1) to (2.3). */
#ifndef HADAL_ENGINE_ORBIT_TERMINATION_H
#define HADAL_ENGINE_ORBIT_TERMINATION_H

#include "base/cdouble.h"

/* All sizes are squared. */
struct termination {
    int64_t n;
    struct floatexp radius; /* of the view */
    struct floatexp spread; /* radius * |dZ/dC|, its terms summed as squares so that none cancel */
    struct floatexp multiplier; /* |dZ_n/dZ_1| */
    int64_t reach;              /* log2 of spread / |Z| at the last point */
    /* Over the points since the last power of two, and the windows before; as exponents. */
    int64_t least_multiplier[3], most_reach[2];
};

/* For a view that reaches `radius` from C. */
struct termination termination_start(struct floatexp radius);

/* Takes Z_1, Z_2, ... in turn, and says whether the orbit may end at this one. */
bool termination_reached(struct termination *termination, struct cfloatexp z);

/* From this reach on, a rebase at the orbit's end costs few enough bits. */
#define TERMINATION_NEAR (-20)

/* Takes the next points more quickly, up to one that is extended, near or otherwise needs
 * termination_reached. Returns how many it took. */
int64_t termination_scan_plain(struct termination *termination, const struct cdouble *points,
                               int64_t count);

/* From 0 to 1: how far the view's image has grown toward the orbit's own size, in octaves. */
double termination_share(const struct termination *termination);

#endif
