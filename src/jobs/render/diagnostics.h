/* Noticing a picture that is probably not what the user wanted. */
#ifndef HADAL_JOBS_RENDER_DIAGNOSTICS_H
#define HADAL_JOBS_RENDER_DIAGNOSTICS_H

#include "jobs/run.h"

/* Start from {0}. Any threads may count into one. */
struct diagnostics {
    atomic_uint_least64_t undecided;
    atomic_uint_least64_t late; /* escaped in the second half of the limit */
    /* The even and the odd count last seen, plus 3; 0 for none. A flat picture has one of each. */
    atomic_int_least64_t levels[2];
    atomic_bool varied;
    atomic_bool seeking; /* a better limit, which is then found by the end of the pass */
    int64_t better_limit;
};

void diagnostics_count(struct diagnostics *diagnostics, const struct run *run,
                       const int64_t *counts, size_t count);

/* Warns, through the job, of a limit that was too low or a centre that has lost digits. */
void diagnostics_advise(const struct diagnostics *diagnostics, const struct run *run);

#endif
