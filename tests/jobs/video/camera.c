/* Where a zoom starts, and how it moves. */
#include "../../support/test.h"

#include "jobs/video/camera.h"
#include "scene/scene.h"

static double speed(const struct camera *camera, uint64_t frame)
{
    return camera_depth_at(camera, frame + 1) - camera_depth_at(camera, frame);
}

static void speed_is_steady_between_eased_ends(void **state)
{
    (void)state;
    struct camera camera;
    assert_int_equal(camera_plan(69, 60, 30, &camera, NULL), HADAL_OK);
    assert_int_equal(camera.frames, 1800);
    const double steady = speed(&camera, 900);
    assert_true(speed(&camera, 0) < steady / 1000 && speed(&camera, 1798) < steady / 1000);
    for (uint64_t frame = 90; frame < 1709; frame++)
        assert_true(fabs(speed(&camera, frame) / steady - 1) < 1e-9);
    for (uint64_t frame = 0; frame < 1798; frame++)
        assert_true(fabs(speed(&camera, frame + 1) - speed(&camera, frame)) < steady / 50);
}

static void every_length_goes_all_the_way_and_never_back(void **state)
{
    (void)state;
    for (int frames = 2; frames < 500; frames++) {
        struct camera camera;
        assert_int_equal(camera_plan(12.3, frames / 25.0, 25, &camera, NULL), HADAL_OK);
        assert_true(camera_depth_at(&camera, 0) == 0);
        assert_true(camera_depth_at(&camera, camera.frames - 1) == 12.3);
        for (uint64_t frame = 0; frame + 1 < camera.frames; frame++)
            assert_true(speed(&camera, frame) > 0);
    }
}

/* The set's farthest points, seen from a centre at its edge, in a tall and turned frame. */
static void the_first_frame_holds_the_whole_set(void **state)
{
    (void)state;
    static const double extremes[][2] = {{-2, 0},        {-0.208, 1.123}, {-0.208, -1.123},
                                         {0.472, 0.355}, {0.472, -0.355}, {0.38, -0.69}};
    hadal_scene *scene;
    assert_int_equal(hadal_scene_new("0", "1", "1e400", &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_scene_set(scene, "image.width", "400", NULL), HADAL_OK);
    assert_int_equal(hadal_scene_set(scene, "view.rotate", "30", NULL), HADAL_OK);
    double depth, reach = 0;
    assert_int_equal(camera_depth(scene, NULL, &depth, NULL), HADAL_OK);
    const struct view view = scene_view(scene);
    const double spacing = exp(M_LN2 * floatexp_log2(view.spacing) + depth), turn = M_PI / 6;
    for (size_t i = 0; i < sizeof extremes / sizeof *extremes; i++) {
        const double x = extremes[i][0] / spacing, y = (extremes[i][1] - 1) / spacing;
        reach = fmax(reach, fabs(x * cos(turn) + y * sin(turn)) / (0.5 * view.width));
        reach = fmax(reach, fabs(y * cos(turn) - x * sin(turn)) / (0.5 * view.height));
    }
    assert_true(reach > 0.8 && reach < 1);

    assert_int_equal(camera_depth(scene, "1e390", &depth, NULL), HADAL_OK);
    assert_true(fabs(depth - 10 * M_LN10) < 1e-12);
    assert_int_equal(camera_depth(scene, "1e400", &depth, NULL), HADAL_BAD_INPUT);
    hadal_scene_free(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(speed_is_steady_between_eased_ends),
        cmocka_unit_test(every_length_goes_all_the_way_and_never_back),
        cmocka_unit_test(the_first_frame_holds_the_whole_set)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
