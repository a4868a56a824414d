/* Where a zoom starts, and how it moves. */
#include "../../support/test.h"

#include "base/macros.h"
#include "base/random.h"
#include "jobs/video/camera.h"
#include "scene/scene.h"

#include <stdio.h>
#include <stdlib.h>

static struct camera camera;

/* `keys` holds names and values in turn, up to a NULL. */
static hadal_scene *plan(const char *const *keys)
{
    hadal_scene *scene;
    assert_int_equal(hadal_scene_new("0", "1", "1e400", &scene, NULL), HADAL_OK);
    for (; *keys; keys += 2)
        assert_int_equal(hadal_scene_set(scene, keys[0], keys[1], NULL), HADAL_OK);
    assert_int_equal(camera_plan(scene, NULL, NAN, &camera, NULL), HADAL_OK);
    return scene;
}

#define PLAN(...) plan((const char *const[]){__VA_ARGS__, NULL})

static double speed(double frame)
{
    return camera_at(&camera, frame).height - camera_at(&camera, frame + 1).height;
}

static void speed_is_steady_between_eased_ends(void **state)
{
    (void)state;
    hadal_scene_free(PLAN("video.seconds", "60", "video.from", "1e370"));
    assert_int_equal(camera.frames, 1800);
    assert_true(fabs(camera.highest - 30 * M_LN10) < 1e-12);
    const double steady = speed(900);
    assert_true(speed(0) < steady / 1000 && speed(1798) < steady / 1000);
    for (int frame = 90; frame < 1709; frame++)
        assert_true(fabs(speed(frame) / steady - 1) < 1e-9);
    for (int frame = 0; frame < 1798; frame++)
        assert_true(fabs(speed(frame + 1) - speed(frame)) < steady / 50);

    hadal_scene_free(PLAN("video.seconds", "60", "video.ease", "0"));
    assert_true(fabs(speed(0) / speed(900) - 1) < 1e-9);
}

static void every_length_and_pace_goes_all_the_way_and_never_back(void **state)
{
    (void)state;
    const float detail[] = {0, 0, 1, 0.2F, 0, 0, 0, 0.7F};
    for (int frames = 2; frames < 200; frames++) {
        char seconds[8];
        snprintf(seconds, sizeof seconds, "%d", frames);
        hadal_scene_free(PLAN("video.seconds", seconds, "video.fps", "1", "video.from", "1e395"));
        if (frames % 2)
            camera_set_pace(&camera, detail, COUNT_OF(detail), camera.highest, -2);
        assert_true(fabs(camera_at(&camera, 0).height - camera.highest) < 1e-12);
        assert_true(fabs(camera_at(&camera, frames - 1).height) < 1e-12);
        for (int frame = 0; frame + 1 < frames; frame++)
            assert_true(speed(frame) > 0);
    }
}

static void tracks_meet_their_points_smoothly_and_never_overshoot(void **state)
{
    (void)state;
    static struct track track;
    for (uint64_t trial = 0; trial < 200; trial++) {
        uint64_t seed = trial;
        track = (struct track){.count = 2 + trial % 7, .eased = trial % 2};
        for (size_t i = 1; i < track.count; i++) {
            track.times[i] = track.times[i - 1] + 0.1 + 10 * pow(random_unit(&seed), 3);
            track.values[i] = track.values[i - 1] + floor(10 * pow(random_unit(&seed), 2)) - 2;
        }
        for (size_t i = 0; i + 1 < track.count; i++) {
            const double time = track.times[i], rise = track.values[i + 1] - track.values[i];
            assert_true(track_at(&track, time) == track.values[i]);
            const double bend =
                track_at(&track, time - 1e-6) + track_at(&track, time + 1e-6) - 2 * track.values[i];
            assert_true(fabs(bend) < 1e-8 || (i == 0 && !track.eased));
            double last = track.values[i];
            for (int step = 1; step <= 50; step++) {
                const double value =
                    track_at(&track, time + (track.times[i + 1] - time) * step / 50);
                if (rise == 0 ? fabs(value - last) > 1e-12 : (value - last) * rise < 0)
                    fail_msg("track %d turns back after point %zu", (int)trial, i);
                last = value;
            }
        }
    }
}

/* The set's farthest points, in a tall frame of a turned scene at the set's edge. */
static void the_first_frame_holds_the_whole_set(void **state)
{
    (void)state;
    static const struct position extremes[] = {{-2, 0},        {-0.208, 1.123}, {-0.208, -1.123},
                                               {0.472, 0.355}, {0.472, -0.355}, {0.38, -0.69}};
    for (int fixed = 0; fixed < 2; fixed++) {
        hadal_scene *const scene = PLAN("image.width", "400", "view.rotate", "30", "video.opening",
                                        fixed ? "fixed" : "upright");
        const struct pose pose = camera_at(&camera, 0);
        assert_int_equal(camera_frame_scene(&camera, &pose, scene, NULL), HADAL_OK);
        const struct view view = scene_view(scene);
        assert_true(fabs(view.matrix[1][0] - (fixed ? 0.5 : 0)) < 1e-9);
        double reach = 0;
        for (size_t i = 0; i < COUNT_OF(extremes); i++) {
            const struct position offset = {extremes[i].u - strtod(view.real, NULL),
                                            extremes[i].v - strtod(view.imag, NULL)};
            const struct position at = matrix_apply(matrix_inverse(matrix_of_view(&view)), offset);
            reach = fmax(reach, 2 * fmax(fabs(at.u) / view.width, fabs(at.v) / view.height) /
                                    floatexp_to_double(view.spacing));
        }
        assert_true(reach > 0.8 && reach < 1);
        hadal_scene_free(scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(speed_is_steady_between_eased_ends),
        cmocka_unit_test(every_length_and_pace_goes_all_the_way_and_never_back),
        cmocka_unit_test(tracks_meet_their_points_smoothly_and_never_overshoot),
        cmocka_unit_test(the_first_frame_holds_the_whole_set)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
