/* From samples to colours. */
#include "../support/test.h"

#include "base/random.h"
#include "colour/colourer.h"

#include <stdio.h>
#include <string.h>

/* Under this, a colour's code tells its place in the cycle. */
#define RULER "palette=#000@0,#fff@1 blend=srgb edges=0 relief=0 "
#define SURVEYED 1001

/* `settings` is KEY=VALUE words. */
static struct colour_style *style_of(const char *settings)
{
    struct colour_style *style;
    char key[32], value[64];
    assert_int_equal(colour_style_new(&style, NULL), HADAL_OK);
    for (int used = 0; sscanf(settings, " %31[^=]=%63s%n", key, value, &used) == 2;) {
        assert_int_equal(colour_style_set(style, key, value, NULL), HADAL_OK);
        settings += used;
    }
    return style;
}

static struct sample escaped_at(double smooth, float u, float v)
{
    return (struct sample){(int64_t)smooth, (float)(smooth - floor(smooth)), 0, u, v};
}

static struct samples planes_of(const struct sample *samples, size_t count, channel_mask channels)
{
    struct samples planes;
    assert_int_equal(samples_new(&planes, channels, count, NULL), HADAL_OK);
    for (size_t i = 0; i < count; i++)
        samples_set(&planes, i, samples[i]);
    return planes;
}

static struct colourer *colourer_of(const struct colour_style *style, const struct sample *survey,
                                    size_t count, double octaves)
{
    struct colourer *colourer;
    struct samples planes = planes_of(survey, count, colour_style_channels(style));
    assert_int_equal(colourer_new(style, 1280, &planes, count, octaves, &colourer, NULL), HADAL_OK);
    samples_free(&planes);
    return colourer;
}

static void apply(const struct colourer *colourer, const struct colour_style *style,
                  const struct sample *samples, size_t count, struct rgb *colours)
{
    struct samples planes = planes_of(samples, count, colour_style_channels(style));
    colourer_apply(colourer, &planes, count, colours);
    samples_free(&planes);
}

/* On an image 1280 wide, whose survey has the counts 1000 + i^2 for i from 0 to 1000. */
static struct rgb colour_of(const char *settings, struct sample sample)
{
    struct sample survey[SURVEYED + 1] = {[SURVEYED] = {.count = SAMPLE_INSIDE}};
    for (int i = 0; i < SURVEYED; i++)
        survey[SURVEYED - 1 - i] = escaped_at(1000 + i * i, 1, 1);
    struct colour_style *style = style_of(settings);
    struct colourer *colourer =
        colourer_of(style, survey, colour_style_needs_survey(style) ? SURVEYED + 1 : 0, 0);
    struct rgb colour;
    apply(colourer, style, &sample, 1, &colour);
    colourer_free(colourer);
    colour_style_free(style);
    return colour;
}

