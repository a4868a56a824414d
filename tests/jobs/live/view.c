/* Live views, held to plain renders of the same scenes. */
#include "../../support/test.h"

#include "hadal.h"

#include <stdlib.h>
#include <string.h>

/* Not whole tiles, and large enough for three passes. */
#define WIDTH 203
#define HEIGHT 131
#define BYTES ((size_t)3 * WIDTH * HEIGHT)

struct fixture {
    hadal_job *job;
    hadal_live *live;
    hadal_frame *frame;
    hadal_scene *scene;
    uint32_t tag;
};

static void set(struct fixture *f, const char *key, const char *value)
{
    assert_int_equal(hadal_scene_set(f->scene, key, value, NULL), HADAL_OK);
}

static int set_up(void **state)
{
    struct fixture *f = *state = calloc(1, sizeof *f);
    if (!f)
        return -1;
    f->job = hadal_job_new();
    f->frame = hadal_frame_new();
    hadal_job_set_threads(f->job, 3);
    assert_int_equal(hadal_live_new(f->job, &f->live, NULL), HADAL_OK);
    assert_int_equal(hadal_scene_new("0", "1", "1e30", &f->scene, NULL), HADAL_OK);
    set(f, "image.width", "203");
    set(f, "image.height", "131");
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *f = *state;
    hadal_live_free(f->live);
    hadal_frame_free(f->frame);
    hadal_scene_free(f->scene);
    hadal_job_free(f->job);
    free(f);
    return 0;
}

static int64_t fact(const struct fixture *f, hadal_frame_fact which)
{
    return (int64_t)hadal_frame_get(f->frame, which);
}

static void show(struct fixture *f)
{
    assert_int_equal(hadal_live_show(f->live, f->scene, ++f->tag, NULL), HADAL_OK);
}

static void read_frame(struct fixture *f, double seconds)
{
    assert_int_equal(hadal_live_read(f->live, f->frame, seconds, NULL), HADAL_OK);
    assert_int_equal(fact(f, HADAL_FRAME_TAG), f->tag);
}

/* On the way, pictures only get finer. */
static void show_to_the_end(struct fixture *f)
{
    show(f);
    int64_t coarsest = INT64_MAX;
    do {
        read_frame(f, 0.001);
        const int64_t stride = fact(f, HADAL_FRAME_STRIDE);
        if (stride > 0) {
            assert_in_range(stride, 1, coarsest);
            assert_int_equal(fact(f, HADAL_FRAME_WIDTH), (WIDTH + stride - 1) / stride);
            coarsest = stride;
        }
    } while (fact(f, HADAL_FRAME_PHASE) != HADAL_LIVE_DONE);
    assert_int_equal(coarsest, 1);
    assert_true(hadal_frame_get(f->frame, HADAL_FRAME_GRAIN) == 1);
}

static size_t bytes_unlike_render(struct fixture *f, int allowed)
{
    static uint8_t expected[BYTES];
    hadal_render *render;
    assert_int_equal(hadal_render_new(f->scene, &render, NULL), HADAL_OK);
    hadal_render_set_rgb(render, expected, BYTES);
    assert_int_equal(hadal_render_run(render, f->job, NULL), HADAL_OK);
    hadal_render_free(render);
    size_t different = 0;
    for (size_t i = 0; i < BYTES; i++)
        different += abs(hadal_frame_rgb(f->frame)[i] - expected[i]) > allowed;
    return different;
}

/* The dither differs by a code, and a few pixels lie so near the set that any colour is right. */
static void assert_matches_render(struct fixture *f)
{
    assert_in_range(bytes_unlike_render(f, 2), 0, BYTES / 200);
}

static void ends_as_the_render_does(void **state)
{
    struct fixture *f = *state;
    set(f, "view.rotate", "20");
    show_to_the_end(f);
    assert_matches_render(f);
    const int64_t plain = fact(f, HADAL_FRAME_SAMPLES);

    set(f, "image.samples", "5");
    set(f, "image.adaptive", "false");
    show_to_the_end(f);
    assert_matches_render(f);
    assert_int_equal(fact(f, HADAL_FRAME_SAMPLES), plain + INT64_C(4) * WIDTH * HEIGHT);

    set(f, "image.adaptive", "true");
    show_to_the_end(f);
    assert_matches_render(f);
    assert_in_range(fact(f, HADAL_FRAME_SAMPLES), plain + 1,
                    plain + INT64_C(4) * WIDTH * HEIGHT - 1);
}

/* Tiles that are quick to iterate often arrive while the reader paints. The page stacks pictures
 * by grain, so one that is whole but called coarse would stay under the view before it. */
static void a_finished_picture_has_the_finest_grain(void **state)
{
    struct fixture *f = *state;
    set(f, "view.zoom", "1");
    for (int round = 0; round < 60; round++) {
        set(f, "view.iterations", round % 2 ? "20" : "21");
        show_to_the_end(f);
    }
}

