/* Other programs' files: which way they face, their colours, and the way there and back. */
#include "../support/scratch.h"
#include "scenes.h"

#include <complex.h>
#include <mpfr.h>

#include "base/buffer.h"
#include "base/random.h"
#include "scene/scene.h"

#define KALLES "Re: -0.75\r\nIm: 0.1\r\nZoom: 1.0E003\r\n"
#define FRAKTALER "location.real = '-0.75'\nlocation.imag = '0.1'\nlocation.zoom = '1e3'\n"
#define RUST "real = '-0.75'\nimag = '0.1'\nzoom = '1E3'\n"

/* The expected maps are written with complex numbers, to share nothing with the matrices. */
static double complex turn(double complex p, double degrees)
{
    return p * cexp(I * degrees * M_PI / 180);
}

static double complex stretch(double complex p, double factor, double degrees)
{
    p = turn(p, -degrees);
    return turn(creal(p) * factor + I * cimag(p) / factor, degrees);
}

static double complex apply(const struct view *view, double complex p)
{
    return view->matrix[0][0] * creal(p) + view->matrix[0][1] * cimag(p) +
           I * (view->matrix[1][0] * creal(p) + view->matrix[1][1] * cimag(p));
}

static void assert_maps(const char *text, double complex p, double complex expected)
{
    hadal_scene *scene = parse(text);
    const struct view view = scene_view(scene);
    if (!(cabs(apply(&view, p) - expected) < 1e-12))
        fail_msg("faces the wrong way: %s", text);
    hadal_scene_free(scene);
}

static void each_format_faces_its_own_way(void **state)
{
    (void)state;
#define KALLES_TURNED KALLES "RotateAngle: 25\nStretchAngle: 40\nStretchAmount: 1\n"
#define FRAKTALER_TURNED                                                                           \
    FRAKTALER "[transform]\nrotate = 25.0\nstretch_angle = 40.0\nstretch_amount = 100.0\n"
    static const double complex points[] = {1, I};
    for (size_t i = 0; i < COUNT(points); i++) {
        const double complex p = points[i];
        assert_maps(VIEW, p, p);
        assert_maps(VIEW "rotate = -205\nstretch = 2\nstretch_angle = 130\nmirror = true", p,
                    turn(stretch(conj(p), 2, 130), -205));
        assert_maps(KALLES, p, conj(p));
        assert_maps(KALLES_TURNED, p, stretch(turn(conj(p), 25), 2, 40));
        assert_maps(KALLES_TURNED "ImagPointsUp: 1", p, conj(stretch(turn(conj(p), 25), 2, 40)));
        assert_maps(FRAKTALER_TURNED, p, turn(stretch(p, 2, 40), 25));
        assert_maps(FRAKTALER_TURNED "reflect = true", p, turn(stretch(conj(p), 2, 40), -25));
        assert_maps(RUST "rotate = 25.0", p, turn(conj(p), 25));
    }
}

static void quarter_turns_and_spacing_are_exact(void **state)
{
    (void)state;
    hadal_scene *scene = parse("view = {real = 0, imag = 0, zoom = 3e999999, rotate = -630}");
    const struct view view = scene_view(scene);
    assert_true(apply(&view, 1) == I && apply(&view, I) == -1);
    MPFR_DECL_INIT(zoom, 128);
    mpfr_set_str(zoom, "3e999999", 10, MPFR_RNDN);
    mpfr_mul_2si(zoom, zoom, view.spacing.exponent, MPFR_RNDN);
    assert_true(fabs(mpfr_get_d(zoom, MPFR_RNDN) * view.spacing.mantissa * 720 / 4 - 1) < 1e-15);
    hadal_scene_free(scene);
}

