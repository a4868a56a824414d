/* The formula in Kalles Fraktaler's files: a built-in type, or a hybrid. */
#include <math.h>
#include <string.h>

#include "base/formula.h"
#include "base/macros.h"
#include "base/real_text.h"
#include "scene/formats/kalles.h"
#include "scene/text.h"

#define BUFFALO 2
#define MANDELBAR 4
#define BUFFALO_CHANGED 2150100 /* the version from which that of power 2 has no negy */
#define STANZAS_MAX 4

/* By FractalType. The first five take their power from the key Power, in place of "^". */
static const char *const types[] = {
    "^",
    "absx absy ^",
    "^ absx absy",
    "^ absx",
    "negy ^",
    "negy ^2 absx",
    "absx negy ^2",
    "absy negy ^2",
    "absx negy ^2 absx",
    "absy negy ^2 absx",
    [10] = "absx ^3 absy negy",
    "absx ^3",
    "absy ^3",
    "^3 absy",
    [15] = "absy ^4",
    "absx ^4",
    "absx negy ^4",
    "absy ^4 absx",
    "absx ^4 absx",
    [20] = "absx negy ^4 absx",
    "^4 absy",
    "negy ^4 absx",
    "negy ^2 absx ^2",
    "^2 absx ^2",
    [25] = "negy ^2 absx ^2 absx",
    "^2 absx ^2 absx",
    "absx ^5",
    "absx negy ^5",
    "negy ^5 absx",
    [30] = "absx ^5 absy negy",
    [34] = "absy ^2 absx ^2",
    "absx ^2 absx ^2 negy",
    "absx ^2 absx ^2",
    "absy ^2 absx ^2 absx",
    [38] = "absx ^2 absx ^2 absx negy",
    "absx ^2 absx ^2 absx",
};

/* The first range that holds a type says why no map is equal to it. */
static const struct {
    double first, last;
    const char *what;
} other_types[] = {
    {14, 14, "folds one factor of a power"},
    {31, 32, "folds one factor of a power"},
    {76, 76, "folds one factor of a power"},
    {84, 90, "folds one factor of a power"},
    {41, 50, "adds terms of different degree"},
    {80, 83, "adds terms of different degree"},
    {52, 53, "is a general real polynomial"},
    {33, 68, "multiplies z by a folded z, as SimonBrot and Mothbrot do"},
    {71, 74, "is no polynomial"},
    {79, 79, "is no polynomial"},
    {69, 91, "is a general real polynomial"},
    {92, 96, "is no polynomial"},
    {97, 102, "converges, as Nova does"},
    {-INFINITY, INFINITY, "is unknown"},
};

/* False if the power cannot be said. */
static bool append_type(size_t type, double power, struct buffer *map)
{
    /* The cubic Mandelbar is built in as -conj(z)^3 + c, whatever the manual says. */
    const char *words = type == MANDELBAR && power == 3 ? "negx ^" : types[type];
    if (type > MANDELBAR) {
        buffer_append_text(map, words);
        return true;
    }
    const char *mark = strchr(words, '^');
    buffer_append(map, words, (size_t)(mark - words));
    const bool sayable = power >= 2 && foreign_append_power(map, power);
    buffer_append_text(map, mark + 1 + (mark[1] == ' '));
    return sayable;
}

static hadal_status read_type(struct document *document, hadal_scene *scene, struct buffer *map)
{
    double type = 0, power = 2, real = 1, imag = 0, version = 0;
    TRY(document_take_number(document, "FractalType", &type));
    TRY(document_take_number(document, "Power", &power));
    if (type == 52 || type == 69) {
        TRY(document_take_number(document, "FactorAR", &real));
        TRY(document_take_number(document, "FactorAI", &imag));
        if (fabs(real) == 1 && imag == 0) {
            buffer_printf(map, "%s%s^2", type == 69 ? "absx absy " : "", real < 0 ? "negy " : "");
            return HADAL_OK;
        }
    }
    if (type < 0 || type >= (double)(size_t)COUNT_OF(types) || type != floor(type) ||
        !types[(size_t)type]) {
        size_t i = 0;
        while (type < other_types[i].first || type > other_types[i].last)
            i++;
        const struct field *field = document_find(document, "FractalType");
        return foreign_refuse(document, field, "formula %s, which %s",
                              text_excerpt(field->value).text, other_types[i].what);
    }
    if (!append_type((size_t)type, power, map))
        return foreign_refuse(document, document_find(document, "Power"),
                              "a power that is not whole, is below 2 or is too high");
    if (type == BUFFALO && power == 2) {
        TRY(document_take_number(document, "Version", &version));
        if (version < BUFFALO_CHANGED) {
            buffer_append_text(map, " negy");
            SCENE_NOTE(scene,
                       "%s: the file has no Version of 2.15.1 or later, so hadal takes the older "
                       "Buffalo, ^2 absx absy negy",
                       document->origin);
        }
    }
    return HADAL_OK;
}

