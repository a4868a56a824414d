/* A render described in properties, for a checkpoint or another process. */
#ifndef HADAL_JOBS_MANIFEST_H
#define HADAL_JOBS_MANIFEST_H

#include "jobs/run.h"

/* Adds all that it takes to make the same run again: see render_from_manifest. */
hadal_status run_manifest(const struct run *run, struct properties *manifest, hadal_error *error);

/* Gives a new render of the recipe's scene and outputs, and `job` the settings that results depend
 * on. The product is left to the caller. Messages call the source `origin`. */
hadal_status manifest_read(const struct properties *manifest, const char *origin, hadal_job *job,
                           hadal_render **render, hadal_error *error);

/* Refuses a recipe whose tiles are not this run's. */
hadal_status manifest_check(const struct run *run, const struct properties *manifest,
                            const char *origin, hadal_error *error);

#endif
