/* Noticing a picture that is probably not what the user wanted. */
#ifndef HADAL_JOBS_RENDER_DIAGNOSTICS_H
#define HADAL_JOBS_RENDER_DIAGNOSTICS_H

#include "jobs/run.h"

struct diagnostics {
    uint64_t undecided;
    uint64_t late;           /* escaped in the second half of the limit */
    int64_t lowest, highest; /* of the counts, but only until they show that it is not flat */
};

#define DIAGNOSTICS_EMPTY ((struct diagnostics){.lowest = INT64_MAX - 1, .highest = INT64_MIN})

void diagnostics_count(struct diagnostics *diagnostics, const int64_t *counts, size_t count,
                       int64_t limit);
void diagnostics_merge(struct diagnostics *diagnostics, const struct diagnostics *other);

/* Warns, through the job, of a limit that was too low or a centre that has lost digits. */
void diagnostics_advise(const struct diagnostics *diagnostics, const struct run *run);

#endif
