/* Layers, waves, lighting, looks and freezing. */
#include "../support/test.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "colour/colourer.h"
#include "colour/quantity.h"

#include <stdio.h>

#define COUNT 600
#define WIDTH 1000
#define FLAT "edges=0 relief=0 "
/* Under this, a colour's code tells its place in the palette. */
#define RULER FLAT "palette=#000@0,#fff@1 blend=srgb "

struct data {
    struct samples samples;
    int64_t memory[COUNT * (1 + PLANES)];
    struct rgb colours[COUNT], others[COUNT];
};

/* Sample 0 has escaped and sample 1 is inside; the rest are random. */
static int set_up(void **state)
{
    struct data *data = *state = test_calloc(1, sizeof *data);
    const struct samples samples = data->samples = samples_in(data->memory, CHANNELS_ALL, COUNT);
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT; i++) {
        const bool inside = i % 10 == 1;
        samples.counts[i] = inside ? SAMPLE_INSIDE : (int64_t)exp2(5 + 15 * random_unit(&seed));
        for (enum plane plane = 0; plane < PLANES; plane++) {
            const channel_mask absent = inside ? CHANNELS_OF_ITERATES : CHANNELS_OF_CYCLE;
            samples.planes[plane][i] = PLANE_BIT(plane) & absent ? NAN : (float)random_unit(&seed);
        }
    }
    return 0;
}

static int tear_down(void **state)
{
    test_free(*state);
    return 0;
}

/* `settings` is KEY=VALUE words. */
static struct colour_style *style_of(const char *settings)
{
    struct colour_style *style;
    char key[32], value[64];
    assert_int_equal(colour_style_new(&style, NULL), HADAL_OK);
    for (int used = 0; sscanf(settings, " %31[^=]=%63s%n", key, value, &used) == 2;
         settings += used)
        assert_int_equal(colour_style_set(style, key, value, NULL), HADAL_OK);
    return style;
}

/* Shows the colourer only the channels that the style asks for. */
static struct samples asked_for(const struct data *data, const struct colour_style *style)
{
    struct samples samples = data->samples;
    samples.channels = colour_style_channels(style);
    for (enum plane plane = 0; plane < PLANES; plane++)
        if (!(samples.channels & PLANE_BIT(plane)))
            samples.planes[plane] = NULL;
    return samples;
}

static struct colourer *paint(struct data *data, const struct colour_style *style, double octaves,
                              struct rgb *colours)
{
    const struct samples samples = asked_for(data, style);
    struct colourer *colourer;
    assert_int_equal(colourer_new(style, WIDTH, &samples,
                                  colour_style_needs_survey(style) ? COUNT : 0, octaves, &colourer,
                                  NULL),
                     HADAL_OK);
    colourer_apply(colourer, &samples, COUNT, colours);
    return colourer;
}

static double code_of(struct data *data, const char *settings, size_t sample)
{
    struct colour_style *style = style_of(settings);
    colourer_free(paint(data, style, 0, data->colours));
    colour_style_free(style);
    return srgb_from_linear(data->colours[sample].g);
}

static void assert_code(struct data *data, const char *settings, size_t sample, double expected)
{
    const double code = code_of(data, settings, sample);
    if (!(fabs(code - expected) < 2e-3))
        fail_msg("%s gives %g, not %g", settings, code, expected);
}

static void assert_alike(const struct data *data, const char *settings)
{
    for (size_t i = 0; i < COUNT; i++)
        if (!(fabsf(data->colours[i].g - data->others[i].g) < 1e-4))
            fail_msg("%s, sample %zu: %g, then %g", settings, i, data->colours[i].g,
                     data->others[i].g);
}

