/* Locations as people paste them, and palette files as they are found. */
#include "scenes.h"

#include "scene/scene.h"

#define CENTRE "Re: -0.16\nIm: 1.03\n"
#define PLACE CENTRE "Zoom: 20\n"

static void assert_place(const char *text, bool points_up)
{
    hadal_scene *scene = parse(text), *expected;
    assert_int_equal(hadal_scene_new("-0.160", "103e-2", "2e1", &expected, NULL), HADAL_OK);
    if (!scene_same_keys(scene, expected, "view.real view.imag view.zoom") ||
        scene_same_keys(scene, expected, "view.mirror") != points_up)
        fail_msg("misread: %s", text);
    assert_contains(hadal_scene_note(scene, 0), points_up ? "pointing up" : "pointing down");
    hadal_scene_free(scene);
    hadal_scene_free(expected);
}

static void reads_what_has_one_meaning(void **state)
{
    (void)state;
    static const char *const upward[] = {
        CENTRE "Magnification: 20x",
        CENTRE "Magn: 2 \u00D7 10\u00B9",
        CENTRE "Radius: 0.1",
        PLACE "Enjoy!",
        "Subject: Re: 3 new finds\nCoordinates:\nRe = -0.16\nIm: 1.03\nZoom = 20\n-- \nMe",
        "[code]Re(c) = -0.16, Im(c) = 1.03 i, zoom = 20.[/code]",
        "[b]Real:[/b] -0.16<br>**Imaginary**: 1.03i | Mag: 20 (roughly)",
        "Real = -0.16\nImaginary = 1.03\nZoom = 20",
        "X = -0.16\nY = 1.03\nR = 10^-1",
        "It is at c = -0.16 + 1.03i with radius=1e-1!",
        "Center: (-0.16, 1.03)\nZoom 20",
        "Re: -0.16 Im: 1.03 Zoom: 20",
    };
    static const char *const downward[] = {
        PLACE "\n2021",
        PLACE "2021",
        CENTRE "Zoom: 2e1\n2021",
        "Re: \u200E-0.16\u200F\nIm: 1.0\n3\nZoom: 20",
        "Re = \"-0.16\"\nIm = 1.03 # was Im = 1\nZoom = 20",
        "Look:\n" PLACE "real: 1\nimag: 1\nPower: 2\nEnjoy!",
    };
    for (size_t i = 0; i < COUNT(upward); i++)
        assert_place(upward[i], true);
    for (size_t i = 0; i < COUNT(downward); i++)
        assert_place(downward[i], false);
    static const char *const values[][3] = {
        {CENTRE "Zoom: 1.5 x 10^100", "view.zoom", "1.5e100"},
        {CENTRE "Zoom: 2^400", "view.zoom", "2.5822498780869086e120"},
        {CENTRE "Radius: 4e-5000", "view.zoom", "5e4999"},
        {PLACE "Iterations: 1,500,000", "view.iterations", "1500000"},
        {PLACE "Max iterations = 50,000", "view.iterations", "50000"},
        {PLACE "Iterations: 1 000\n2021", "view.iterations", "1000"},
        {PLACE "Formula: Burning Ship", "formula.map", "absx absy ^2"},
        {PLACE "IterDiv: 1\n2021", "colour.period", "1024"},
    };
    for (size_t i = 0; i < COUNT(values); i++) {
        hadal_scene *scene = parse(values[i][0]);
        assert_key(scene, values[i][1], values[i][2]);
        hadal_scene_free(scene);
    }
}

static void refuses_what_has_two(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {PLACE "Radius: 3", "file:4: Radius: given twice, first on line 3"},
        {PLACE "or\n" PLACE, "file:5: Re: given twice"},
        {CENTRE "Zoom: 2 million", "file:3: Zoom: expected one number"},
        {CENTRE "Zoom: 1e3 2021", "file:3: Zoom: expected one number"},
        {CENTRE "Zoom: 1,500", "file:3: Zoom: the comma"},
        {CENTRE "Size: 1e-9", "file:3: Size: programs mean different things"},
        {CENTRE "Radius: 0", "file:3: Radius"},
        {CENTRE "\n1415926\nZoom: 20", "file:4: \"1415926\" may or may not"},
        {"Re: -0.1234...\nIm: 1\nZoom: 20", "file:1: Re: expected one number"},
        {"X: 1, Y: 2", "Zoom is missing"},
        {"Look:\n" VIEW "rotate = 30", "file:1:"},
        {"[view]\nreal = 0\nimag = 0\nzoom = 1e3\n2021", "file:5:"},
    };
    assert_refused(cases, COUNT(cases));
}

static void warns_of_what_is_not_toml(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {VIEW "# \x10", "file:5: TOML allows this control character only as \\u0010"},
        {"title = \"\n\"\n" VIEW, "file:1: this string is closed on a later line"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene = parse(cases[i][0]);
        assert_contains(hadal_scene_note(scene, 0), cases[i][1]);
        hadal_scene_free(scene);
    }
}

static hadal_status choose(hadal_scene *scene, const char *name, const char *text)
{
    return hadal_scene_parse_palette(scene, text, strlen(text), name, NULL);
}

static void takes_palettes_as_they_are_found(void **state)
{
    (void)state;
    static const char *const good[][2] = {
        {"a.map", "0 0 0\n256 128 1\n"},
        {"a.map", "0 0 0\r255 128 1\r\rmade in 1994\r1 2\r"},
        {"a.map", "\xEF\xBB\xBF  0   0   0  the inside\r\n\r\n; a comment\r\n255\t128 001\r\n\x1A"},
        {"a.kfp", "Colors: 0,0,0,1,128,255,\r\nFractalType: 97\r\nPower: 1\r\n"},
    };
    hadal_scene *scene = parse(VIEW);
    for (size_t i = 0; i < COUNT(good); i++) {
        assert_int_equal(choose(scene, good[i][0], good[i][1]), HADAL_OK);
        assert_key(scene, "colour.palette", "#000000 #ff8001");
        assert_key(scene, "colour.period", "auto");
    }
    static const char *const bad[] = {"1 2 3\n1 2\n", "1 2 257", "1 2 3.5", "1 2 3\n1 x 3\n1 2 3",
                                      ""};
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_equal(choose(scene, "a.map", bad[i]), HADAL_BAD_INPUT);
    hadal_scene_free(scene);
}

static void a_chosen_palette_shows(void **state)
{
    (void)state;
    for (size_t way = 0; way < 3; way++) {
        hadal_scene *scene = parse(PLACE "ColorMethod: 7\nIterDiv: 2\n");
        if (way == 2)
            assert_int_equal(hadal_scene_set(scene, "colour.period", "9", NULL), HADAL_OK);
        assert_int_equal(way ? hadal_scene_set(scene, "colour.palette", "ember", NULL)
                             : choose(scene, "a.map", "1 2 3"),
                         HADAL_OK);
        assert_key(scene, "colour.method", way == 2 ? "nearness" : "count");
        assert_key(scene, "colour.period", way == 2 ? "9" : "auto");
        hadal_scene_free(scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_what_has_one_meaning),
        cmocka_unit_test(refuses_what_has_two),
        cmocka_unit_test(warns_of_what_is_not_toml),
        cmocka_unit_test(takes_palettes_as_they_are_found),
        cmocka_unit_test(a_chosen_palette_shows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
