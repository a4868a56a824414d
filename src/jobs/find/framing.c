/* The scene that shows a minibrot, or a stop on the way to it. */
#include "base/error.h"
#include "base/real_text.h"
#include "jobs/find/decimals.h"
#include "jobs/find/find.h"
#include "scene/scene.h"

#include <inttypes.h>

/* A point needs the period times as many iterations as its twin in the whole set. */
#define WHOLE_SET_ITERATIONS 2000

/* The nucleus is at the centre, so the spike reaches twice the size to the left. */
#define FRAME_MARGIN 1.1

hadal_status framing_check_depth(double depth, hadal_error *error)
{
    return depth >= 0 && depth <= 1 ? HADAL_OK
                                    : FAIL(error, HADAL_BAD_INPUT, "the depth must be from 0 to 1");
}

/* Sets the key from `value`, and clears that. */
static hadal_status set_from(hadal_scene *scene, const char *key, struct buffer *value,
                             hadal_error *error)
{
    const hadal_status status =
        value->failed ? FAIL_MEMORY(error) : hadal_scene_set(scene, key, value->data, error);
    buffer_clear(value);
    return status;
}

static hadal_status frame(const hadal_find *find, double depth, hadal_scene *scene,
                          hadal_error *error)
{
    const struct view view = scene_view(find->scene);
    const double start = log10(4.0 / view.height) - floatexp_log2(view.spacing) * log10(2);
    const double narrowness = fmax(1, (double)view.height / view.width);
    const double end = -find->log10_size - log10(FRAME_MARGIN * narrowness);
    const int64_t iterations = find->period < ITERATIONS_MAX / WHOLE_SET_ITERATIONS
                                   ? find->period * WHOLE_SET_ITERATIONS
                                   : ITERATIONS_MAX;

    struct buffer value = {0};
    TRY(hadal_scene_set(scene, "view.real", find->real.data, error));
    TRY(hadal_scene_set(scene, "view.imag", find->imag.data, error));
    decimals_power_of_ten(start + depth * (end - start), &value);
    TRY(set_from(scene, "view.zoom", &value, error));
    buffer_printf(&value, "%" PRId64, iterations);
    TRY(set_from(scene, "view.iterations", &value, error));
    real_to_text(find->angle, &value);
    TRY(set_from(scene, "view.rotate", &value, error));
    TRY(hadal_scene_set(scene, "view.stretch", "1", error));
    TRY(hadal_scene_set(scene, "view.stretch_angle", "0", error));
    buffer_printf(&value, "%s minibrot of period %" PRId64, depth < 1 ? "Towards a" : "A",
                  find->period);
    return set_from(scene, "title", &value, error);
}

hadal_status hadal_find_scene(const hadal_find *find, double depth, hadal_scene **scene,
                              hadal_error *error)
{
    TRY(framing_check_depth(depth, error));
    if (find->period == 0)
        return FAIL(error, HADAL_BAD_INPUT, "no minibrot has been found to make a scene of");
    hadal_scene *framed;
    TRY(hadal_scene_copy(find->scene, &framed, error));
    const hadal_status status = frame(find, depth, framed, error);
    if (status == HADAL_OK)
        *scene = framed;
    else
        hadal_scene_free(framed);
    return status;
}