static void each_method_shows_its_own_quantity(void **state)
{
    struct data *data = *state;
    float *const *planes = data->samples.planes;
    planes[PLANE_PERIOD_LOW][1] = 3;
    planes[PLANE_PERIOD_HIGH][1] = 1;
    planes[PLANE_MULTIPLIER_RE][1] = 0.3F;
    planes[PLANE_MULTIPLIER_IM][1] = -0.4F;
    const struct {
        const char *method;
        size_t sample;
        double place;
    } cases[] = {
        {"angle", 0, planes[PLANE_ANGLE][0]},
        {"stripe", 0, planes[PLANE_STRIPE][0]},
        {"triangle", 0, planes[PLANE_TRIANGLE][0]},
        {"curvature", 0, planes[PLANE_CURVATURE][0]},
        {"trap-point", 0, planes[PLANE_TRAP_POINT][0]},
        {"trap-line", 0, planes[PLANE_TRAP_LINE][0]},
        {"trap-circle", 0, planes[PLANE_TRAP_CIRCLE][0]},
        {"trap-cross", 0, planes[PLANE_TRAP_CROSS][0]},
        {"period period=10", 1, 0.9}, /* of 16,777,219 */
        {"multiplier", 1, 0.5},
        {"multiplier-angle", 1, 1 - atan2(4, 3) / (2 * M_PI)},
        {"interior-distance", 1, planes[PLANE_INTERIOR_DISTANCE][1]},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char settings[200];
        (void)snprintf(settings, sizeof settings,
                       RULER "inside=#333 outside=#333 transfer=linear period=1 method=%s",
                       cases[i].method);
        assert_code(data, settings, cases[i].sample, cases[i].place);
        assert_code(data, settings, 1 - cases[i].sample, 0.2);
    }
    assert_code(data, RULER "method=solid phase=0.5", 0, 0.5 * planes[PLANE_ANGLE][0]);
}

static void a_palette_that_does_not_repeat_holds_its_ends(void **state)
{
#define RAMP FLAT "method=solid repeat=false blend=srgb palette=#333,#ccc "
    assert_code(*state, RAMP "offset=-3", 0, 0.2);
    assert_code(*state, RAMP "offset=0.5", 0, 0.5);
    assert_code(*state, RAMP "offset=3", 0, 0.8);
    assert_code(*state, RAMP "palette=#333@0.4,#ccc@0.6 offset=0.2", 0, 0.2);
    assert_code(*state, RAMP "palette=#333@0.4,#ccc@0.6 offset=0.9", 0, 0.8);
}

static void modes_follow_their_formulas(void **state)
{
    const double below = srgb_to_linear(0.4), above = srgb_to_linear(0.8), root = sqrt(below);
    const struct {
        const char *keys;
        double light;
    } cases[] = {
        {"mode=normal", above},
        {"mode=multiply", below * above},
        {"mode=screen", 1 - (1 - below) * (1 - above)},
        {"mode=overlay", pow(2 * root * 0.8, 2)},
        {"mode=soft-light", pow(root + 0.6 * root * (1 - root), 2)},
        {"mode=add", below + above},
        {"mode=darken", below},
        {"mode=lighten", above},
        {"opacity=0.25", below + 0.25 * (above - below)},
        {"palette=#ccc3", below + 0.2 * (above - below)},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char settings[200];
        (void)snprintf(settings, sizeof settings,
                       FLAT "palette=#666 layer.1.method=solid layer.1.palette=#ccc layer.1.%s",
                       cases[i].keys);
        assert_code(*state, settings, 0, srgb_from_linear(cases[i].light));
    }
}

static void a_layer_applies_where_it_says(void **state)
{
    struct data *data = *state;
    data->samples.planes[PLANE_DISTANCE_U][0] = 0;
    data->samples.planes[PLANE_DISTANCE_V][0] = 6;
#define WHITE                                                                                      \
    FLAT "palette=#000 layer.1.method=solid layer.1.palette=#fff layer.1.reach=3 layer.1.where="
    static const char *const styles[] = {WHITE "everywhere", WHITE "outside", WHITE "inside",
                                         WHITE "near", WHITE "far"};
    static const double lights[][2] = {{1, 1}, {1, 0}, {0, 1}, {0.2, 0}, {0.8, 0}};
    for (size_t i = 0; i < 2 * COUNT_OF(styles); i++)
        assert_code(data, styles[i / 2], i % 2, srgb_from_linear(lights[i / 2][i % 2]));
}

