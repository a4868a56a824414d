/* Making a render of any kind again from its description. */
#ifndef HADAL_JOBS_RESUME_RESUME_H
#define HADAL_JOBS_RESUME_RESUME_H

#include "checkpoint/properties.h"
#include "hadal.h"

/* Gives `job` the settings that the results depend on. Messages call the source `origin`. */
hadal_status render_from_manifest(const struct properties *manifest, const char *origin,
                                  hadal_job *job, hadal_render **render, hadal_error *error);

#endif
