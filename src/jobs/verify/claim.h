/* The picture under test. */
#ifndef HADAL_JOBS_VERIFY_CLAIM_H
#define HADAL_JOBS_VERIFY_CLAIM_H

#include "base/view.h"

/* Pixels are numbered row by row from the top left. */
struct claim {
    struct view view;          /* with its limit settled */
    double *counts;            /* smooth; infinite where the pixel did not escape */
    uint32_t *rebases;         /* NULL for stored data */
    struct position reference; /* the centre, for stored data */
};

static inline uint64_t claim_pixels(const struct claim *claim)
{
    return (uint64_t)claim->view.width * claim->view.height;
}

#endif