static void a_wave_fades_where_it_is_too_fine_to_see(void **state)
{
    struct data *data = *state;
    const char *const settings = RULER "method=solid offset=0.5 waves=8,40 wave_depth=0.1";
    samples_set(&data->samples, 0, (struct sample){.count = 50, .distance_u = 1000});
    assert_code(data, settings, 0, 0.7);
    samples_set(&data->samples, 0, (struct sample){.count = 50, .distance_u = 1e-3F});
    assert_code(data, settings, 0, 0.5);
}

static void a_slope_that_faces_the_light_is_brighter(void **state)
{
    struct data *data = *state;
    /* The count falls toward the top, and the stripe average toward the right. */
    samples_set(&data->samples, 0, (struct sample){.count = 50, .distance_v = 10});
    data->samples.planes[PLANE_SLOPE_U][0] = -0.05F;
    data->samples.planes[PLANE_SLOPE_V][0] = 0;
#define BY_COUNT FLAT "palette=#888 transfer=linear period=3 height=0 highlight=0 "
#define BY_STRIPE BY_COUNT "layer.1.method=stripe layer.1.opacity=0 height=1 "
    const double level = 8 / 15.0;
    assert_true(code_of(data, BY_COUNT "light=90", 0) > level + 0.03);
    assert_true(code_of(data, BY_COUNT "light=270", 0) < level - 0.05);
    assert_true(code_of(data, BY_STRIPE "light=0", 0) > level + 0.03);
    assert_true(code_of(data, BY_STRIPE "light=180", 0) < level - 0.05);
    assert_true(code_of(data, BY_STRIPE "light=0 highlight=1", 0) > 0.9);
    assert_code(data, BY_STRIPE "light=180 ambient=1", 0, level);
    assert_code(data, BY_STRIPE "bump=0 highlight=1", 0, level);
}

static void slopes_are_differences_to_a_pixel(void **state)
{
    const struct samples *here = &((struct data *)*state)->samples;
    const struct samples right = samples_from(here, 2), up = samples_from(here, 3);
    here->planes[PLANE_ANGLE][0] = 0.95F;
    right.planes[PLANE_ANGLE][0] = 0.05F;
    up.planes[PLANE_ANGLE][0] = 0.9F;
    quantity_slopes(&(struct measures){.sloped = METHOD_ANGLE}, here, &right, &up, 2);
    assert_true(fabs(here->planes[PLANE_SLOPE_U][0] - 0.1 / SLOPE_STEP) < 1e-5);
    assert_true(fabs(here->planes[PLANE_SLOPE_V][0] + 0.05 / SLOPE_STEP) < 1e-5);
    assert_true(here->planes[PLANE_SLOPE_U][1] == 0);
}

/* Through its text, as a scene stores it. */
static struct colour_style *written_and_read(const struct colour_style *style)
{
    struct colour_style *copy = style_of("");
    struct colour_key key;
    for (size_t i = 0; colour_style_key_of(style, i, &key); i++) {
        struct buffer value = {0};
        bool is_text;
        assert_true(colour_style_get(style, key.name, &value, &is_text));
        if (!key.may_be_omitted)
            assert_int_equal(colour_style_set(copy, key.name, value.data, NULL), HADAL_OK);
        buffer_clear(&value);
    }
    assert_true(colour_style_equal(style, copy));
    return copy;
}

static void assert_freezes(struct data *data, const char *settings, double octaves)
{
    const struct colour_variation variation = {.offset = 0.3, .density = 1.7, .light = 50};
    struct colour_style *style = style_of(settings);
    struct colourer *colourer = paint(data, style, octaves, data->colours);
    for (size_t i = 0; i < COUNT; i++) {
        const struct rgb c = data->colours[i];
        assert_true(c.r >= 0 && c.g >= 0 && c.b >= 0 && fmaxf(c.r, fmaxf(c.g, c.b)) < 1.0001);
    }
    assert_int_equal(colourer_freeze(colourer, style, NULL), HADAL_OK);
    struct colour_style *frozen = written_and_read(style);
    assert_false(colour_style_needs_survey(frozen));
    colourer_free(paint(data, frozen, 0, data->others));
    assert_alike(data, settings);

    colourer_apply_varied(colourer, &variation, &data->samples, COUNT, data->colours);
    colour_style_vary(frozen, &variation);
    colourer_free(paint(data, frozen, 0, data->others));
    assert_alike(data, settings);
    colourer_free(colourer);
    colour_style_free(style);
    colour_style_free(frozen);
}

