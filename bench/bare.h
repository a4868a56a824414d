/* The most that a core can do: z <- z^2 + c in every lane, with no test and no bookkeeping. */
#ifndef HADAL_BENCH_BARE_H
#define HADAL_BENCH_BARE_H

#include <stdint.h>

/* Each takes `rounds` steps in all its lanes and returns how many that makes. `result` is where the
 * orbits end, so that the compiler keeps the work. */
double bare_scalar(int64_t rounds, double *result);
double bare_avx2(int64_t rounds, double *result);
double bare_avx512(int64_t rounds, double *result);
double bare_neon(int64_t rounds, double *result);

#endif