static void takes_keys_and_defaults(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {KALLES, "view.zoom", "1.0e3"},
        {KALLES, "view.iterations", "auto"},
        {"```\n" KALLES "```", "view.imag", "0.1"},
        {"Re = -0.75\nIm = 0.1\nZoom = 1e3", "view.real", "-0.75"},
        {KALLES, "colour.period", "auto"},
        {"A find of mine:\n\n RE : \u22120.7 4\n36\n43\nim:\n0.1", "view.real", "-0.743643"},
        {KALLES "Colors: 1,2,3,255,128,0,", "colour.palette", "#030201 #0080ff"},
        {"Colors: 1,2,3", "colour.blend", "cosine"},
        {KALLES "IterDiv: 0.5", "colour.period", "512"},
        {KALLES "ColorOffset: 256", "colour.offset", "0.25"},
        {KALLES "ColorMethod: 7", "colour.method", "nearness"},
        {KALLES "ColorMethod: 11", "colour.transfer", "fourth-root"},
        {KALLES "ColorMethod: 4\nIterDiv: 2", "colour.period", "2"},
        {KALLES "Smooth: 0", "colour.smooth", "false"},
        {KALLES "Slopes: 1\nSlopeRatio: 20", "colour.slopes", "0.2"},
        {KALLES "Slopes: 0\nSlopeRatio: 20", "colour.slopes", "0"},
        {"program = 'fraktaler-3'", "view.iterations", "1024"},
        {FRAKTALER, "view.escape_radius", "625"},
        {FRAKTALER "image.subsampling = 4", "image.height", "144"},
        {FRAKTALER "image.subframes = 9", "image.samples", "9"},
        {"title = '''\nRe: 1\n'''\n" VIEW, "view.real", "-0.75"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene = parse(cases[i][0]);
        assert_key(scene, cases[i][1], cases[i][2]);
        hadal_scene_free(scene);
    }
}

static void names_the_format_and_warns_once(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {VIEW},
        {KALLES "MultiColor: 0\nGlitchLowTolerance: 1\nGLSL: return\\ KF_Colour();\nreal: 1",
         "Kalles Fraktaler"},
        {KALLES "MultiColor: 1\nGLSL: return vec3(1);\nTextureEnabled: 1", "Kalles Fraktaler",
         "MultiColor, GLSL, the texture"},
        {KALLES "IterDiv: 0\nColorMethod: 99", "Kalles Fraktaler", "ColorMethod, IterDiv"},
        {"Re: 1\nZoom: 5", "Kalles Fraktaler", "takes Im: 0"},
        {KALLES "Rotate: 0.5", "Kalles Fraktaler", "obsolete"},
        {FRAKTALER "bailout.maximum_bla_steps = 1\nopencl.tile_width = 8\n[[formula]]\npower = 2",
         "Fraktaler 3"},
        {FRAKTALER "colour.shader = 'x'", "Fraktaler 3", "colours will differ"},
        {FRAKTALER "transform.rotat = 5", "Fraktaler 3", "unknown keys: transform.rotat"},
        {RUST "glitch_tolerance = 1e-6", "rust-fractal"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene = parse(cases[i][0]);
        size_t note = 0;
        for (; note < 2 && cases[i][note + 1]; note++)
            assert_contains(hadal_scene_note(scene, note), cases[i][note + 1]);
        assert_null(hadal_scene_note(scene, note));
        hadal_scene_free(scene);
    }
}

static void refuses_what_it_would_draw_wrongly(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {KALLES "SeedI: 0.1", "do not start at 0"},
        {KALLES "ExponentialMap: 1", "exponential map"},
        {KALLES "zoom: 5", "file:4: zoom: given twice, first on line 3"},
        {KALLES "IterDiv: 0,5", "file:4: IterDiv: the comma"},
        {KALLES "Colors: 1,2", "file:4: Colors: expected blue, green and red"},
        {KALLES "Colors: 1,2,256", "from 0 to 255"},
        {KALLES "StretchAmount: 30", "file:4: StretchAmount: as view.stretch"},
        {"Re: -0.74\n3643x887\nIm: 0", "file:2: \"3643x887\" may or may not"},
        {FRAKTALER "transform.exponential_map = true", "exponential map"},
        {FRAKTALER "image.width = 2000000", "file:4: image.width: as image.width"},
        {RUST "[image]\nwidth = 5", "put a line [view]"},
        {RUST "mirror = false", "put a line [view]"},
    };
    assert_refused(cases, COUNT(cases));
}

static void append_digits(uint64_t *seed, struct buffer *text)
{
    for (uint64_t count = 1 + random_next(seed) % 400; count > 0; count--)
        buffer_printf(text, "%d", (int)(random_next(seed) % 10));
}

