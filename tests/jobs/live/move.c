/* Moves, held to the pixel-to-c map worked out here in MPFR. */
#include "../../support/test.h"

#include "base/random.h"
#include "scene/scene.h"

#include <mpfr.h>
#include <stdio.h>

#define BITS 8000

static void set(hadal_scene *scene, const char *key, double value)
{
    char text[32];
    snprintf(text, sizeof text, "%.6f", value);
    assert_int_equal(hadal_scene_set(scene, key, text, NULL), HADAL_OK);
}

static void assert_key(const hadal_scene *scene, const char *key, const char *expected)
{
    char *value;
    assert_int_equal(hadal_scene_get(scene, key, &value, NULL), HADAL_OK);
    assert_string_equal(value, expected);
    hadal_free(value);
}

static void get_spacing(mpfr_t spacing, const hadal_scene *scene)
{
    char *zoom;
    assert_int_equal(hadal_scene_get(scene, "view.zoom", &zoom, NULL), HADAL_OK);
    assert_int_equal(mpfr_set_str(spacing, zoom, 10, MPFR_RNDN), 0);
    mpfr_mul_ui(spacing, spacing, scene_view(scene).height, MPFR_RNDN);
    mpfr_ui_div(spacing, 4, spacing, MPFR_RNDN);
    hadal_free(zoom);
}

static void get_part_of_c(mpfr_t part, const hadal_scene *scene, double x, double y, int axis)
{
    const struct view view = scene_view(scene);
    MPFR_DECL_INIT(offset, BITS);
    get_spacing(offset, scene);
    mpfr_mul_d(offset, offset,
               view.matrix[axis][0] * (x - 0.5 * view.width) +
                   view.matrix[axis][1] * (0.5 * view.height - y),
               MPFR_RNDN);
    assert_int_equal(mpfr_set_str(part, axis ? view.imag : view.real, 10, MPFR_RNDN), 0);
    mpfr_add(part, part, offset, MPFR_RNDN);
}

/* How far c at (x, y) of one scene lies from c at (to_x, to_y) of another, in the latter's pixels
 */
static double gap(const hadal_scene *before, double x, double y, const hadal_scene *after,
                  double to_x, double to_y)
{
    MPFR_DECL_INIT(a, BITS);
    MPFR_DECL_INIT(b, BITS);
    double total = 0;
    for (int axis = 0; axis < 2; axis++) {
        get_part_of_c(a, before, x, y, axis);
        get_part_of_c(b, after, to_x, to_y, axis);
        mpfr_sub(a, a, b, MPFR_RNDN);
        get_spacing(b, after);
        mpfr_div(a, a, b, MPFR_RNDN);
        total = hypot(total, mpfr_get_d(a, MPFR_RNDN));
    }
    return total;
}

static hadal_scene *random_scene(uint64_t *seed)
{
    char zoom[32];
    snprintf(zoom, sizeof zoom, "%.3fe%d", 1 + random_unit(seed),
             (int)(pow(2000, random_unit(seed))) - 3);
    hadal_scene *scene;
    assert_int_equal(hadal_scene_new("-0.75", "1e-9", zoom, &scene, NULL), HADAL_OK);
    set(scene, "view.rotate", 720 * random_unit(seed) - 360);
    if (random_next(seed) % 2)
        assert_int_equal(hadal_scene_set(scene, "view.mirror", "true", NULL), HADAL_OK);
    if (random_next(seed) % 2) {
        set(scene, "view.stretch", 0.3 + 3 * random_unit(seed));
        set(scene, "view.stretch_angle", 180 * random_unit(seed));
    }
    return scene;
}

