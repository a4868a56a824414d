/* Pictures of what an audit or a proof found. */
#ifndef HADAL_JOBS_VERIFY_REPORT_H
#define HADAL_JOBS_VERIFY_REPORT_H

#include "image/writer.h"
#include "jobs/tile.h"
#include "jobs/verify/audit.h"
#include "jobs/verify/retry.h"

struct report {
    const struct claim *claim;
    const struct audit *audit;
    const struct colour_style *style;
    const char *title; /* of the claim's panel */
    bool side_by_side; /* only if every pixel was checked */
};

/* The memory that drawing takes, at most. */
double report_bytes(const struct view *view, bool side_by_side);

/* Begins the image and puts all of it; the caller commits. */
hadal_status report_write(const struct report *report, struct image_writer *writer,
                          hadal_error *error);

/* The worst verdict in each square of `side` pixels, which is 1 unless the image is very large. */
struct verdict_map {
    uint32_t side, width, height;
    uint8_t *cells; /* pass it to free */
};

hadal_status verdict_map_init(struct verdict_map *map, const struct view *view, hadal_error *error);
void verdict_map_add(struct verdict_map *map, struct area area, const uint8_t *verdicts);

/* The same for a map, with how many pixels have each verdict. */
hadal_status report_write_verdicts(const struct verdict_map *map,
                                   const uint64_t totals[PIXEL_VERDICTS],
                                   struct image_writer *writer, hadal_error *error);

#endif