static hadal_scene *random_scene(uint64_t *seed)
{
    struct buffer text = {0};
    buffer_append_text(&text, "[view]\nreal = -1.");
    append_digits(seed, &text);
    buffer_append_text(&text, "\nimag = 3.");
    append_digits(seed, &text);
    buffer_printf(&text, "e-%d\nzoom = 7.", (int)(random_next(seed) % 300));
    append_digits(seed, &text);
    buffer_printf(&text, "e%d\n", (int)(random_next(seed) % 1000000));
    buffer_printf(&text, "iterations = %d\n", (int)(1 + random_next(seed) % 2000000000));
    buffer_printf(&text, "mirror = %d\n", (int)(random_next(seed) % 2));
    buffer_printf(&text, "rotate = %.17g\n", 1440 * random_unit(seed) - 720);
    buffer_printf(&text, "stretch_angle = %.17g\n", 720 * random_unit(seed) - 360);
    if (random_next(seed) % 4 > 0)
        buffer_printf(&text, "stretch = %.17g\n", exp2(6 * random_unit(seed) - 3));
    hadal_scene *scene = parse(text.data);
    buffer_clear(&text);
    return scene;
}

static hadal_scene *save_and_load(const hadal_scene *scene, const char *path, const char *dropped)
{
    char *list;
    hadal_scene *loaded;
    assert_int_equal(hadal_scene_save(scene, path, &list, NULL), HADAL_OK);
    assert_string_equal(list ? list : "", dropped);
    hadal_free(list);
    assert_int_equal(hadal_scene_load(path, &loaded, NULL), HADAL_OK);
    return loaded;
}

/* With the same centre and spacing the map is linear, so no pixel moves further than a corner. */
static void every_pixel_keeps_its_place(void **state)
{
    (void)state;
    static const char *const files[][2] = {
        {"a.toml", ""}, {"a.f3.toml", ""}, {"a.kfr", "image.width, image.height"}};
    uint64_t seed = 7;
    for (size_t i = 0; i < 100 * COUNT(files); i++) {
        hadal_scene *scene = random_scene(&seed);
        hadal_scene *loaded = save_and_load(scene, files[i % 3][0], files[i % 3][1]);
        const struct view before = scene_view(scene), after = scene_view(loaded);
        assert_string_equal(before.real, after.real);
        assert_string_equal(before.imag, after.imag);
        assert_memory_equal(&before.spacing, &after.spacing, sizeof before.spacing);
        assert_int_equal(before.iterations, after.iterations);
        for (int side = -1; side <= 1; side += 2) {
            const double complex corner = 8192.0 * side + 8192.0 * I;
            const double moved = cabs(apply(&before, corner) - apply(&after, corner));
            if (!(moved < 1e-8))
                fail_msg("case %zu: a corner moved by %g pixels", i, moved);
        }
        hadal_scene_free(scene);
        hadal_scene_free(loaded);
    }
}

static void says_what_it_drops(void **state)
{
    (void)state;
    hadal_scene *scene = parse("title = 'x'\n" VIEW "escape_radius = 2\n[colour]\nbits = 16");
    hadal_scene_free(save_and_load(scene, "a.f3.toml", "title, view.iterations, colour.bits"));
    hadal_scene_free(save_and_load(
        scene, "a.kfr",
        "title, view.iterations, view.escape_radius, image.width, image.height, colour.bits"));
    hadal_scene_free(scene);

    scene = parse(KALLES "Iterations: 5\nColors: 1,2,3,4,5,6\nColorMethod: 8\nIterDiv: 0.3\n"
                         "ColorOffset: 7\nSlopes: 1\nSlopeAngle: 10\nInteriorColor: 9,8,7,");
    hadal_scene *loaded = save_and_load(scene, "a.kfr", "image.width, image.height");
    assert_key(loaded, "colour.palette", "#030201 #060504");
    assert_key(loaded, "colour.light", "170");
    hadal_scene_free(loaded);
    hadal_scene_free(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_faces_its_own_way),
        cmocka_unit_test(quarter_turns_and_spacing_are_exact),
        cmocka_unit_test(takes_keys_and_defaults),
        cmocka_unit_test(names_the_format_and_warns_once),
        cmocka_unit_test(refuses_what_it_would_draw_wrongly),
        scratch_test(every_pixel_keeps_its_place),
        scratch_test(says_what_it_drops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
