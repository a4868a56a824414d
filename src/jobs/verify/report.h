/* A picture of what an audit found. */
#ifndef HADAL_JOBS_VERIFY_REPORT_H
#define HADAL_JOBS_VERIFY_REPORT_H

#include "image/writer.h"
#include "jobs/verify/audit.h"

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

#endif
