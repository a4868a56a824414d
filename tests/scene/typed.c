/* Scenes as people save and type them: what is forgiven, what is refused, and the limits. */
#include "../support/scratch.h"
#include "scenes.h"

#include <iconv.h>
#include <locale.h>

#include "base/buffer.h"

#define REAL "-0.74364388703715870475219150611477400"
#define TITLE "Café “😀”"

static const char clean[] = "title = \"" TITLE "\"\n[view]\nreal = \"" REAL "\"\nimag = \"0.125\"\n"
                            "zoom = \"1e50\"\niterations = 1000000\nrotate = -1.5\n"
                            "[colour]\noffset = -0.25\n";

static void assert_same_as_clean(const void *bytes, size_t size)
{
    hadal_scene *scenes[] = {parse(clean), parse_bytes(bytes, size)};
    char *texts[2];
    for (size_t i = 0; i < 2; i++) {
        assert_key(scenes[i], "view.real", REAL);
        assert_key(scenes[i], "title", TITLE);
        assert_int_equal(hadal_scene_text(scenes[i], &texts[i], NULL), HADAL_OK);
        hadal_scene_free(scenes[i]);
    }
    assert_string_equal(texts[0], texts[1]);
    hadal_free(texts[0]);
    hadal_free(texts[1]);
}

static void forgives_spellings(void **state)
{
    (void)state;
    static const char *const changes[][2] = {
        {"title", "\uFEFFtitle"},
        {"title", "```toml\ntitle"},
        {"\n", "\r\n"},
        {"\n", "\r"},
        {"-0.25\n", "-0.25"},
        {"[view]", "# caf\xE9\n[VIEW]"},
        {"é “", "\xE9 \x93"},
        {"zoom", "Zoom"},
        {"colour", "Color"},
        {" = ", "\u00A0=\t"},
        {"\"0.125\"", "\" 0.125 \""},
        {"\"0.125\"", "+.125"},
        {"\"0.125\"", "0.1\u202F2_5 # spaced"},
        {"\"" REAL "\"", REAL},
        {"\"" REAL "\"", "- 0.74364 38870 37158\n  70475 21915\n06114 77400"},
        {"\"" REAL "\"", "\"-0.743643887037158\n70475219150611477400\""},
        {"\"" REAL "\"", "'''\n-0.743643887037158\\\n70475219150611477400\n'''"},
        {"\"" REAL "\"", "\"\"\"-0.743643887037158\n  70475219150611477400\"\"\""},
        {"-", "\u2212"},
        {"-", "\u2013"},
        {"1e50", "1E+050"},
        {"\"1e50\"", "1 e 50"},
        {"1000000", "1e6"},
        {"1000000", "\"1 000 000\""},
        {"1000000", "1000000.0"},
        {"1000000", "0xF4240"},
        {"-1.5", "-15e-1"},
    };
    for (size_t i = 0; i < COUNT(changes); i++) {
        struct buffer text = {0};
        const char *rest = clean;
        assert_contains(clean, changes[i][0]);
        for (const char *at; (at = strstr(rest, changes[i][0])); rest = at + strlen(changes[i][0]))
            buffer_printf(&text, "%.*s%s", (int)(at - rest), rest, changes[i][1]);
        buffer_append_text(&text, rest);
        assert_same_as_clean(text.data, text.size);
        buffer_clear(&text);
    }
}

static void reads_wide_encodings(void **state)
{
    (void)state;
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < 2 * COUNT(encodings); i++) {
        char narrow[256], wide[1024], *from = narrow, *to = wide;
        size_t left = (size_t)snprintf(narrow, sizeof narrow, "%s%s", i % 2 ? "\uFEFF" : "", clean);
        size_t room = sizeof wide;
        iconv_t converter = iconv_open(encodings[i / 2], "UTF-8");
        assert_int_equal(iconv(converter, &from, &left, &to, &room), 0);
        iconv_close(converter);
        assert_same_as_clean(wide, sizeof wide - room);
        hadal_scene *scene;
        assert_int_equal(hadal_scene_parse(wide, sizeof wide - room - 1, "cut", &scene, NULL),
                         HADAL_BAD_INPUT);
    }
}

/* The test makes its own locale with a decimal comma, since few machines have one installed. */
static void ignores_the_locale(void **state)
{
    scratch_write("comma.def", "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\ngrouping 3\n"
                               "END LC_NUMERIC\n");
    /* localedef complains of the missing categories, but writes this one. */
    assert_int_not_equal(system("localedef -c -i comma.def ./comma 2>/dev/null"), -1);
    setenv("LOCPATH", *state, 1);
    if (!setlocale(LC_NUMERIC, "comma"))
        skip();
    assert_string_equal(localeconv()->decimal_point, ",");
    hadal_scene *scene = parse("Re: 0.5\nIm: 0.25\nZoom: 1.5\nRotateAngle: 2.5\nIterDiv: 0.001");
    assert_key(scene, "view.rotate", "2.5");
    assert_key(scene, "colour.period", "1.024");
    hadal_scene_free(scene);
    assert_same_as_clean(clean, strlen(clean));
    setlocale(LC_NUMERIC, "C");
}

