/* What the rest of the library reads from a scene. */
#ifndef HADAL_SCENE_SCENE_H
#define HADAL_SCENE_SCENE_H

#include "base/view.h"
#include "hadal.h"

struct colour_style;

/* The view borrows its text from the scene. */
struct view scene_view(const hadal_scene *scene);
uint32_t scene_samples(const hadal_scene *scene);

/* False if every pixel is to get all its samples (image.adaptive = false). */
bool scene_adaptive(const hadal_scene *scene);
const struct colour_style *scene_colour(const hadal_scene *scene);

/* Fails unless hadal_scene_save knows the extension, for work that should not start in vain. */
hadal_status scene_check_save_name(const char *path, hadal_error *error);

/* Whether the keys or tables in `names`, such as "view image.width", have equal values in both,
 * however they were spelt. NULL stands for every key. False if memory runs out. */
bool scene_same_keys(const hadal_scene *a, const hadal_scene *b, const char *names);

/* Exchanges all that the two hold. */
void scene_swap(hadal_scene *a, hadal_scene *b);

#endif
