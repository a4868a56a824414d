/* One run along the orbit of 0, with its derivatives: the only costly thing that a search does. */
#ifndef HADAL_JOBS_FIND_TRACE_H
#define HADAL_JOBS_FIND_TRACE_H

#include "base/formula.h"
#include "base/matrix.h"
#include "jobs/find/point.h"

struct store;

struct trace_request {
    const struct point *c;
    int64_t bits;           /* all rounding together is worth a move of c by under 2^-bits */
    int64_t length;         /* the most steps to take */
    struct floatexp radius; /* of a disc round c to watch for nuclei; zero to run to the end */
};

enum trace_outcome {
    TRACE_RUNNING,
    TRACE_ENDED,    /* after `length` steps */
    TRACE_ESCAPED,  /* c has, but perhaps not all of the disc */
    TRACE_EMPTY,    /* all of the disc escapes or is drawn to a cycle, with no nucleus in it */
    TRACE_NEAR_ZERO /* the disc may hold a nucleus of period n, and holds none of a lower one */
};

/* Checkpoints hold these bytes: a change of layout needs a new blob name. */
struct trace {
    int64_t outcome; /* an enum trace_outcome */
    int64_t n;
    struct cfloatexp z;
    struct cfloatexp by_c;          /* dz_n/dc */
    struct cfloatexp by_z;          /* dz_n/dz_1 */
    struct cfloatexp by_c_c;        /* these two are by c again, */
    struct cfloatexp by_z_c;        /* and only where no disc is watched */
    struct floatexp remainder;      /* bounds z_n(c + t) - z - by_c t over the disc */
    int64_t nearest_lower_exponent; /* about the least log2 |z_k / (dz_k/dc)| for k < n */
};

/* What the traces of one search share. */
struct tracer {
    const struct formula *formula; /* NULL in a search for a nucleus of z^2 + c */
    struct matrix frame;           /* lengths are those of t, where c = c_0 + frame t */
    bool preperiodic;              /* it is for a Misiurewicz point */
    hadal_job *job;
    struct store *store; /* may be NULL */
    uint64_t count;      /* of traces so far */
    double last_commit, last_report;
    int64_t resumed_steps;
    const char *phase, *reported_phase;
    double share_before, share_after; /* of the phase, for the next trace */
    struct point z;                   /* where the last trace ended, in full */
};

void tracer_init(struct tracer *tracer, hadal_job *job, struct store *store);
void tracer_clear(struct tracer *tracer);

/* Reports progress if that is due, and tells whether a commit is. */
bool tracer_report(struct tracer *tracer, const struct trace_request *request, int64_t n,
                   int64_t log2_growth);
hadal_status tracer_commit(struct tracer *tracer, hadal_error *error);

/* After the journal has been read: whether the trace is unfinished. Says what a checkpoint saved.
 */
bool tracer_must_run(struct tracer *tracer, int64_t kept_steps, enum trace_outcome outcome);

/* For a nucleus of z^2 + c. */
hadal_status tracer_run(struct tracer *tracer, const struct trace_request *request,
                        struct trace *trace, hadal_error *error);

#endif