static void names_the_cause_and_the_line(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {"", "file:1: view.real is missing"},
        {"\n[view]\nreal = 1\nimag = 1", "file:2: view.zoom is missing"},
        {"[view]\nreal = -0,75", "file:2: view.real: the comma in \"-0,75\" is ambiguous"},
        {VIEW "iterations = 1,000", "file:5: view.iterations: the comma"},
        {VIEW "iterations = 50.000", "file:5: view.iterations: the point in 50.000 is ambiguous"},
        {VIEW "[colour]\noffset = 0,5", "file:6: colour.offset: the comma"},
        {VIEW "zoom = 2", "file:5: view.zoom: given twice, first on line 4"},
        {VIEW "ZOOM = 2", "file:5: view.ZOOM: given twice, first on line 4"},
        {VIEW "[color]\nbits = 8\n[colour]\nbits = 8", "file:8: colour.bits: given twice"},
        {VIEW "iteratoins = 5",
         "file:5: view.iteratoins: unknown key; did you mean view.iterations?"},
        {VIEW "width = 5", "did you mean image.width?"},
        {VIEW "[color]\npallete = 'x'", "did you mean colour.palette?"},
        {"[veiw]", "file:1: veiw: expected the table [view], [image], [formula], [colour], "
                   "[[colour.layer]] or [video]; did you mean view?"},
        {VIEW "mirror = 'maybe'", "expected true or false"},
        {VIEW "rotate = [1, 2]", "expected one value"},
        {VIEW "iterations = 1.5", "expected a whole number from 1 to 1e15"},
        {VIEW "iterations = 1.00000000000000000001", "expected a whole number"},
        {VIEW "iterations = 'lots'", "a whole number or \"auto\""},
        {VIEW "[colour]\npalette = 'beside.map'", "only a scene file on disk"},
        {"[view]\nreal = '0.123456789012345678901234567890...'", "expected one number"},
        {"[view]\nreal = '0.123456789012345678901234567890\u2026'", "run into \"\u2026\""},
        {"title = \u201Ccurly\u201D", "straight quotes"},
        {"\x1B[2J = 1", "found '\\u001B[2J = 1'"},
    };
    assert_refused(cases, COUNT(cases));
}

static void never_reads_part_of_a_number(void **state)
{
    (void)state;
    static const char *const typed[] = {
        "",     "-",    ".",        "1e",      "e5",      "1.2.3", "0.1 0.2",       "12a",
        "1-2",  "--1",  "1e5.5",    "0.5i",    "inf",     "nan",   "1/3",           "_1",
        "0x10", "10^5", "1e3 2021", "20 2021", "20\n200", "1\\2",  "1e999999999999"};
    hadal_scene *scene = parse(VIEW);
    for (size_t i = 0; i < COUNT(typed); i++)
        assert_int_equal(hadal_scene_set(scene, "view.imag", typed[i], NULL), HADAL_BAD_INPUT);
    assert_key(scene, "view.imag", "0.1");
    hadal_scene_free(scene);
}

static void holds_each_limit_exactly(void **state)
{
    (void)state;
    static const char *const limits[][4] = {
        {"view.zoom", "10e999999", "1.00000000000000000000001e1000000", "limit of 1e1000000"},
        {"view.zoom", "0.000001", "0.99999999999999999999999e-6", "limit of 1e-6"},
        {"view.zoom", "1", "0", "limit of 1e-6"},
        {"view.zoom", "1", "-1", "limit of 1e-6"},
        {"view.real", "-1e6", "-1000000.1", "limit of -1e6"},
        {"view.iterations", "1e15", "1000000000000001", "limit of 1e15"},
        {"view.iterations", "1", "0", "from 1 to"},
        {"view.escape_radius", "2", "1.999", "2 or more"},
        {"view.stretch", "1e-6", "0", "limit of 1e-6"},
        {"image.width", "1000000", "1000001", "limit of 1000000"},
        {"image.height", "1", "-1", "from 1 to 1000000"},
        {"image.samples", "4096", "4097", "limit of 4096"},
    };
    hadal_scene *scene = parse(VIEW);
    hadal_error error;
    for (size_t i = 0; i < COUNT(limits); i++) {
        assert_int_equal(hadal_scene_set(scene, limits[i][0], limits[i][1], &error), HADAL_OK);
        assert_int_equal(hadal_scene_set(scene, limits[i][0], limits[i][2], &error),
                         HADAL_BAD_INPUT);
        assert_contains(error.message, limits[i][3]);
    }
    hadal_scene_free(scene);

    struct buffer text = {0};
    buffer_printf(&text, "%s#%*s", VIEW, (int)((16 << 20) - sizeof VIEW), "");
    hadal_scene_free(parse(text.data));
    buffer_append_text(&text, " ");
    assert_refused(&(struct refusal){text.data, "limited to 16 MiB"}, 1);
    buffer_clear(&text);
}

static void notices_lost_digits(void **state)
{
    (void)state;
    static const struct {
        const char *real, *imag, *zoom;
        uint64_t given, needed;
        bool lacks;
    } cases[] = {
        {"-0.75", "0.125", "1e30", 2, 33, true},
        {REAL, "1.25e-1", "1e30", 3, 33, true},
        {REAL, "0", "1e30", 35, 33, false},
        {"-0.5", "0", "1", 1, 3, false},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene;
        assert_int_equal(hadal_scene_new(cases[i].real, cases[i].imag, cases[i].zoom, &scene, NULL),
                         HADAL_OK);
        uint64_t given, needed;
        assert_int_equal(hadal_scene_lacks_digits(scene, &given, &needed), cases[i].lacks);
        assert_int_equal(given, cases[i].given);
        assert_int_equal(needed, cases[i].needed);
        hadal_scene_free(scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forgives_spellings),
        cmocka_unit_test(reads_wide_encodings),
        scratch_test(ignores_the_locale),
        cmocka_unit_test(names_the_cause_and_the_line),
        cmocka_unit_test(never_reads_part_of_a_number),
        cmocka_unit_test(holds_each_limit_exactly),
        cmocka_unit_test(notices_lost_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
