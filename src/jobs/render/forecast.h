/* What each tile of a picture will cost, from iterating a few pixels. It bears on the progress
 * alone.
 */
#ifndef HADAL_JOBS_RENDER_FORECAST_H
#define HADAL_JOBS_RENDER_FORECAST_H

#include "jobs/run.h"
#include "jobs/tile.h"

#define FORECAST_STRIPS 64u

/* A strip is some tiles in a row. */
struct forecast {
    const struct run *run;
    const struct sampler *sampler;
    const struct tiling *tiling;
    uint32_t strips;               /* 0 if nothing was timed */
    uint32_t points;               /* timed in each */
    double costs[FORECAST_STRIPS]; /* of one point: in plain steps, or in full MPFR in seconds */
    double mean;
};

/* Times nothing for a picture that will be quick, or if nobody listens. Tells the user how long one
 * in full MPFR will take. */
hadal_status forecast_make(struct forecast *forecast, struct run *run,
                           const struct sampler *sampler, const struct tiling *tiling,
                           hadal_error *error);

/* In no particular unit; above 0. */
double forecast_cost(const struct forecast *forecast, uint64_t tile);

#endif
