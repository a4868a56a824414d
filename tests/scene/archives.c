/* The files of Fractint, Ultra Fractal and Fractadyne, and the palettes of other programs. */
#include "scenes.h"

#include <complex.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "scene/scene.h"

#define PAR(words) "a { reset=2004 " words " }"
#define UPR(mapping, formula)                                                                      \
    "My find/2 {\nfractal:\n title=\"A {find}; mine\" width=400 height=400\nlayer:\nmapping:\n "   \
    "center=-0.5/0.25 " mapping "\nformula:\n maxiter=99 filename=\"Standard.ufm\" " formula "\n}"
#define MANDELBROT "entry=\"Mandelbrot\""
#define FDN "Look:\napp=Fractadyne\nformat_version=1\ncenter_re=-7.5e-1\ncenter_y=1e-1\n"

/* Where a point of the frame lies, given in image heights from the centre. */
static void assert_lies(const char *text, double right, double up, double complex expected)
{
    hadal_scene *scene = parse(text);
    const struct view view = scene_view(scene);
    const struct position at = matrix_apply(matrix_of_view(&view), (struct position){right, up});
    const double complex c = strtod(view.real, NULL) + I * strtod(view.imag, NULL) +
                             (at.u + I * at.v) * view.height * floatexp_to_double(view.spacing);
    if (!(cabs(c - expected) < 1e-7))
        fail_msg("%g%+gi in: %s", creal(c), cimag(c), text);
    hadal_scene_free(scene);
}

static void frames_lie_where_their_programs_put_them(void **state)
{
    (void)state;
    const double side = 2.0 / 3;
    assert_lies(PAR(""), -side, 0.5, -2.5 + 1.5 * I);
    assert_lies(PAR("type=mandel4"), side, -0.5, 2 - 1.5 * I);
    assert_lies(PAR("corners=1/-2/0.5/0.75"), side, 0.5, -2 + 0.75 * I);
    assert_lies(PAR("corners=-1/2/0.5/3/-0.5/-1"), -side, 0.5, -1 + 3 * I);
    assert_lies(PAR("corners=-1/2/0.5/3/-0.5/-1"), side, -0.5, 2 + 0.5 * I);
    assert_lies(PAR("corners=-1/2/0.5/3/-0.5/-1"), -side, -0.5, -0.5 - I);
    assert_lies(PAR("center-mag=1/2/4"), 0, 0.5, 1 + 2.25 * I);
    assert_lies(PAR("center-mag=0/0/1/-2/90"), 1, 0, I);
    assert_lies(PAR("center-mag=0/0/1/0/0/45"), 0, 0.5, 1 + I);
    assert_lies(UPR("magn=2 angle=90", MANDELBROT), 0.5, 0, -0.5 + 1.25 * I);
    assert_lies(FDN "zoom=8\nupp=0.001", 0, 1, -0.75 + 0.6 * I);
    assert_lies(FDN "zoom=3\nupp=0.001", 0, 1, -0.75 + 1.1 * I);
    assert_lies(FDN "zoom=inf\nupp_log2=-10", 0, 1024.0 / 720, -0.75 + 1.1 * I);
}

static void takes_keys(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"From: x {y\n> a{ ; } \n> CENTER-MAG=-0.123\\\n>   456/0/2.5e+0400\n> }\n-- \n}",
         "view.real", "-0.123456"},
        {PAR("center-mag=0/0/2.5e+0400"), "view.zoom", "5e400"},
        {PAR("corners=0.1000000000000000000000000001/0.1000000000000000000000000004/0/2.25e-28"),
         "view.real", "0.1000000000000000000000000002500"},
        {PAR("type=manzpower params=0/0/5/0"), "formula.map", "^5"},
        {PAR("type=julia params=-0.8/0.156"), "formula.imag", "0.156"},
        {PAR("colors=000z00<2>z0z#010203"), "colour.palette",
         "#ff0000 #ff0055 #ff00aa #ff00ff #010203"},
        {PAR("inside=0 colors=_`a000"), "colour.inside", "#92969a"},
        {PAR("colors=@lost.map"), "colour.palette", "hadal"},
        {"frm:a { z = 0, type=1 }\nb { type=lambda }\nc { reset=1 }", "title", "c"},
        {UPR("", MANDELBROT), "title", "A {find}; mine"},
        {UPR("", "entry=FastJulia p_seed=0.5/1 p_power=3/0"), "formula.map", "^3"},
        {UPR("", "entry=Julia p_seed=0.5/1"), "formula.julia", "true"},
        {UPR("", MANDELBROT "\nlayer:\nmapping:\ncenter=1/1"), "view.imag", "0.25"},
        {FDN "zoom=1\nfractal=Burning Ship", "formula.map", "absx absy ^2"},
        {FDN "zoom=1\njulia=1\njulia_c_re=2.5e-1", "formula.real", "2.5e-1"},
        {FDN "zoom=1\nmax_iter=5\nauto_iter=1", "view.iterations", "auto"},
        {"Colors: 1,2,3\nColorPhaseStrength: 50", "colour.phase", "0.5"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene = parse(cases[i][0]);
        assert_key(scene, cases[i][1], cases[i][2]);
        hadal_scene_free(scene);
    }
}