static void new_colours_need_no_iteration(void **state)
{
    struct fixture *f = *state;
    set(f, "image.samples", "3");
    set(f, "image.adaptive", "false");
    set(f, "colour.method", "membership");
    show_to_the_end(f);
    const double seconds = hadal_frame_get(f->frame, HADAL_FRAME_SECONDS);

    set(f, "colour.method", "count");
    set(f, "colour.palette", "ember");
    set(f, "colour.relief", "1");
    show(f);
    read_frame(f, 0);
    assert_int_equal(fact(f, HADAL_FRAME_PHASE), HADAL_LIVE_DONE);
    assert_true(hadal_frame_get(f->frame, HADAL_FRAME_SECONDS) == seconds);
    assert_matches_render(f);
}

/* Without dither a pixel's code is its colour rounded, so nearly all are the render's own. */
static void dither_can_be_turned_off(void **state)
{
    struct fixture *f = *state;
    set(f, "colour.dither", "false");
    show_to_the_end(f);
    assert_in_range(bytes_unlike_render(f, 0), 0, BYTES / 200);
}

/* Whether the scene as it stands was served from the samples at hand. */
static bool recolours(struct fixture *f)
{
    const double seconds = hadal_frame_get(f->frame, HADAL_FRAME_SECONDS);
    show_to_the_end(f);
    assert_matches_render(f);
    return hadal_frame_get(f->frame, HADAL_FRAME_SECONDS) == seconds;
}

static void only_a_new_quantity_is_iterated_again(void **state)
{
    struct fixture *f = *state;
    show_to_the_end(f);
    set(f, "colour.method", "stripe");
    assert_false(recolours(f));
    set(f, "colour.palette", "ember");
    assert_true(recolours(f));
    set(f, "colour.method", "trap-line");
    assert_false(recolours(f));
    set(f, "colour.method", "stripe");
    assert_true(recolours(f));
    set(f, "colour.stripes", "3");
    assert_false(recolours(f));
}

static void a_change_of_formula_is_another_view(void **state)
{
    struct fixture *f = *state;
    set(f, "view.zoom", "3");
    set(f, "view.iterations", "40");
    show_to_the_end(f);
    set(f, "formula.map", "^3");
    assert_false(recolours(f));
    set(f, "formula.real", "-0.2");
    set(f, "formula.imag", "0.8");
    set(f, "formula.julia", "true");
    assert_false(recolours(f));
    set(f, "formula.imag", "0.7");
    assert_false(recolours(f));
}

static void the_orbit_is_reused_only_where_it_serves(void **state)
{
    struct fixture *f = *state;
    show_to_the_end(f);
    assert_false(fact(f, HADAL_FRAME_REUSED_ORBIT));
    assert_int_equal(hadal_scene_move(f->scene, 120, 50, 120, 50, 2, 0, NULL), HADAL_OK);
    show_to_the_end(f);
    assert_true(fact(f, HADAL_FRAME_REUSED_ORBIT));
    assert_matches_render(f);

    set(f, "view.real", "0");
    set(f, "view.imag", "-1");
    show_to_the_end(f);
    assert_false(fact(f, HADAL_FRAME_REUSED_ORBIT));
    assert_matches_render(f);
}

/* Beside the cusp, nearly every pixel takes about 1e12 steps: unless cancelled, this never ends. */
static void show_endless_view(struct fixture *f)
{
    hadal_scene *endless;
    assert_int_equal(hadal_scene_new("0.25000000000000000000001", "0", "1e24", &endless, NULL),
                     HADAL_OK);
    assert_int_equal(hadal_scene_set(endless, "view.iterations", "1e14", NULL), HADAL_OK);
    assert_int_equal(hadal_live_show(f->live, endless, ++f->tag, NULL), HADAL_OK);
    hadal_scene_free(endless);
    read_frame(f, 0.05);
    assert_true(fact(f, HADAL_FRAME_PHASE) < HADAL_LIVE_DONE);
}

static void work_gives_way_to_a_new_scene_or_a_stop(void **state)
{
    struct fixture *f = *state;
    show_endless_view(f);
    show_to_the_end(f);
    assert_matches_render(f);

    show_endless_view(f);
    hadal_live_stop(f->live);
    read_frame(f, 0);
    assert_int_equal(fact(f, HADAL_FRAME_PHASE), HADAL_LIVE_STOPPED);
    show_endless_view(f); /* and so does freeing */
}

static void a_refused_scene_leaves_the_last_one(void **state)
{
    struct fixture *f = *state;
    read_frame(f, 0);
    assert_null(hadal_frame_rgb(f->frame));
    show_to_the_end(f);
    set(f, "image.width", "1000000");
    hadal_error *error = hadal_error_new();
    assert_int_equal(hadal_live_show(f->live, f->scene, 99, error), HADAL_BAD_INPUT);
    assert_non_null(strstr(hadal_error_message(error), "16777216"));
    hadal_error_free(error);
    read_frame(f, 0);
    assert_int_equal(fact(f, HADAL_FRAME_WIDTH), WIDTH);
}

#define live_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        live_test(ends_as_the_render_does),
        live_test(a_finished_picture_has_the_finest_grain),
        live_test(new_colours_need_no_iteration),
        live_test(dither_can_be_turned_off),
        live_test(only_a_new_quantity_is_iterated_again),
        live_test(a_change_of_formula_is_another_view),
        live_test(the_orbit_is_reused_only_where_it_serves),
        live_test(work_gives_way_to_a_new_scene_or_a_stop),
        live_test(a_refused_scene_leaves_the_last_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
