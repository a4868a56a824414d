/* What a sample says about the whole. */
#ifndef HADAL_JOBS_VERIFY_CONFIDENCE_H
#define HADAL_JOBS_VERIFY_CONFIDENCE_H

#include <stdint.h>

/* An upper bound, with 95% confidence, on the share of `population` that is bad, given that `bad`
 * were among `drawn` taken uniformly without replacement. */
double confidence_bound(uint64_t bad, uint64_t drawn, uint64_t population);

#endif
