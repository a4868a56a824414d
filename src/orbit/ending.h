/* Where a reference orbit may end, so that pixels wrap round to its start and lose nothing. */
#ifndef HADAL_ORBIT_ENDING_H
#define HADAL_ORBIT_ENDING_H

#include "base/pair.h"

/* All sizes are squared. */
struct ending {
    int64_t n;
    struct wide radius;     /* of the view */
    struct wide spread;     /* radius * |dZ/dC|, its terms summed as squares so that none cancel */
    struct wide multiplier; /* |dZ_n/dZ_1| */
    int64_t reach;          /* log2 of spread / |Z| at the last point */
    /* Over the points since the last power of two, and the windows before; as exponents. */
    int64_t least_multiplier[3], most_reach[2];
};

/* For a view that reaches `radius` from C. */
struct ending ending_start(struct wide radius);

/* Takes Z_1, Z_2, ... in turn, and says whether the orbit may end at this one. */
bool ending_reached(struct ending *ending, struct wide_complex z);

/* From this reach on, a rebase at the orbit's end costs few enough bits. */
#define ENDING_NEAR (-20)

/* Takes the next points more quickly, up to one that is rare, near or otherwise needs
 * ending_reached. Returns how many it took. */
int64_t ending_coast(struct ending *ending, const struct pair *points, int64_t count);

/* From 0 to 1: how far the view's image has grown toward the orbit's own size, in octaves. */
double ending_share(const struct ending *ending);

#endif