static void places_follow_their_formulas(void **state)
{
    (void)state;
    const struct {
        const char *settings;
        double smooth, distance, place;
    } cases[] = {
        {RULER "transfer=linear period=10", 123.5, 1, 0.35},
        {RULER "transfer=linear period=10 smooth=false", 123.5, 1, 0.3},
        {RULER "transfer=linear period=10 offset=-20.5", 123.5, 1, 0.85},
        {RULER "transfer=linear period=10 density=2", 123.5, 1, 0.7},
        {RULER "transfer=linear period=8", 999999999999994.5, 1, 0.3125},
        {RULER "transfer=sqrt period=100", 4096, 1, 0.64},
        {RULER "transfer=cbrt period=100", 4096, 1, 0.16},
        {RULER "transfer=fourth-root period=100", 4096, 1, 0.08},
        {RULER "transfer=log period=10", 4096, 1, 0.83178},
        {RULER "transfer=log-log period=10", 4096, 1, 0.22319},
        {RULER "transfer=atan period=1", 1, 1, 0.78540},
        {RULER "transfer=range period=1", 251000, 1, 0.25},
        {RULER "transfer=histogram period=1", 251000, 1, 0.5},
        {RULER "transfer=histogram period=1", 11000, 1, 0.1},
        {RULER "transfer=linear", 1000 + 990 * 990, 1, 0.5},
        {RULER "offset=0.25", 1000, 1, 0.25},
        {RULER "density=0.5", 1000 + 990 * 990, 1, 0.75 * (0.6 * 0.99 + 0.4)},
        {RULER "method=nearness transfer=linear period=10", 7, 0.5, 0.4},
        {RULER "method=nearness transfer=linear period=10", 7, 1e-9, 0.4},
        {RULER "method=nearness transfer=sqrt period=10", 7, 0.5, 0.2},
        {RULER "method=nearness transfer=log period=10", 7, 0.5, 0.16094},
        {RULER "method=mixed period=4096", 1024, 0.5, 2.0 / 4096},
        {RULER "method=mixed period=4096", 1024, 0.1, 0.25},
        {RULER "transfer=linear period=4 blend=cosine", 1, 1, 0.14645},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct sample sample = escaped_at(cases[i].smooth, 0, (float)cases[i].distance);
        const double place = srgb_from_linear(colour_of(cases[i].settings, sample).g);
        if (fabs(place - cases[i].place) > 1e-3)
            fail_msg("%s gives %g, not %g", cases[i].settings, place, cases[i].place);
    }
}

static void unblended_stops_give_one_colour_to_each_count(void **state)
{
    (void)state;
    for (int count = 0; count < 60; count++) {
        const struct rgb colour =
            colour_of("palette=#f00,#0f0,#00f blend=none smooth=false transfer=linear period=3",
                      escaped_at(count + 0.9, 1, 1));
        assert_true(colour.r == (count % 3 == 0) && colour.g == (count % 3 == 1));
    }
}

static void two_colour_methods(void **state)
{
    (void)state;
    const struct sample inside = {.count = SAMPLE_INSIDE}, undecided = {.count = SAMPLE_UNDECIDED};
    assert_true(colour_of("inside=#00f", inside).b == 1);
    assert_true(colour_of("inside=#00f", undecided).b == 1);
    assert_true(colour_of("method=membership outside=#f00", escaped_at(5, 0, 0)).r == 1);
    assert_true(colour_of("method=membership outside=#f00", undecided).r == 0);
    assert_true(colour_of("method=distance", escaped_at(5, 0, 1e-3F)).g < 0.01);
    assert_true(colour_of("method=distance", escaped_at(5, 0, 5)).g > 0.99);
    assert_true(colour_of("method=distance edge_width=5", escaped_at(5, 3, 4)).g == 0.5);
}

static void ground_that_faces_the_light_is_brighter(void **state)
{
    (void)state;
    static const char *const lit_from_above[] = {"palette=#888 edges=0 light=90",
                                                 "palette=#888 edges=0 relief=0 slopes=1 light=90"};
    const float flat = rgb_from_codes(0x888888).g;
    for (size_t i = 0; i < 2; i++) {
        assert_true(colour_of(lit_from_above[i], escaped_at(5, 0, 9)).g > 1.5 * flat);
        assert_true(colour_of(lit_from_above[i], escaped_at(5, 0, -9)).g < 0.5 * flat);
        assert_true(fabsf(colour_of(lit_from_above[i], escaped_at(5, 9, 0)).g - flat) < 1e-3);
    }
    assert_true(colour_of("palette=#888 relief=0", escaped_at(5, 0, 1e-3F)).g < 0.5 * flat);
}

