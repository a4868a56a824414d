/* From a scene's keys to the map of pixels to c. */
#include "scene/decimal.h"
#include "scene/keys.h"
#include "scene/scene.h"

struct matrix {
    double at[2][2];
};

static struct matrix product(struct matrix a, struct matrix b)
{
    struct matrix c;
    for (size_t row = 0; row < 2; row++)
        for (size_t column = 0; column < 2; column++)
            c.at[row][column] = a.at[row][0] * b.at[0][column] + a.at[row][1] * b.at[1][column];
    return c;
}

/* Exact at every quarter turn, so that pixels on an axis stay on it. */
static struct matrix rotation(double degrees)
{
    int quarters;
    const double radians = remquo(fmod(degrees, 360), 90, &quarters) * (M_PI / 180);
    const double cycle[4] = {cos(radians), -sin(radians), -cos(radians), sin(radians)};
    const double cosine = cycle[(quarters + 8) % 4], sine = cycle[(quarters + 11) % 4];
    return (struct matrix){{{cosine, -sine}, {sine, cosine}}};
}

static struct matrix diagonal(double first, double second)
{
    return (struct matrix){{{first, 0}, {0, second}}};
}

/* Rot(rotate) Rot(a) diag(s, 1/s) Rot(-a) diag(1, -1 if mirrored) */
static struct matrix transform(const hadal_scene *scene)
{
    struct matrix matrix = rotation(scene_number(scene, KEY_ROTATE));
    const double stretch = scene_number(scene, KEY_STRETCH);
    if (stretch != 1) {
        const double angle = scene_number(scene, KEY_STRETCH_ANGLE);
        matrix = product(product(matrix, rotation(angle)),
                         product(diagonal(stretch, 1 / stretch), rotation(-angle)));
    }
    return product(matrix, diagonal(1, scene_switch(scene, KEY_MIRROR) ? -1 : 1));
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
    const struct matrix matrix = transform(scene);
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
