/* Making a render of any kind again from its description. */
#ifndef HADAL_RESUME_RESUME_H
#define HADAL_RESUME_RESUME_H

#include "hadal.h"
#include "store/properties.h"

/* Gives `job` the settings that the results depend on. Messages call the source `origin`. */
hadal_status render_from_recipe(const struct properties *recipe, const char *origin, hadal_job *job,
                                hadal_render **render, hadal_error *error);

#endif
