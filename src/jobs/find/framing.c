/* The scene that shows what was found, or a stop on the way to it. */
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

static double log10_zoom(const char *zoom)
{
    return floatexp_log2(decimal_to_floatexp(zoom)) * log10(2);
}

static hadal_status store_zoom(const hadal_find *find, double depth, double end, hadal_scene *scene,
                               hadal_error *error)
{
    const double start = log10_zoom(scene_value(find->scene, KEY_ZOOM));
    struct buffer value = {0};
    decimal_power_of_ten(start + depth * (end - start), &value);
    return scene_store_buffer(scene, KEY_ZOOM, &value, error);
}

static hadal_status frame_copy(const hadal_find *find, double depth, hadal_scene *scene,
                               hadal_error *error)
{
    const struct view view = scene_view(find->scene);
    const struct formula_line *line = find->formula.lines;
    /* The first line's own set lies within this many times the radius of the Mandelbrot set. */
    const double log10_extent = ((1 - line->log2_gain) / (line->degree - 1) - 1) * log10(2);
    const double narrowness = fmax(1, (double)view.height / view.width);
    TRY(store_zoom(find, depth, -find->log10_size - log10_extent - log10(FRAME_MARGIN * narrowness),
                   scene, error));
    TRY(scene_store_number(scene, KEY_ITERATIONS,
                           fmin((double)find->period * WHOLE_SET_ITERATIONS, ITERATIONS_MAX),
                           error));
    if (view_is_classic(&view)) {
        TRY(scene_store_number(scene, KEY_ROTATE, find->angle, error));
        TRY(scene_store_number(scene, KEY_STRETCH, 1, error));
        TRY(scene_store_number(scene, KEY_STRETCH_ANGLE, 0, error));
    } else {
        TRY(framing_set_matrix(
            scene,
            matrix_times(find->shape, matrix_diagonal(1, scene_switch(scene, KEY_MIRROR) ? -1 : 1)),
            error));
    }
    struct buffer title = {0};
    buffer_printf(&title, "%s minibrot of period %" PRId64, depth < 1 ? "Towards a" : "A",
                  find->period);
    return scene_store_buffer(scene, KEY_TITLE, &title, error);
}

static hadal_status frame_point(const hadal_find *find, double depth, hadal_scene *scene,
                                hadal_error *error)
{
    if (find->zoom) {
        TRY(depth == 1 ? scene_store(scene, KEY_ZOOM, find->zoom, error)
                       : store_zoom(find, depth, log10_zoom(find->zoom), scene, error));
        TRY(scene_store(scene, KEY_ITERATIONS, "auto", error));
    }
    if (!formula_is_conformal(&find->formula)) {
        const struct matrix frame = scene_matrix(scene);
        TRY(framing_set_matrix(
            scene,
            matrix_times(frame, matrix_unskew(matrix_times(matrix_adjugate(find->shape), frame))),
            error));
    }
    struct buffer title = {0};
    buffer_printf(&title, "A Misiurewicz point of preperiod %" PRId64 " and period %" PRId64,
                  find->preperiod, find->period);
    return scene_store_buffer(scene, KEY_TITLE, &title, error);
}

static hadal_status frame(const hadal_find *find, double depth, hadal_scene *scene,
                          hadal_error *error)
{
    TRY(hadal_scene_set(scene, "view.real", find->real.data, error));
    TRY(hadal_scene_set(scene, "view.imag", find->imag.data, error));
    return (find->preperiod > 0 ? frame_point : frame_copy)(find, depth, scene, error);
}

hadal_status hadal_find_scene(const hadal_find *find, double depth, hadal_scene **scene,
                              hadal_error *error)
{
    TRY(framing_check_depth(depth, error));
    if (find->period == 0)
        return FAIL(error, HADAL_BAD_INPUT, "nothing has been found to make a scene of");
    TRY(hadal_scene_copy(find->scene, scene, error));
    return scene_hand_over(scene, frame(find, depth, *scene, error), error);
}