/* A step is two terms and a way to join them. A term is factor * (z after the switches)^power. */
enum term_part {
    TERM_POWER = 4,
    TERM_REAL,
    TERM_IMAG,
    TERM_PARTS
};
#define STEP_MARKS ",,,,,,;,,,,,,;"

struct hybrid {
    const struct document *document;
    const struct field *field;
    const char *next;
    struct buffer stanzas[STANZAS_MAX];
    size_t count;
    double loop_start, repeats[STANZAS_MAX];
};

/* Reads a number, and then `mark` unless that is 0. */
static hadal_status read_number(struct hybrid *hybrid, char mark, double *value)
{
    const size_t size = strcspn(hybrid->next, ",;|/");
    if (!real_from_text(hybrid->next, size, value) || (mark && hybrid->next[size] != mark))
        return FAIL_AT_FIELD(hybrid->document, hybrid->field, "the hybrid is damaged at \"%s\"",
                             text_excerpt(hybrid->next).text);
    hybrid->next += size + (mark != 0);
    return HADAL_OK;
}

static hadal_status read_step(struct hybrid *hybrid, struct buffer *line)
{
    double step[sizeof STEP_MARKS];
    for (size_t i = 0; i < COUNT_OF(step); i++)
        TRY(read_number(hybrid, STEP_MARKS[i], step + i));
    const double *second = step + TERM_PARTS, join = second[TERM_PARTS];
    if (second[TERM_REAL] != 0 || second[TERM_IMAG] != 0 || (join != 0 && join != 1))
        return foreign_refuse(hybrid->document, hybrid->field, "a hybrid with a step of two terms");
    for (enum formula_op op = FORMULA_ABSX; op <= FORMULA_NEGY; op++)
        if (step[op] != 0)
            buffer_printf(line, "%s ", formula_op_name(op));
    if (!foreign_append_power(line, step[TERM_POWER]))
        return foreign_refuse(hybrid->document, hybrid->field,
                              "a hybrid with a power that is below 1 or too high");
    foreign_append_factor(line, step[TERM_REAL], step[TERM_IMAG]);
    return HADAL_OK;
}

static hadal_status read_stanzas(struct hybrid *hybrid)
{
    TRY(read_number(hybrid, 0, &hybrid->loop_start));
    for (; *hybrid->next == '/' && hybrid->count < STANZAS_MAX; hybrid->count++) {
        double *repeats = hybrid->repeats + hybrid->count;
        struct buffer *line = hybrid->stanzas + hybrid->count;
        hybrid->next++;
        TRY(read_number(hybrid, 0, repeats));
        if (*repeats < 1 || *repeats > FORMULA_MOST_LINES || *repeats != floor(*repeats))
            return FAIL_AT_FIELD(hybrid->document, hybrid->field,
                                 "a stanza may repeat from 1 to %d times", FORMULA_MOST_LINES);
        buffer_append_text(line, "");
        while (*hybrid->next == '|') {
            hybrid->next++;
            TRY(read_step(hybrid, line));
        }
        if (line->failed)
            return FAIL_MEMORY(hybrid->document->error);
    }
    if (*hybrid->next || hybrid->loop_start < 0 || hybrid->loop_start >= (double)hybrid->count)
        return FAIL_AT_FIELD(hybrid->document, hybrid->field,
                             "expected 1 to %d stanzas, with the loop starting at one of them",
                             STANZAS_MAX);
    return HADAL_OK;
}

/* A map has no lines that run only once. But the very first acts on 0, where all lines are alike,
 * and the others may be just those that the loop would have had there. */
static hadal_status append_loop(const struct hybrid *hybrid, struct buffer *map)
{
    const char *lines[STANZAS_MAX * FORMULA_MOST_LINES];
    size_t count = 0, once = 0;
    for (size_t i = 0; i < hybrid->count; i++) {
        once = i == (size_t)hybrid->loop_start ? count : once;
        for (size_t k = 0; k < (size_t)hybrid->repeats[i]; k++)
            lines[count++] = hybrid->stanzas[i].data;
    }
    const size_t length = count - once;
    for (size_t n = 0; length > 0 && n < MAX(length, once); n++) {
        const char *line = lines[once + (n + length - once % length) % length];
        if (n > 0 && n < once && strcmp(line, lines[n]) != 0)
            return foreign_refuse(hybrid->document, hybrid->field,
                                  "a hybrid whose first stanzas run only once");
        if (n < length)
            buffer_printf(map, "%s%s", n ? "; " : "", line);
    }
    return HADAL_OK;
}

