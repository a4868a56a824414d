/* From a scene's keys to the map of pixels to c. */
#include "scene/decimal.h"
#include "scene/keys.h"
#include "scene/scene.h"

/* Rot(rotate) Rot(a) diag(s, 1/s) Rot(-a) diag(1, -1 if mirrored) */
struct matrix scene_matrix(const hadal_scene *scene)
{
    struct matrix matrix = matrix_rotation(scene_number(scene, KEY_ROTATE));
    const double stretch = scene_number(scene, KEY_STRETCH);
    if (stretch != 1) {
        const double angle = scene_number(scene, KEY_STRETCH_ANGLE);
        matrix = matrix_times(
            matrix_times(matrix, matrix_rotation(angle)),
            matrix_times(matrix_diagonal(stretch, 1 / stretch), matrix_rotation(-angle)));
    }
    return matrix_times(matrix, matrix_diagonal(1, scene_switch(scene, KEY_MIRROR) ? -1 : 1));
}

/* Rounds away the noise of the arithmetic, as far as the stretch allows. */
static double tidy_degrees(double radians, double stretch)
{
    const double scale = pow(10, fmin(13, 7 + ceil(2 * log10(stretch))));
    return round(radians * (180 / M_PI) * scale) / scale;
}

hadal_status scene_set_matrix(hadal_scene *scene, struct matrix matrix, hadal_error *error)
{
    const double determinant = matrix_determinant(matrix);
    const struct complex_form form =
        matrix_complex_form(matrix_times(matrix, matrix_diagonal(1, determinant < 0 ? -1 : 1)));
    const double stretch = round((form.p_size + form.q_size) / sqrt(fabs(determinant)) * 1e9) / 1e9;
    if (!(stretch >= 1 && stretch <= STRETCH_MAX))
        return FAIL(error, HADAL_BAD_INPUT, "the view is flat, or stretched past the limit of 1e6");
    TRY(scene_store(scene, KEY_MIRROR, determinant < 0 ? "true" : "false", error));
    TRY(scene_store_number(scene, KEY_ROTATE, tidy_degrees(form.p_angle, stretch), error));
    TRY(scene_store_number(scene, KEY_STRETCH, stretch, error));
    return scene_store_number(
        scene, KEY_STRETCH_ANGLE,
        stretch == 1 ? 0
                     : tidy_degrees(remainder((form.q_angle - form.p_angle) / 2, M_PI), stretch),
        error);
}

struct view scene_view(const hadal_scene *scene)
{
    const double height = scene_number(scene, KEY_HEIGHT);
    const struct floatexp zoom = decimal_to_floatexp(scene_value(scene, KEY_ZOOM));
    const bool automatic = strcmp(scene_value(scene, KEY_ITERATIONS), "auto") == 0;
    struct view view = {
        .real = scene_value(scene, KEY_REAL),
        .imag = scene_value(scene, KEY_IMAG),
        .spacing = floatexp_div(floatexp_make(4, 0), floatexp_scale(zoom, height)),
        .width = (uint32_t)scene_number(scene, KEY_WIDTH),
        .height = (uint32_t)height,
        .iterations = automatic ? ITERATIONS_AUTO : (int64_t)scene_number(scene, KEY_ITERATIONS),
        .escape_radius = scene_number(scene, KEY_ESCAPE_RADIUS),
    };
    if (strcmp(scene_value(scene, KEY_MAP), "^2") != 0)
        view.formula.map = scene_value(scene, KEY_MAP);
    if (scene_switch(scene, KEY_JULIA)) {
        view.formula.real = scene_value(scene, KEY_JULIA_REAL);
        view.formula.imag = scene_value(scene, KEY_JULIA_IMAG);
    }
    const struct matrix matrix = scene_matrix(scene);
    memcpy(view.matrix, matrix.at, sizeof view.matrix);
    return view;
}

static uint64_t places_of(const char *coordinate)
{
    const int64_t places = decimal_places(coordinate);
    return places > 0 ? (uint64_t)places : 0;
}

bool hadal_scene_lacks_digits(const hadal_scene *scene, uint64_t *given, uint64_t *needed)
{
    const struct view view = scene_view(scene);
    const uint64_t real = places_of(view.real), imag = places_of(view.imag);
    /* One part can be cut short alone, but a part with no places, such as 0, is meant exactly. */
    *given = real == 0 || (imag > 0 && imag < real) ? imag : real;
    const double pixel_places = -floatexp_log2(view.spacing) * log10(2);
    *needed = (uint64_t)fmax(0, ceil(pixel_places));
    /* The last digit then moves the view by more than its height. */
    return (double)*given < pixel_places - log10(view.height);
}
