/* Telling the user how long a picture in full MPFR will take. */
#ifndef HADAL_JOBS_RENDER_FORECAST_H
#define HADAL_JOBS_RENDER_FORECAST_H

#include "jobs/run.h"
#include "oracle/oracle.h"

/* Times a few pixels. Says nothing about a picture that will be quick. */
hadal_status forecast_tell(struct run *run, const struct oracle *oracle, hadal_error *error);

#endif
