/* Reading and printing maps, and one line of a map at a point. */
#include "../support/test.h"
#include "base/error.h"
#include "base/formula_home.h"
#include "base/formula_line.h"

static struct formula formula, other;

static void expect_text(const char *typed, const char *canonical)
{
    struct buffer text = {0};
    assert_int_equal(formula_parse(typed, &formula, NULL), HADAL_OK);
    formula_print(&formula, &text);
    assert_string_equal(text.data, canonical);
    assert_int_equal(formula_parse(text.data, &other, NULL), HADAL_OK);
    assert_true(formula_equal(&formula, &other));
    buffer_clear(&text);
}

static void expect_refusal(const char *typed, const char *words)
{
    struct hadal_error error;
    assert_int_equal(formula_parse(typed, &formula, &error), HADAL_BAD_INPUT);
    if (!strstr(error.message, words))
        fail_msg("\"%s\" lacks \"%s\"", error.message, words);
}

static void maps_have_one_text(void **state)
{
    (void)state;
    expect_text(NULL, "^2");
    expect_text(" Mandelbrot ;^2", "^2");
    assert_true(formula_is_square(&formula));
    expect_text("burning-ship;absx^3\tnegy", "absx absy ^2; absx ^3 negy");
    expect_text("^2;^3;^2;^3", "^2; ^3");
    expect_text("times( 0.50 , -0 )^2 times(1e-3,.1) ^16", "times(0.5,0) ^2 times(0.001,0.1) ^16");
    assert_int_equal(formula.lines[0].degree, 32);
    assert_true(fabs(formula.lines[0].log2_gain - 16 * log2(0.25 * hypot(1e-3, 0.1))) < 1e-9);
    for (size_t i = 0; formula_name(i); i++) {
        expect_text(formula_name(i)->name, formula_name(i)->map);
        assert_string_equal(formula_name_of(formula_name(i)->map), formula_name(i)->name);
    }
}

static void refusals_point_to_the_word(void **state)
{
    (void)state;
    expect_refusal("absx abys ^2", "\"absx >>abys<< ^2\"; did you mean abs");
    expect_refusal("burningship", "did you mean burning-ship?");
    expect_refusal("^2; ^17", "^2; >>^17<<");
    expect_refusal("^2.5", ">>^2.5<<");
    expect_refusal("^4294967298", "from 2 to 16");
    expect_refusal("^16 ^2 ^3", "at most 64, at \"^16 ^2 >>^3<<");
    expect_refusal("^2; absx negy", "^2; >>absx negy<<");
    expect_refusal("^2;", "needs a power");
    expect_refusal("", "needs a power");
    expect_refusal("times(1) ^2", ">>times(1)<<");
    expect_refusal("times(1,nan) ^2", "finite");
    expect_refusal("^2 times(1,2", ">>times(1,2<<");
    expect_refusal("^2 times", ">>times<<");
    expect_refusal("^2 times(0,0)", "size");

    struct buffer lines = {0}, words = {0};
    for (int i = 0; i < FORMULA_MOST_LINES; i++)
        buffer_append_text(&lines, "^2;");
    buffer_append_text(&lines, "^3");
    expect_refusal(lines.data, "at most 64 lines");
    assert_int_equal(formula_parse(lines.data + 3, &formula, NULL), HADAL_OK);
    for (int i = 0; i < FORMULA_MOST_WORDS; i++)
        buffer_append_text(&words, "negx ");
    buffer_append_text(&words, "^2");
    expect_refusal(words.data, "at most 32 words");
    assert_int_equal(formula_parse(words.data + 5, &formula, NULL), HADAL_OK);
    buffer_clear(&lines);
    buffer_clear(&words);
}

static double distance(struct cfloatexp a, struct cfloatexp b)
{
    return floatexp_to_double(cfloatexp_abs(cfloatexp_sub(a, b)));
}

static void a_line_gives_its_value_and_slope(void **state)
{
    (void)state;
    assert_int_equal(formula_parse("absx ^2 times(0,2) absy negx", &formula, NULL), HADAL_OK);
    const struct formula_line *line = formula.lines;
    const struct cfloatexp z = cfloatexp_make(-1, 2, 0), step = cfloatexp_make(3, 4, -26);
    const struct line_image image = formula_apply(line, z, NULL);
    assert_true(distance(image.value, cfloatexp_make(8, 6, 0)) == 0);
    const struct cfloatexp moved = formula_apply(line, cfloatexp_add(z, step), NULL).value;
    assert_true(distance(moved, cfloatexp_add(image.value, line_image_move(&image, step))) < 1e-13);
    assert_false(formula_near_fold(line, z));
}

static void a_near_fold_keeps_its_precision(void **state)
{
    (void)state;
    assert_int_equal(formula_parse("^2 absx", &formula, NULL), HADAL_OK);
    mpfr_t x, y;
    mpfr_inits2(2100, x, y, (mpfr_ptr)NULL);
    mpfr_set_ui(x, 1, MPFR_RNDN);
    mpfr_set_ui_2exp(y, 3, -2000, MPFR_RNDN);
    mpfr_add_ui(y, y, 1, MPFR_RNDN);
    struct floatexp argument;
    const struct cfloatexp z = cfloatexp_make(1, 1, 0);
    assert_true(formula_near_fold(formula.lines, z));
    formula_fold_arguments(formula.lines, x, y, &argument);
    assert_true(argument.mantissa == -1.5 && argument.exponent == -1998);
    assert_true(formula_apply(formula.lines, z, &argument).mirrored);
    mpfr_clears(x, y, (mpfr_ptr)NULL);
}

static void expect_home(struct view_formula given, double left, double right, double top)
{
    const struct formula_frame frame = formula_home(&(struct view){.formula = given});
    const double slack = 0.15 * (right - left);
    assert_true(fabs(frame.real - frame.half_width - left) < slack);
    assert_true(fabs(frame.real + frame.half_width - right) < slack);
    assert_true(fabs(frame.imag + frame.half_height - top) < slack);
}

static void home_holds_the_set(void **state)
{
    (void)state;
    expect_home((struct view_formula){0}, -2, 0.47, 1.12);
    expect_home((struct view_formula){.map = "^2 times(0.01,0)"}, -200, 47, 112);
    expect_home((struct view_formula){.map = "^2 times(100,0)"}, -0.02, 0.0047, 0.0112);
    expect_home((struct view_formula){NULL, "-1", "0"}, -1.62, 1.62, 0.8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(maps_have_one_text),
        cmocka_unit_test(refusals_point_to_the_word),
        cmocka_unit_test(a_line_gives_its_value_and_slope),
        cmocka_unit_test(a_near_fold_keeps_its_precision),
        cmocka_unit_test(home_holds_the_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