static void the_whole_picture_follows_a_move(void **state)
{
    (void)state;
    uint64_t seed = 9;
    for (int round = 0; round < 200; round++) {
        hadal_scene *before = random_scene(&seed), *after;
        assert_int_equal(hadal_scene_copy(before, &after, NULL), HADAL_OK);
        double at[6];
        for (int i = 0; i < 6; i++)
            at[i] = 1000 * random_unit(&seed);
        const double factor = round % 3 ? pow(10, 4 * random_unit(&seed) - 2) : 1;
        const double degrees = round % 2 ? 360 * random_unit(&seed) - 180 : 0;
        assert_int_equal(hadal_scene_move(after, at[0], at[1], at[2], at[3], factor, degrees, NULL),
                         HADAL_OK);

        /* y points down, so this turns anticlockwise as seen. */
        const double c = factor * cos(degrees * M_PI / 180), s = factor * sin(degrees * M_PI / 180);
        const double dx = at[4] - at[0], dy = at[5] - at[1];
        const double anchor = gap(before, at[0], at[1], after, at[2], at[3]);
        const double other =
            gap(before, at[4], at[5], after, at[2] + c * dx + s * dy, at[3] - s * dx + c * dy);
        /* The zoom keeps ten digits, which bounds how well points far from the anchor follow. */
        if (!(anchor < 1e-15 && other < 1e-5 * factor))
            fail_msg("round %d: off by %g and %g pixels", round, anchor, other);
        hadal_scene_free(before);
        hadal_scene_free(after);
    }
}

static void a_point_does_not_drift_over_a_thousand_zooms(void **state)
{
    (void)state;
    hadal_scene *start, *scene;
    /* At a spacing of 1/180, the pixel 90 right of the centre and 45 above it is c = i. */
    assert_int_equal(hadal_scene_new("-0.5", "0.75", "1", &start, NULL), HADAL_OK);
    assert_int_equal(hadal_scene_copy(start, &scene, NULL), HADAL_OK);
    for (int step = 0; step < 1000; step++)
        assert_int_equal(hadal_scene_move(scene, 730, 315, 730, 315, 3.7, 0, NULL), HADAL_OK);
    assert_true(floatexp_log2(scene_view(scene).spacing) < -1890);
    assert_true(gap(start, 730, 315, scene, 730, 315) < 1e-15);
    hadal_scene_free(start);
    hadal_scene_free(scene);
}

static void numbers_stay_tidy_and_the_centre_keeps_its_digits(void **state)
{
    (void)state;
    const char *real = "-1.7548776662466927600495088963585286918946066177727931";
    hadal_scene *scene;
    assert_int_equal(hadal_scene_new(real, "0", "1e40", &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_scene_move(scene, 640, 360, 640, 360, 0.25, 90, NULL), HADAL_OK);
    assert_key(scene, "view.zoom", "2.5e39");
    assert_key(scene, "view.rotate", "-90");
    assert_int_equal(hadal_scene_move(scene, 640, 360, 640, 360, 4e-40, -90, NULL), HADAL_OK);
    assert_key(scene, "view.zoom", "1");
    assert_key(scene, "view.rotate", "0");
    assert_key(scene, "view.real", real);
    assert_int_equal(hadal_scene_move(scene, 640, 369, 640, 360, 1, 0, NULL), HADAL_OK);
    assert_key(scene, "view.imag", "-0.05");
    hadal_scene_free(scene);
}

static void a_refused_move_changes_nothing(void **state)
{
    (void)state;
    hadal_scene *scene;
    assert_int_equal(hadal_scene_new("0.25", "0", "1", &scene, NULL), HADAL_OK);
    const double moves[][3] = {{0, 0, 0},   {0, -1, 0},       {0, NAN, 0},  {NAN, 2, 0},
                               {0, 2, NAN}, {0, INFINITY, 0}, {0, 1e-9, 5}, {1e12, 2, 5}};
    for (size_t i = 0; i < sizeof moves / sizeof *moves; i++) {
        assert_int_equal(
            hadal_scene_move(scene, moves[i][0], 0, 0, 0, moves[i][1], moves[i][2], NULL),
            HADAL_BAD_INPUT);
        assert_key(scene, "view.real", "0.25");
        assert_key(scene, "view.zoom", "1");
        assert_key(scene, "view.rotate", "0");
    }
    hadal_scene_free(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_whole_picture_follows_a_move),
        cmocka_unit_test(a_point_does_not_drift_over_a_thousand_zooms),
        cmocka_unit_test(numbers_stay_tidy_and_the_centre_keeps_its_digits),
        cmocka_unit_test(a_refused_move_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