static hadal_status read_hybrid(struct document *document, struct buffer *map)
{
    struct hybrid hybrid = {.document = document};
    TRY(document_take(document, "HybridFormula", &hybrid.field));
    if (!hybrid.field)
        return FAIL_AT_FIELD(document, document_find(document, "UseHybridFormula"),
                             "the key HybridFormula is missing");
    hybrid.next = hybrid.field->value;
    hadal_status status = read_stanzas(&hybrid);
    if (status == HADAL_OK)
        status = append_loop(&hybrid, map);
    for (size_t i = 0; i < STANZAS_MAX; i++)
        buffer_clear(hybrid.stanzas + i);
    return status;
}

hadal_status kalles_read_formula(struct document *document, hadal_scene *scene)
{
    TRY(foreign_require(document, "SeedR", 0, "orbits that do not start at 0"));
    TRY(foreign_require(document, "SeedI", 0, "orbits that do not start at 0"));
    double is_hybrid = 0;
    TRY(document_take_number(document, "UseHybridFormula", &is_hybrid));
    struct buffer map = {0};
    hadal_status status =
        is_hybrid != 0 ? read_hybrid(document, &map) : read_type(document, scene, &map);
    if (status == HADAL_OK)
        status = foreign_store_map(
            document, document_find(document, is_hybrid != 0 ? "HybridFormula" : "Power"), scene,
            &map);
    buffer_clear(&map);
    return status;
}

/* The built-in types are quicker there than hybrids. False if none is the map. */
static bool write_type(const char *ours, uint32_t degree, struct buffer *text)
{
    bool found = false;
    for (size_t type = 0; type < COUNT_OF(types) && !found; type++) {
        struct buffer map = {0};
        if (types[type] && degree <= (type == 0 ? 12 : 5) && append_type(type, degree, &map)) {
            text->failed |= map.failed;
            text_trim_end(&map, 0);
            found = !map.failed && strcmp(map.data, ours) == 0;
        }
        if (found)
            buffer_printf(text, "FractalType: %zu\r\nPower: %u\r\n", type, (unsigned)degree);
        if (found && type == BUFFALO)
            kalles_write_number("Version", BUFFALO_CHANGED, text);
        buffer_clear(&map);
    }
    return found;
}

/* Each step takes as many words as come in the order of a term. */
static void write_steps(const struct formula_line *line, struct buffer *text)
{
    for (uint32_t w = 0; w < line->count;) {
        double term[TERM_PARTS] = {[TERM_POWER] = 1, [TERM_REAL] = 1};
        do {
            const struct formula_word *word = line->words + w++;
            if (word->op == FORMULA_TIMES) {
                term[TERM_REAL] = word->re;
                term[TERM_IMAG] = word->im;
            } else {
                term[word->op] = word->op == FORMULA_POWER ? word->power : 1;
            }
        } while (w < line->count && line->words[w].op > line->words[w - 1].op);
        for (size_t i = 0; i < TERM_PARTS; i++) {
            buffer_append_text(text, i ? "," : "|");
            real_to_text(term[i], text);
        }
        buffer_append_text(text, ";0,0,0,0,0,0,0;0");
    }
}

hadal_status kalles_write_formula(const char *map, const struct formula *formula,
                                  struct buffer *text, hadal_error *error)
{
    if (write_type(map, formula->lines[0].degree, text))
        return HADAL_OK;
    buffer_append_text(text, "UseHybridFormula: 1\r\nHybridFormula: 0");
    for (uint32_t first = 0, end = 0, stanzas = 0; first < formula->count; first = end) {
        while (end < formula->count &&
               formula_lines_equal(formula->lines + first, formula->lines + end))
            end++;
        if (++stanzas > STANZAS_MAX)
            return FAIL(error, HADAL_BAD_INPUT, "a map that changes line more than %d times",
                        STANZAS_MAX - 1);
        buffer_printf(text, "/%u", (unsigned)(end - first));
        write_steps(formula->lines + first, text);
    }
    buffer_append_text(text, "\r\n");
    return HADAL_OK;
}
