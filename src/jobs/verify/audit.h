/* Choosing pixels and judging them, on all of a job's threads. */
#ifndef HADAL_JOBS_VERIFY_AUDIT_H
#define HADAL_JOBS_VERIFY_AUDIT_H

#include "jobs/verify/claim.h"
#include "oracle/judge.h"

/* The audit ends when both are reached, or no pixel is left. */
struct audit_plan {
    uint64_t pixels;
    double seconds;
    uint64_t seed;
};

struct check {
    uint64_t pixel;
    struct judgement judgement;
    bool uniform; /* in the uniform part of the sample, whether or not it was a suspect too */
};

struct audit {
    struct accuracy bound;
    struct check *checks; /* in the order chosen; pass it to free */
    size_t count;
};

hadal_status audit_run(const struct claim *claim, const struct audit_plan *plan,
                       const hadal_job *job, struct audit *audit, hadal_error *error);

/* An upper bound, with 95% confidence, on the share of `population` that is bad, given that `bad`
 * were among `drawn` taken uniformly without replacement. */
double confidence_bound(uint64_t bad, uint64_t drawn, uint64_t population);

#endif
