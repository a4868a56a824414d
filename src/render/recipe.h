/* A render described in properties, for a checkpoint or another process. */
#ifndef HADAL_RENDER_RECIPE_H
#define HADAL_RENDER_RECIPE_H

#include "render/run.h"

/* Adds all that it takes to make the same run again: see render_from_recipe. */
hadal_status run_recipe(const struct run *run, struct properties *recipe, hadal_error *error);

/* Gives a new render of the recipe's scene and outputs, and `job` the settings that results depend
 * on. The product is left to the caller. Messages call the source `origin`. */
hadal_status recipe_read(const struct properties *recipe, const char *origin, hadal_job *job,
                         hadal_render **render, hadal_error *error);

/* Refuses a recipe whose tiles are not this run's. */
hadal_status recipe_check(const struct run *run, const struct properties *recipe,
                          const char *origin, hadal_error *error);

#endif