static void a_frozen_style_gives_the_same_colours_without_a_survey(void **state)
{
    static const char *const styles[] = {"transfer=histogram", "transfer=range period=2",
                                         "transfer=log",       "method=mixed",
                                         "method=distance",    "method=nearness transfer=linear",
                                         "method=trap-point",  "method=interior-distance"};
    for (size_t i = 0; i < 2 * COUNT_OF(styles); i++)
        assert_freezes(*state, styles[i / 2], i % 2 ? 40 : 0);
    for (size_t i = 0; hadal_look_name(i / 2); i++) {
        char settings[64];
        (void)snprintf(settings, sizeof settings, "look=%s", hadal_look_name(i / 2));
        assert_freezes(*state, settings, i % 2 ? 40 : 0);
    }
}

static void a_stills_colours_carry_on_into_its_zoom(void **state)
{
    struct data *data = *state;
    struct colour_style *style = style_of(FLAT);
    for (size_t i = 0; i < COUNT; i++)
        data->samples.counts[i] = 10000 + 7 * (int64_t)i;
    struct colourer *colourer = paint(data, style, 0, data->colours);
    for (size_t i = 0; i < COUNT / 2; i++)
        data->samples.counts[i] = 30 * (int64_t)i;
    assert_int_equal(colourer_extend(colourer, &data->samples, COUNT, 60, NULL), HADAL_OK);
    colourer_apply(colourer, &data->samples, COUNT, data->others);
    assert_memory_equal(data->colours + COUNT / 2, data->others + COUNT / 2,
                        sizeof data->others / 2);
    int cycles = 0;
    for (size_t i = 1; i < COUNT / 2; i++)
        cycles += data->others[i].r < 0.5 && data->others[i - 1].r >= 0.5;
    assert_in_range(cycles, 7, 11);
    colourer_free(colourer);
    colour_style_free(style);
}

static void bad_layer_keys_are_named_and_change_nothing(void **state)
{
    (void)state;
    static const char *const cases[][3] = {{"layer.3.method", "angle", "no layer 2"},
                                           {"layer.9.method", "angle", "at most 8"},
                                           {"layer.2.opacity", "2", "0 to 1"},
                                           {"layer.1.opcity", "1", "opacity"},
                                           {"layer.1.last", "1", "[colour]"},
                                           {"last", "1.5", "whole"},
                                           {"waves", "5 x", "periods"},
                                           {"knots", "2 0 1 1", "rising"},
                                           {"tail", "1 0 1", "positive"},
                                           {"look", "none", "default, "}};
    struct colour_style *style = style_of("waves=5,50 layer.1.method=angle"), *before;
    assert_int_equal(colour_style_copy(style, &before, NULL), HADAL_OK);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        hadal_error error;
        assert_int_equal(colour_style_set(style, cases[i][0], cases[i][1], &error),
                         HADAL_BAD_INPUT);
        if (!strstr(error.message, cases[i][2]))
            fail_msg("%s: %s", cases[i][0], error.message);
        assert_true(colour_style_equal(style, before));
    }
    assert_int_equal(colour_style_set(style, "layer.1.opacity", "0.5", NULL), HADAL_OK);
    assert_false(colour_style_equal(style, before));
    colour_style_free(style);
    colour_style_free(before);
}

#define data_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        data_test(each_method_shows_its_own_quantity),
        data_test(a_palette_that_does_not_repeat_holds_its_ends),
        data_test(modes_follow_their_formulas),
        data_test(a_layer_applies_where_it_says),
        data_test(a_wave_fades_where_it_is_too_fine_to_see),
        data_test(a_slope_that_faces_the_light_is_brighter),
        data_test(slopes_are_differences_to_a_pixel),
        data_test(a_frozen_style_gives_the_same_colours_without_a_survey),
        data_test(a_stills_colours_carry_on_into_its_zoom),
        cmocka_unit_test(bad_layer_keys_are_named_and_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
