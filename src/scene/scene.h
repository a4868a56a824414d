/* What the rest of the library reads from a scene. */
#ifndef HADAL_SCENE_SCENE_H
#define HADAL_SCENE_SCENE_H

#include "base/view.h"
#include "hadal.h"
#include "scene/geometry.h"

#define STRETCH_MAX 1e6

struct colour_style;
struct video_settings;

/* The view borrows its text from the scene. */
struct view scene_view(const hadal_scene *scene);

/* The view's matrix. Setting it takes any scale, and leaves the zoom as it is. */
struct matrix scene_matrix(const hadal_scene *scene);
hadal_status scene_set_matrix(hadal_scene *scene, struct matrix matrix, hadal_error *error);

uint32_t scene_samples(const hadal_scene *scene);

/* False if every pixel is to get all its samples (image.adaptive = false). */
bool scene_adaptive(const hadal_scene *scene);
const struct colour_style *scene_colour(const hadal_scene *scene);
struct colour_style *scene_edit_colour(hadal_scene *scene);
const struct video_settings *scene_video(const hadal_scene *scene);

/* Whether the keys or tables in `names`, such as "view image.width", have equal values in both,
 * however they were spelt. NULL stands for every key. False if memory runs out. */
bool scene_same_keys(const hadal_scene *a, const hadal_scene *b, const char *names);

/* What a keyframe from another program says of itself. */
struct strip_facts {
    bool is_strip; /* an exponential map, which hadal_scene_parse refuses */
    bool flipped;  /* Fraktaler 3's vertical_flip, which is then not applied to the view */
};

hadal_status scene_parse_strip(const void *bytes, size_t size, const char *origin,
                               hadal_scene **scene, struct strip_facts *facts, hadal_error *error);

/* Exchanges all that the two hold. */
void scene_swap(hadal_scene *a, hadal_scene *b);

#endif
