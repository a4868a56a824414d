/* The pixels where a fault is most likely to show. */
#ifndef HADAL_JOBS_VERIFY_SUSPECTS_H
#define HADAL_JOBS_VERIFY_SUSPECTS_H

#include "hadal.h"
#include "jobs/verify/claim.h"

/* Lists pixels of each kind of trouble in turn, the most suspect first, so that any start of the
 * list is a good sample. A pixel may appear twice. A high count is a reason to suspect a pixel only
 * up to `affordable`. Pass `*pixels` to free. */
hadal_status suspects_find(const struct claim *claim, double affordable, uint64_t seed,
                           uint64_t **pixels, size_t *count, hadal_error *error);

#endif
