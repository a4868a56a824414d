/* The file in which a job keeps its reference orbit for later runs. Without one, run->kept_orbit is
 * NULL, and only the first of these does anything. */
#ifndef HADAL_JOBS_KEPT_ORBIT_H
#define HADAL_JOBS_KEPT_ORBIT_H

#include "jobs/run.h"

/* Makes run->engine, with as much of the kept orbit as serves it. Refuses any other file. */
hadal_status kept_orbit_open(struct run *run, hadal_error *error);

/* While the orbit grows: saves it as often as a checkpoint would. */
hadal_status kept_orbit_tick(struct run *run, hadal_error *error);

/* Saves the rest, once the engine is prepared or has failed to be. */
void kept_orbit_close(struct run *run);

#endif
