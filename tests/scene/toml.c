/* The TOML reader against the rules of TOML 1.0. */
#include "scenes.h"

#include "scene/formats/format.h"

/* Every value as key=value; with a semicolon after each. */
static hadal_status flatten(const char *text, struct buffer *flat, hadal_error *error)
{
    struct document document = {.origin = "file", .error = error};
    const hadal_status status = toml_parse(text, &document);
    buffer_append_text(flat, "");
    for (size_t i = 0; i < document.count; i++)
        if (document.fields[i].kind != FIELD_TABLE)
            buffer_printf(flat, "%s=%s;", document.fields[i].key, document.fields[i].value);
    document_clear(&document);
    return status;
}

static void reads_valid_documents(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", ""},
        {"# only\n\n\t# comments", ""},
        {"a=1#c\n1234 = 2\n-_ = 3", "a=1;1234=2;-_=3;"},
        {"\"a b\" = 1\n'\\c' = 2\n\"\" = 3", "a b=1;\\c=2;=3;"},
        {"a . \"b\" . 'c' = 1\na.d = 2\n3.14 = 3", "a.b.c=1;a.d=2;3.14=3;"},
        {"a = \"\\b\\t\\n\\f\\r\\\"\\\\ \\u00e9 \\U0001F600 #\"", "a=\b\t\n\f\r\"\\ é 😀 #;"},
        {"a = \"\\u0000\"", "a=\uFFFD;"},
        {"a = \"\"\nb = ''\nc = \"\"\"\"\"\"", "a=;b=;c=;"},
        {"a = \"\"\"\n\n x\ny\"\"\"", "a=\n x\ny;"},
        {"a = \"\"\"x\\  \n\n   y\\\n\"\"\"", "a=xy;"},
        {"a = \"\"\"\"x\"\" \"\"\"\"\"", "a=\"x\"\" \"\";"},
        {"a = 'C:\\new'\nb = '''\n\\\n''x''''", "a=C:\\new;b=\\\n''x';"},
        {"a = [+1, -0, 1_000, 0xdead_BEEF, 0o755, 0b1_01]", "a=+1 -0 1_000 3735928559 493 5;"},
        {"a = [6.6e-34, 1E+2, inf, -inf, +nan, true]", "a=6.6e-34 1E+2 inf -inf +nan true;"},
        {"a = 1979-05-27 07:32:00.5-07:00\nb = [07:32:00,1979-05-27T00:32:00Z]",
         "a=1979-05-27 07:32:00.5-07:00;b=07:32:00 1979-05-27T00:32:00Z;"},
        {"a = [ # c\n 1 # c\n , [2, ['x']], [],\n]", "a=1 2 x;"},
        {"a = {b = 1, c.d = {e = [\n2]}, c.f = {}}", "a.b=1;a.c.d.e=2;"},
        {"a = [{b = 1}, {b = 2}]", "a.b=1;a.b=2;a=;"},
        {"[ a . b ]\nx = 1\n[a]\nx = 2", "a.b.x=1;a.x=2;"},
        {"[a]\nb.c = 1\n[a.b.d]\ne = 2", "a.b.c=1;a.b.d.e=2;"},
        {"[[a]]\n[a.b]\nx = 1\n[[a.c]]\n[[a]]\n[a.b]\nx = 2", "a.b.x=1;a.b.x=2;"},
        {"a = 1\nA = 2", "a=1;A=2;"},
        {"a = 1\n2 = 3\ne = 4", "a=1;2=3;e=4;"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct buffer flat = {0};
        hadal_error error;
        if (flatten(cases[i][0], &flat, &error) != HADAL_OK)
            fail_msg("%s\nin: %s", error.message, cases[i][0]);
        assert_string_equal(flat.data, cases[i][1]);
        buffer_clear(&flat);
    }
}

static void refuses_invalid_documents(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {"a", "file:1: a: expected = and a value"},
        {"\n= 1", "file:2: expected a key"},
        {"a = # nothing", "file:1: a: expected a number"},
        {"a = two words", "text in straight quotes"},
        {"a = \"x\" b = 1", "expected the end of the line"},
        {"a = \"open\nb = 1", "file:1: a: expected a closing quote"},
        {"\na = '''open\n\n", "file:2: a: expected a closing quote"},
        {"a = \"\\q\"", "expected an escape"},
        {"a = \"\\uD800\"", "expected an escape"},
        {"a = \"\\u12\"", "expected an escape"},
        {"a = 0x", "whole number below 2^63"},
        {"a = 0b12", "whole number below 2^63"},
        {"a = 0x8000000000000000", "whole number below 2^63"},
        {"a = [1,\n2", "file:2: a: expected , or ]"},
        {"a = [,]", "expected a number"},
        {"a = {b = 1,}", "expected a key"},
        {"a = {b = 1\n}", "expected , or }"},
        {"[a", "expected ]"},
        {"[[a]", "expected ]]"},
        {"a = 1\n\n'a' = 2", "file:3: a: given twice, first on line 1"},
        {"[a]\n[a]", "file:2: a: given twice"},
        {"a = 1\na.b = 2", "given twice"},
        {"a.b = 1\n[a]", "given twice"},
        {"a = {}\n[a.b]", "given twice"},
        {"a = []\n[[a]]", "given twice"},
        {"[[a]]\n[a]", "given twice"},
        {"[a.b]\n[a]\nb.c = 1", "given twice"},
        {"a = {b = 1, b = 2}", "a.b: given twice"},
    };
    assert_refused(cases, COUNT(cases));
}

static void nests_to_the_limit_and_no_deeper(void **state)
{
    (void)state;
    static const char *const forms[][4] = {
        {"a = ", "[", "1", "]"}, {"a = ", "{a = ", "1", "}"}, {"", "a.", "a = 1", ""}};
    for (size_t form = 0; form < COUNT(forms); form++) {
        for (size_t depth = 64; depth <= 65; depth++) {
            struct buffer text = {0}, flat = {0};
            for (size_t part = 0; part < 4; part++)
                for (size_t i = 0; i < (part % 2 ? depth : 1); i++)
                    buffer_append_text(&text, forms[form][part]);
            hadal_error error;
            assert_int_equal(flatten(text.data, &flat, &error),
                             depth == 64 ? HADAL_OK : HADAL_BAD_INPUT);
            if (depth == 65)
                assert_contains(error.message, "nesting is limited to 64");
            buffer_clear(&text);
            buffer_clear(&flat);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_valid_documents),
        cmocka_unit_test(refuses_invalid_documents),
        cmocka_unit_test(nests_to_the_limit_and_no_deeper),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
