/* A search's checkpoint is the list of its traces, of which the last may be unfinished. The search
 * resumes by starting again and finding its questions already answered. */
#ifndef HADAL_JOBS_FIND_JOURNAL_H
#define HADAL_JOBS_FIND_JOURNAL_H

#include "jobs/find/trace.h"

struct journal_entry {
    const char *blob_name;
    const struct trace_request *request;
    void *trace;
    size_t size;
};

/* Puts the tracer's current trace, which has reached tracer->z, into its store. */
hadal_status journal_write(struct tracer *tracer, const struct journal_entry *entry,
                           hadal_error *error);

/* Sets the trace and tracer->z if an earlier run made this same request; else leaves the trace. */
hadal_status journal_read(struct tracer *tracer, const struct journal_entry *entry,
                          hadal_error *error);

#endif
