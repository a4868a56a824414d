/* The scene that shows a minibrot, or a stop on the way to it. */
#include "base/error.h"
#include "jobs/find/find.h"
#include "scene/decimal.h"
#include "scene/keys.h"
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

static hadal_status frame(const hadal_find *find, double depth, hadal_scene *scene,
                          hadal_error *error)
{
    const struct view view = scene_view(find->scene);
    const double start = log10(4.0 / view.height) - floatexp_log2(view.spacing) * log10(2);
    const double narrowness = fmax(1, (double)view.height / view.width);
    const double end = -find->log10_size - log10(FRAME_MARGIN * narrowness);
    const double iterations = fmin((double)find->period * WHOLE_SET_ITERATIONS, ITERATIONS_MAX);

    struct buffer value = {0};
    TRY(hadal_scene_set(scene, "view.real", find->real.data, error));
    TRY(hadal_scene_set(scene, "view.imag", find->imag.data, error));
    decimal_power_of_ten(start + depth * (end - start), &value);
    TRY(scene_store_buffer(scene, KEY_ZOOM, &value, error));
    TRY(scene_store_number(scene, KEY_ITERATIONS, iterations, error));
    TRY(scene_store_number(scene, KEY_ROTATE, find->angle, error));
    TRY(scene_store_number(scene, KEY_STRETCH, 1, error));
    TRY(scene_store_number(scene, KEY_STRETCH_ANGLE, 0, error));
    buffer_printf(&value, "%s minibrot of period %" PRId64, depth < 1 ? "Towards a" : "A",
                  find->period);
    return scene_store_buffer(scene, KEY_TITLE, &value, error);
}

hadal_status hadal_find_scene(const hadal_find *find, double depth, hadal_scene **scene,
                              hadal_error *error)
{
    TRY(framing_check_depth(depth, error));
    if (find->period == 0)
        return FAIL(error, HADAL_BAD_INPUT, "no minibrot has been found to make a scene of");
    TRY(hadal_scene_copy(find->scene, scene, error));
    return scene_hand_over(scene, frame(find, depth, *scene, error), error);
}