static void colours_stay_in_range_whatever_the_data(void **state)
{
    (void)state;
    static const char *const styles[] = {"",
                                         "relief=1 edges=1 slopes=1",
                                         "transfer=histogram",
                                         "transfer=range",
                                         "transfer=linear period=1e-9 density=1e6",
                                         "transfer=log",
                                         "method=distance",
                                         "method=nearness",
                                         "method=mixed"};
    static const float distances[] = {0, 1e-44F, -1e-20F, 0.3F, -3e38F, INFINITY};
    static const size_t survey_sizes[] = {0, 1, 2, 300};
    struct sample samples[300];
    struct rgb colours[300];
    uint64_t seed = 1;
    for (size_t i = 0; i < 300; i++)
        samples[i] =
            escaped_at(exp2(50 * random_unit(&seed)) - 1, distances[i % 6], distances[i / 6 % 6]);
    for (size_t i = 0; i < 4 * sizeof styles / sizeof *styles; i++) {
        struct colour_style *style = style_of(styles[i / 4]);
        struct colourer *colourer = colourer_of(style, samples, survey_sizes[i % 4], 0);
        apply(colourer, style, samples, 300, colours);
        for (size_t j = 0; j < 300; j++) {
            const struct rgb c = colours[j];
            struct rgb alone;
            apply(colourer, style, &samples[j], 1, &alone);
            assert_memory_equal(&alone, &c, sizeof c);
            if (!(c.r >= 0 && c.g >= 0 && c.b >= 0 && fmaxf(c.r, fmaxf(c.g, c.b)) < 1.0001))
                fail_msg("\"%s\", sample %zu: %g %g %g", styles[i / 4], j, c.r, c.g, c.b);
        }
        colourer_free(colourer);
        colour_style_free(style);
    }
}

/* The count speeds up as it does on the way to a minibrot, yet the colours keep their pace. */
static void a_zoom_spreads_its_cycles_over_the_depth(void **state)
{
    (void)state;
    static struct sample survey[240 * 64];
    static struct rgb colours[240 * 64];
    const size_t count = sizeof survey / sizeof *survey;
    for (size_t i = 0; i < count; i++)
        survey[i] = escaped_at(1000 * exp2((double)i / 1000), 1, 1);
    struct colour_style *style = style_of(RULER);
    struct colourer *colourer = colourer_of(style, survey, count, 240);
    apply(colourer, style, survey, count, colours);
    int cycles[4] = {0};
    for (size_t i = 1; i < count; i++)
        cycles[4 * i / count] += colours[i].g < 0.5 && colours[i - 1].g >= 0.5;
    for (size_t quarter = 0; quarter < 4; quarter++)
        assert_in_range(cycles[quarter], 14, 17);
    colourer_free(colourer);
    colour_style_free(style);
}

static void the_survey_covers_any_shape(void **state)
{
    (void)state;
    static const struct pixel sizes[] = {{1, 1},       {60, 60},     {1280, 720},
                                         {1, 1000000}, {1000000, 1}, {1000000, 1000000}};
    for (const struct pixel *size = sizes; size < sizes + sizeof sizes / sizeof *sizes; size++) {
        struct pixel pixels[SURVEY_MAX];
        const size_t count = survey_pixels(size->x, size->y, pixels);
        const double all = (double)size->x * size->y;
        assert_true((double)count >= fmin(all, 0.9 * SURVEY_MAX));
        double x = 0, y = 0;
        for (size_t i = 0; i < count; i++) {
            assert_true(pixels[i].x < size->x && pixels[i].y < size->y);
            assert_true(i == 0 || pixels[i].y > pixels[i - 1].y ||
                        (pixels[i].y == pixels[i - 1].y && pixels[i].x > pixels[i - 1].x));
            x += (pixels[i].x + 0.5) / size->x / (double)count;
            y += (pixels[i].y + 0.5) / size->y / (double)count;
        }
        assert_true(fabs(x - 0.5) < 0.01 && fabs(y - 0.5) < 0.01);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(places_follow_their_formulas),
        cmocka_unit_test(unblended_stops_give_one_colour_to_each_count),
        cmocka_unit_test(two_colour_methods),
        cmocka_unit_test(ground_that_faces_the_light_is_brighter),
        cmocka_unit_test(colours_stay_in_range_whatever_the_data),
        cmocka_unit_test(a_zoom_spreads_its_cycles_over_the_depth),
        cmocka_unit_test(the_survey_covers_any_shape),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
