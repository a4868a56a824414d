/* Formulas in other programs' files: the way in, the way out, and what neither can say. */
#include "scenes.h"

#include "base/buffer.h"
#include "base/random.h"
#include "scene/scene.h"

#define KALLES "Re: -0.75\nIm: 0.1\nZoom: 1\n"
#define HYBRID KALLES "FractalType: 97\nUseHybridFormula: 1\nHybridFormula: "
#define ALONE ";0,0,0,0,0,0,0;0"
#define SQUARE "|0,0,0,0,2,1,0" ALONE
#define SHIP "|1,1,0,0,2,1,0" ALONE
#define FRAKTALER "location.zoom = '1'\n[[formula]]\n"

static void reads_each_form(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {KALLES "Power: 7", "^7"},
        {KALLES "FractalType: 1\nPower: 3", "absx absy ^3"},
        {KALLES "FractalType: 2\nVersion: 2150100", "^2 absx absy"},
        {KALLES "FractalType: 2", "^2 absx absy negy"},
        {KALLES "FractalType: 2\nPower: 3", "^3 absx absy"},
        {KALLES "FractalType: 4\nPower: 3", "negx ^3"},
        {KALLES "FractalType: 4\nPower: 4", "negy ^4"},
        {KALLES "FractalType: 13\nPower: 2", "^3 absy"},
        {KALLES "FractalType: 39", "absx ^2 absx ^2 absx"},
        {KALLES "FractalType: 69\nFactorAR: -1", "absx absy negy ^2"},
        {KALLES "HybridFormula: 0/1" SHIP, "^2"},
        {HYBRID "0/1" SQUARE "|1,0,0,0,1,0.5,-2" ALONE, "^2 absx times(0.5,-2)"},
        {HYBRID "0/2" SQUARE "/1" SHIP, "^2; ^2; absx absy ^2"},
        {HYBRID "1/1" SQUARE "/1" SQUARE "/1" SHIP, "absx absy ^2; ^2"},
        {VIEW "[formula]\nmap = 'celtic\u00A0times(\u22121,\u200E0)'", "^2 absx times(-1,0)"},
        {FRAKTALER, "^2"},
        {FRAKTALER "power = 3\nneg_x = true\nabs_y = true\n[[formula]]", "absy negx ^3; ^2"},
        {FRAKTALER "abs_x = true\nopcodes = 'store sqr mul sqr mul add'", "^7"},
        {FRAKTALER "opcodes = 'sqr mul absy sqr store mul add'", "^3 absy ^4"},
        {FRAKTALER "power = 32", "^16 ^2"},
        {FRAKTALER "opcodes = 'sqr rot{30} add'", "^2 times(0.8660253882408142,0.5)"},
        {"location.zoom = '1'\nformula = [{power = 3}, {abs_x = true}]", "^3; absx ^2"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene = parse(cases[i][0]);
        assert_key(scene, "formula.map", cases[i][1]);
        hadal_scene_free(scene);
    }
}

static void refuses_by_name_what_no_map_says(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {KALLES "FractalType: 14", "file:4: FractalType: this file is for formula 14, which folds"},
        {KALLES "FractalType: 40", "SimonBrot"},
        {KALLES "FractalType: 52\nFactorAI: 1", "general real polynomial"},
        {KALLES "FractalType: 98", "Nova"},
        {KALLES "FractalType: 1.5", "unknown"},
        {KALLES "Power: 17", "file:4: Power:"},
        {HYBRID "0/1|0,0,0,0,2,1,0;0,0,0,0,1,1,0;0", "two terms"},
        {HYBRID "1/2" SHIP "/1" SQUARE, "run only once"},
        {HYBRID "0/1|0,0", "damaged"},
        {HYBRID "0/64" SHIP "/1" SQUARE, "64"},
        {FRAKTALER "opcodes = 'store sqr absy mul add'", "file:3: formula.opcodes: this file is"},
        {FRAKTALER "opcodes = 'absx add'", "needs a power"},
        {FRAKTALER "opcodes = 'sqr add sqr'", "a final add"},
        {FRAKTALER "opcodes = 'sqr'", "add at the end"},
        {FRAKTALER "map = 'celtic'", "[view]"},
        {VIEW "[formula]\nmap = 'absx ^2 absz'", "file:6: formula.map:"},
    };
    assert_refused(cases, COUNT(cases));
}

static hadal_status export_and_compare(const hadal_scene *scene, const char *name)
{
    char *text;
    const hadal_status status = hadal_scene_export(scene, name, &text, NULL, NULL);
    if (status == HADAL_OK) {
        hadal_scene *read_back = parse(text);
        if (!scene_same_keys(scene, read_back, "formula"))
            fail_msg("another formula came back from:\n%s", text);
        hadal_scene_free(read_back);
    }
    hadal_free(text);
    return status;
}

static void any_map_comes_back_word_for_word(void **state)
{
    (void)state;
    static const char *const words[] = {"",     "",     "",     "absx",
                                        "absy", "negx", "negy", "times(0.8660253882408142,0.5)"};
    uint64_t seed = 3;
    hadal_scene *scene = parse(VIEW);
    for (size_t trial = 0; trial < 400; trial++) {
        struct buffer map = {0};
        for (uint64_t line = trial % 2 ? 1 : 1 + random_next(&seed) % 4; line-- > 0;) {
            const uint64_t pick = random_next(&seed);
            buffer_printf(&map, "%s %s ^%u %s%s", words[pick % 8], words[pick / 8 % 8],
                          (unsigned)(2 + pick / 512 % (pick >> 63 ? 15 : 4)), words[pick / 64 % 8],
                          line ? ";" : "");
        }
        assert_int_equal(hadal_scene_set(scene, "formula.map", map.data, NULL), HADAL_OK);
        assert_int_equal(export_and_compare(scene, "a.kfr"), HADAL_OK);
        assert_int_equal(export_and_compare(scene, "a.f3.toml"), HADAL_OK);
        buffer_clear(&map);
    }
    hadal_scene_free(scene);
}

static void a_formula_is_never_dropped(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {VIEW "[formula]\njulia = true", "a.kfr"},
        {VIEW "[formula]\njulia = true", "a.f3.toml"},
        {VIEW "[formula]\nmap = '^2; ^3; ^4; ^5; ^6'", "a.kfr"},
        {VIEW "[formula]\nmap = '^2 times(0.6,0.9)'", "a.f3.toml"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        hadal_scene *scene = parse(cases[i][0]);
        assert_int_equal(export_and_compare(scene, cases[i][1]), HADAL_BAD_INPUT);
        assert_int_equal(export_and_compare(scene, "a.toml"), HADAL_OK);
        hadal_scene_free(scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_each_form),
        cmocka_unit_test(refuses_by_name_what_no_map_says),
        cmocka_unit_test(any_map_comes_back_word_for_word),
        cmocka_unit_test(a_formula_is_never_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
