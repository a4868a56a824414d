/* The formula in Fraktaler 3's files. Each [[formula]] table is one line of a map. */
#include <math.h>
#include <string.h>

#include "base/real_text.h"
#include "scene/decimal.h"
#include "scene/formats/fraktaler3.h"
#include "scene/text.h"

#define SPACES " \t\n"

/* In the order of enum formula_op, which is also the order in which they apply. */
static const char *const switches[] = {"abs_x", "abs_y", "neg_x", "neg_y"};

/* It works in single precision, and a deep location depends on these very values. */
static void rotation_factor(float degrees, double *re, double *im)
{
    const float angle = degrees * (float)M_PI / 180;
    *re = cosf(angle);
    *im = sinf(angle);
}

static bool is_word(const char *text, size_t size, const char *word)
{
    return size == strlen(word) && same_letters(text, word, size);
}

/* Appends the word of ours for an opcode that is no part of a power. */
static bool append_opcode(const char *word, size_t size, struct buffer *map)
{
    for (enum formula_op op = FORMULA_ABSX; op <= FORMULA_NEGY; op++) {
        if (is_word(word, size, formula_op_name(op))) {
            buffer_printf(map, "%s ", formula_op_name(op));
            return true;
        }
    }
    double degrees, re, im;
    if (size < 6 || strncmp(word, "rot{", 4) != 0 || word[size - 1] != '}' ||
        !real_from_text(word + 4, size - 5, &degrees) || fabs(degrees) > 1e9)
        return false;
    rotation_factor((float)degrees, &re, &im);
    foreign_append_factor(map, re, im);
    return true;
}

/* A run of store, sqr and mul raises its input to one power, so it is enough to track exponents. */
static hadal_status read_opcodes(const struct document *document, const struct field *field,
                                 struct buffer *map)
{
    double power = 1, stored = 1; /* 0 once the stored value is no power of the run's input */
    for (const char *word = field->value; *(word += strspn(word, SPACES));
         word += strcspn(word, SPACES)) {
        const size_t size = strcspn(word, SPACES);
        if (is_word(word, size, "store")) {
            stored = power;
        } else if (is_word(word, size, "sqr")) {
            power *= 2;
        } else if (is_word(word, size, "mul")) {
            if (stored == 0)
                return foreign_refuse(
                    document, field,
                    "a formula that multiplies z by a folded, mirrored or turned z");
            power += stored;
        } else {
            if (!foreign_append_power(map, power))
                return foreign_refuse(document, field, "a power that is too high");
            if (is_word(word, size, "add") && !word[size + strspn(word + size, SPACES)])
                return HADAL_OK;
            if (!append_opcode(word, size, map))
                return FAIL_AT_FIELD(document, field,
                                     "expected absx, absy, negx, negy, sqr, store, mul, "
                                     "rot{degrees} or a final add, but found \"%s\"",
                                     text_excerpt(word).text);
            power = 1;
            stored = 0;
        }
    }
    return FAIL_AT_FIELD(document, field, "expected add at the end");
}

/* Reads the fields from `first` to `end`, which are those of one table. */
static hadal_status read_line(const struct document *document, const struct field *first,
                              const struct field *end, struct buffer *map)
{
    bool on[FORMULA_POWER] = {false};
    double power = 2;
    const struct field *opcodes = NULL, *power_field = NULL;
    for (const struct field *field = first; field < end; field++) {
        if (!key_is_among(field->key, "formula") || text_same(field->key, "formula"))
            continue;
        const char *key = field->key + strlen("formula.");
        size_t op = 0;
        while (op < FORMULA_POWER && !text_same(key, switches[op]))
            op++;
        if (op < FORMULA_POWER)
            TRY(document_locate(document, field,
                                switch_read(field->value, on + op, document->error)));
        else if (text_same(key, "power"))
            TRY(document_locate(document, power_field = field,
                                decimal_read(field->value, &power, document->error)));
        else if (text_same(key, "opcodes"))
            opcodes = field->value[strspn(field->value, SPACES)] ? field : NULL;
        else
            return FAIL_AT_FIELD(
                document, field,
                "Fraktaler 3's formulas have no such key; a hadal scene needs a [view] table");
    }
    if (opcodes)
        return read_opcodes(document, opcodes, map);
    for (enum formula_op op = FORMULA_ABSX; op <= FORMULA_NEGY; op++)
        if (on[op])
            buffer_printf(map, "%s ", formula_op_name(op));
    if (power < 2 || !foreign_append_power(map, power))
        return foreign_refuse(document, power_field,
                              "a power that is not whole, is below 2 or is too high");
    return HADAL_OK;
}

