/* Noticing a picture that is probably not what the user wanted. */
#ifndef HADAL_JOBS_RENDER_DIAGNOSTICS_H
#define HADAL_JOBS_RENDER_DIAGNOSTICS_H

#include "jobs/run.h"

struct census {
    uint64_t undecided;
    uint64_t late;           /* escaped in the second half of the limit */
    int64_t lowest, highest; /* of the counts, but only until they show that it is not flat */
};

#define CENSUS_EMPTY ((struct census){.lowest = INT64_MAX - 1, .highest = INT64_MIN})

void census_count(struct census *census, const struct sample *samples, size_t count, int64_t limit);
void census_merge(struct census *census, const struct census *other);

/* Warns, through the job, of a limit that was too low or a centre that has lost digits. */
void census_advise(const struct census *census, const struct run *run);

#endif