static void refuses_by_name(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {PAR("type=formula formulaname=x"), "file:1: type: this file is for a formula in outside"},
        {PAR("type=newton") "\n" PAR("invert=1/0/0"),
         "the type newton, and hadal cannot draw that; none of the other 1"},
        {PAR("params=0.1/0"), "do not start at 0"},
        {PAR("type=manzpower params=0/0/2.5"), "power"},
        {PAR("corners=0/1/0/0"), "corners: the view is flat"},
        {PAR("corners=0/1/0/1e-99999999"), "decimal places"},
        {PAR("center-mag=0/0/1e1000000"), "limit of 1e1000000"},
        {PAR("center-mag=0/0"), "expected 3 to 6 numbers"},
        {"\na { center-mag=-0.74\\\n36/0/1", "file:3: the entry a is cut short"},
        {UPR("skew=5", MANDELBROT), "file:6: mapping.skew: this file is for a skew"},
        {UPR("transforms=1", MANDELBROT), "transformation"},
        {UPR("", "entry=Nova"), "Nova in Standard.ufm"},
        {"a {\n::abcd\n}", "compressed"},
        {FDN "zoom=1\nfractal=Phoenix", "file:7: fractal: this file is for the formula Phoenix"},
        {FDN, "zoom or upp_log2"},
        {"GIMP Gradient\n1\n0 0.5 1 0 0 0 1 2 0 0 1 0 0", "file:3: expected a segment"},
        {"palette = [1, 2]", "file:1: palette: expected red"},
    };
    assert_refused(cases, COUNT(cases));

    struct buffer many = {0};
    for (size_t i = 0; i <= 20000; i++)
        buffer_append_text(&many, "a { type=x }\n");
    assert_refused(&(struct refusal){many.data, "limited to 20000 entries"}, 1);
    buffer_clear(&many);
}

static void picks_an_entry(void **state)
{
    (void)state;
    static const char text[] =
        "one { type=ifs }\nsecond { reset=1 maxiter=2 }\n1 { reset=1 maxiter=3 }";
    static const char *const cases[][2] = {{NULL, "2"}, {"SECOND", "2"}, {"3", "3"}, {"1", "3"}};
    hadal_scene *scene;
    hadal_error error;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_int_equal(
            hadal_scene_parse_entry(text, strlen(text), "f", cases[i][0], &scene, NULL), HADAL_OK);
        assert_key(scene, "view.iterations", cases[i][1]);
        assert_string_equal(hadal_scene_entry(scene, 0), "one");
        assert_null(hadal_scene_entry(scene, 3));
        assert_int_equal(hadal_scene_note(scene, 1) != NULL, i == 0);
        hadal_scene_free(scene);
    }
    assert_int_equal(hadal_scene_parse_entry(text, strlen(text), "f", "secnod", &scene, &error),
                     HADAL_BAD_INPUT);
    assert_contains(error.message, "did you mean second?");
}

static void reads_gradients(void **state)
{
    (void)state;
#define SEGMENT(middle, kinds) "GIMP Gradient\nName: x\n1\n0 " middle " 1 1 0 0 1 0 0 1 1 " kinds
    static const char *const cases[][2] = {
        {"a {\ngradient:\n index=500 color=255 index=-200\n color=65536\nopacity:\n index=0\n}",
         "#ff0000@0.25 #000001@0.5"},
        {SEGMENT("0.5", "0 0"), "#ff0000@0 #0000ff@1"},
        {SEGMENT("0.25", "0 0"), "#ff0000@0 #800080@0.25 #0000ff@1"},
        {SEGMENT("0.25", "1 0"), " #800080@0.25 "},
        {SEGMENT("0.25", "5 0"), "#ff0000@0.25 #0000ff@0.25"},
        {SEGMENT("0.5", "3 0"), " #2200dd@0.5 "},
        {SEGMENT("0.5", "0 1"), " #00ff00@0.5 "},
        {SEGMENT("0.5", "0 2"), " #ff00ff@0.5 "},
        {"palette = [0, 0, 0,\n255, 128, 1]", "#000000 #ff8001"},
        {PAR("type=ifs colors=000zzz"), "#ffffff"},
    };
    hadal_scene *scene = parse(VIEW);
    for (size_t i = 0; i < COUNT(cases); i++) {
        char *stops;
        assert_int_equal(
            hadal_scene_parse_palette(scene, cases[i][0], strlen(cases[i][0]), "f", NULL),
            HADAL_OK);
        assert_int_equal(hadal_scene_get(scene, "colour.palette", &stops, NULL), HADAL_OK);
        assert_contains(stops, cases[i][1]);
        hadal_free(stops);
    }
    assert_key(scene, "view.real", "-0.75");
    hadal_scene_free(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_lie_where_their_programs_put_them),
        cmocka_unit_test(takes_keys),
        cmocka_unit_test(refuses_by_name),
        cmocka_unit_test(picks_an_entry),
        cmocka_unit_test(reads_gradients),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
