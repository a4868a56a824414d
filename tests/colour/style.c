/* The [colour] keys as text, and the palettes that they describe. */
#include "../support/test.h"

#include "base/error.h"
#include "colour/settings.h"

#include <string.h>

#define style_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static int set_up(void **state)
{
    return (int)colour_style_new((struct colour_style **)state, NULL);
}

static int tear_down(void **state)
{
    colour_style_free(*state);
    return 0;
}

static void assert_value(const struct colour_style *style, const char *key, const char *expected)
{
    struct buffer value = {0};
    bool is_text;
    assert_true(colour_style_get(style, key, &value, &is_text));
    assert_string_equal(value.data, expected);
    buffer_clear(&value);
}

static void values_come_back_in_a_form_that_sets_them_again(void **state)
{
    static const char *const cases[][3] = {
        {"method", "Distance", "distance"},
        {"transfer", "log-log", "log-log"},
        {"transfer", "log", "log"},
        {"smooth", "false", "false"},
        {"period", "0.1", "0.1"},
        {"period", "0.30000000000000004", "0.30000000000000004"},
        {"period", "AUTO", "auto"},
        {"offset", "-25e-2", "-0.25"},
        {"inside", "#1aF", "#11aaff"},
        {"outside", "Black", "#000000"},
        {"palette", "Ember", "ember"},
        {"palette", " #f00, white@.25\n#00F ", "#ff0000 #ffffff@0.25 #0000ff"},
        {"bits", "16", "16"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        for (size_t form = 1; form <= 2; form++) {
            assert_int_equal(colour_style_set(*state, cases[i][0], cases[i][form], NULL), HADAL_OK);
            assert_value(*state, cases[i][0], cases[i][2]);
        }
    }
}

static void a_bad_value_is_named_and_changes_nothing(void **state)
{
    static const char *const cases[][3] = {
        {"method", "", "count, distance"},
        {"method", "counts", "counts"},
        {"period", "0", "auto or a number"},
        {"period", "1,5", "1,5"},
        {"period", "nan", "nan"},
        {"offset", "auto", "not a number"},
        {"relief", "1.01", "from 0 to 1"},
        {"bits", "12", "8, 16"},
        {"inside", "#12345", "#rrggbb"},
        {"inside", "#12345g", "#12345g"},
        {"palette", "embers", "ember, "},
        {"palette", "", "at least one"},
        {"palette", "#000 red", "red"},
        {"palette", "#000@0.5 #fff@0.4", "#fff@0.4"},
        {"palette", "#000@", "#000@"},
        {"palette", "#000@1.5", "from 0 to 1"},
    };
    struct colour_style *fresh;
    assert_int_equal(colour_style_new(&fresh, NULL), HADAL_OK);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        hadal_error error;
        struct buffer before = {0};
        bool is_text;
        assert_true(colour_style_get(fresh, cases[i][0], &before, &is_text));
        assert_int_equal(colour_style_set(*state, cases[i][0], cases[i][1], &error),
                         HADAL_BAD_INPUT);
        if (!strstr(error.message, cases[i][2]))
            fail_msg("%s = %s: %s", cases[i][0], cases[i][1], error.message);
        assert_value(*state, cases[i][0], before.data);
        buffer_clear(&before);
    }
    colour_style_free(fresh);
}

static void a_palette_has_a_limit(void **state)
{
    struct buffer stops = {0};
    for (size_t count = 1; count <= PALETTE_STOPS_MAX + 1; count++) {
        buffer_append_text(&stops, "#123 ");
        if (count < PALETTE_STOPS_MAX)
            continue;
        const hadal_status expected = count > PALETTE_STOPS_MAX ? HADAL_BAD_INPUT : HADAL_OK;
        assert_int_equal(colour_style_set(*state, "palette", stops.data, NULL), expected);
    }
    buffer_clear(&stops);
}

static uint32_t swatch_at(const char *palette, size_t step, size_t steps)
{
    uint8_t rgb[3 * 16];
    assert_int_equal(hadal_palette_swatch(palette, rgb, steps, NULL), HADAL_OK);
    return (uint32_t)(rgb[3 * step] << 16 | rgb[3 * step + 1] << 8 | rgb[3 * step + 2]);
}

static void stops_blend_in_oklab(void **state)
{
    (void)state;
    /* OKLab's middle grey has lightness 1/2, so linear light 1/8. */
    assert_int_equal(swatch_at("black white", 1, 4), 0x636363);
    assert_int_equal(swatch_at("black white", 3, 4), 0x636363);
    assert_int_equal(swatch_at("#f00 #00f", 1, 4), 0x8C53A2);
    assert_int_equal(swatch_at("black@0.25 white@0.75", 0, 4), 0x636363);
    assert_int_equal(swatch_at("#f00 #0f0 #00f@0.5 #123", 1, 4), 0x00FF00);
    assert_int_equal(swatch_at("#f00 #0f0 #00f@0.5 #123", 3, 4), 0x112233);
    assert_int_equal(swatch_at("#f00 #f00@0.5 #00f@0.5 #00f@1", 2, 4), 0x0000FF);
    assert_int_equal(swatch_at("#abc", 2, 4), 0xAABBCC);
}

static void every_named_palette_opens(void **state)
{
    size_t count = 0;
    for (; hadal_palette_name(count); count++)
        assert_int_equal(colour_style_set(*state, "palette", hadal_palette_name(count), NULL),
                         HADAL_OK);
    assert_true(count >= 12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        style_test(values_come_back_in_a_form_that_sets_them_again),
        style_test(a_bad_value_is_named_and_changes_nothing),
        style_test(a_palette_has_a_limit),
        style_test(every_named_palette_opens),
        cmocka_unit_test(stops_blend_in_oklab),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
