/* The traces of a search under any formula, or for a Misiurewicz point. Lengths are in the
 * tracer's frame. */
#ifndef HADAL_JOBS_FIND_FORMULA_TRACE_H
#define HADAL_JOBS_FIND_FORMULA_TRACE_H

#include "jobs/find/trace.h"
#include "jobs/find/walk.h"

/* It is about the equation z_n = z_preperiod; a nucleus has the preperiod 0. Checkpoints hold these
 * bytes: a change of layout needs a new blob name. */
struct formula_trace {
    int64_t outcome; /* an enum trace_outcome, where TRACE_NEAR_ZERO is of z_n - z_preperiod */
    int64_t n, preperiod;
    struct cfloatexp step;  /* Newton's, to subtract from t; zero if there is none */
    struct jacobian by_t;   /* of z_n - z_preperiod */
    struct similarity by_z; /* dz_n/dz_preperiod, or dz_n/dz_1 for a nucleus */
    double log2_nearest;    /* the least log2 |z_k| for 0 < k < n, over whole rounds of the lines */
};

/* With a radius, it finds the least n and a preperiod for which the disc may hold a root. Without,
 * it takes `preperiod` as given, and leaves the step in c, in full, in tracer->z. */
hadal_status formula_trace_run(struct tracer *tracer, const struct trace_request *request,
                               int64_t preperiod, struct formula_trace *trace, hadal_error *error);

#endif
