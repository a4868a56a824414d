/* The picture under test: reading it from a file, and finding its likeliest faults. */
#ifndef HADAL_JOBS_VERIFY_CLAIM_H
#define HADAL_JOBS_VERIFY_CLAIM_H

#include "base/view.h"
#include "image/reader.h"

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

/* Refuses a file that is not of the view's size. Free the reader after a failure too. */
hadal_status stored_open(const char *path, const struct view *view, struct raw_reader **reader,
                         hadal_error *error);

/* Raises `*highest` to the highest whole count. `counts` may be NULL. */
hadal_status stored_read(const struct raw_reader *reader, double *counts, int64_t *highest,
                         hadal_error *error);

/* Fills in the counts, and settles the limit of the claim's view. */
hadal_status stored_claim(const char *path, const hadal_job *job, struct claim *claim,
                          hadal_error *error);

/* Lists pixels of each kind of trouble in turn, the most suspect first, so that any start of the
 * list is a good sample. A pixel may appear twice. A high count is a reason to suspect a pixel only
 * up to `affordable`. Pass `*pixels` to free. */
hadal_status suspects_find(const struct claim *claim, double affordable, uint64_t seed,
                           uint64_t **pixels, size_t *count, hadal_error *error);

#endif