static hadal_status read_lines(const struct document *document, struct buffer *map)
{
    const struct field *first = NULL, *end = document->fields + document->count;
    for (const struct field *field = document->fields; field <= end; field++) {
        if (field < end && !text_same(field->key, "formula"))
            continue;
        if (field < end && field->kind != FIELD_TABLE && *field->value)
            return FAIL_AT_FIELD(document, field, "expected [[formula]] tables");
        if (first) {
            buffer_append_text(map, map->size ? "; " : "");
            TRY(read_line(document, first, field, map));
        }
        first = field < end && field->kind == FIELD_TABLE ? field : NULL;
    }
    return HADAL_OK;
}

hadal_status fraktaler_read_formula(struct document *document, hadal_scene *scene)
{
    struct buffer map = {0};
    hadal_status status = read_lines(document, &map);
    if (status == HADAL_OK && (map.size > 0 || map.failed))
        status = foreign_store_map(document, document_find(document, "formula"), scene, &map);
    buffer_clear(&map);
    return status;
}

/* Tries the angle with more and more decimals, each way round, since few give the very factor. */
static bool write_rotation(const struct formula_word *word, struct buffer *text)
{
    const double angle = atan2(word->im, word->re) * (180 / M_PI);
    for (int places = 0; places <= 7; places++) {
        for (int trial = 0; trial < 3 * 9; trial++) {
            const int turns = (trial % 3 + 1) % 3 - 1, nudge = (trial / 3 + 4) % 9 - 4;
            const double scale = pow(10, places);
            const double degrees = (round((angle + 360 * turns) * scale) + nudge) / scale;
            double re, im;
            rotation_factor((float)degrees, &re, &im);
            if (re == word->re && im == word->im) {
                buffer_append_text(text, "rot{");
                real_to_text(degrees, text);
                buffer_append_text(text, "} ");
                return true;
            }
        }
    }
    return false;
}

static hadal_status write_opcodes(const struct formula_line *line, struct buffer *text,
                                  hadal_error *error)
{
    buffer_append_text(text, "opcodes = \"");
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER) {
            buffer_append_text(text, word->power & (word->power - 1) ? "store " : "");
            for (int bit = ilogb(word->power); bit-- > 0;)
                buffer_append_text(text, word->power >> bit & 1 ? "sqr mul " : "sqr ");
        } else if (word->op != FORMULA_TIMES) {
            buffer_printf(text, "%s ", formula_op_name(word->op));
        } else if (!write_rotation(word, text)) {
            return FAIL(
                error, HADAL_BAD_INPUT,
                "times(a,b), unless it is one of that program's single-precision rotations");
        }
    }
    buffer_append_text(text, "add\"\n");
    return HADAL_OK;
}

hadal_status fraktaler_write_formula(const char *map, const struct formula *formula,
                                     struct buffer *text, hadal_error *error)
{
    for (uint32_t l = 0; l < formula->count && strcmp(map, "^2") != 0; l++) {
        const struct formula_line *line = formula->lines + l;
        bool in_order = line->words[line->count - 1].op == FORMULA_POWER;
        for (uint32_t w = 1; w < line->count; w++)
            in_order &= line->words[w - 1].op < line->words[w].op;
        buffer_append_text(text, "\n[[formula]]\n");
        if (!in_order) {
            TRY(write_opcodes(line, text, error));
            continue;
        }
        for (uint32_t w = 0; w + 1 < line->count; w++)
            buffer_printf(text, "%s = true\n", switches[line->words[w].op]);
        buffer_printf(text, "power = %u\n", (unsigned)line->degree);
    }
    return HADAL_OK;
}
