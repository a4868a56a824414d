#include "base/formula.h"

#include "base/macros.h"
#include "base/real_text.h"

#include <math.h>
#include <string.h>

static const struct formula_name names[] = {
    {"mandelbrot", "^2"},
    {"cubic", "^3"},
    {"quartic", "^4"},
    {"burning-ship", "absx absy ^2"},
    {"cubic-ship", "absx absy ^3"},
    {"mandelbar", "negy ^2"},
    {"celtic", "^2 absx"},
    {"celtic-mandelbar", "negy ^2 absx"},
    {"buffalo", "^2 absx absy"},
    {"heart", "absx ^2"},
    {"perpendicular", "absx negy ^2"},
    {"perpendicular-ship", "absy negy ^2"},
    {"perpendicular-celtic", "absx negy ^2 absx"},
    {"perpendicular-buffalo", "absy negy ^2 absx"},
};

const struct formula_name *formula_name(size_t index)
{
    return index < COUNT_OF(names) ? &names[index] : NULL;
}

const char *formula_name_of(const char *map)
{
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(names[i].map, map) == 0)
            return names[i].name;
    return NULL;
}

const char *formula_op_name(enum formula_op op)
{
    static const char *const op_names[] = {"absx", "absy", "negx", "negy", "^", "times"};
    return op_names[op];
}

static void print_word(const struct formula_word *word, struct buffer *text)
{
    buffer_append_text(text, formula_op_name(word->op));
    if (word->op == FORMULA_POWER)
        buffer_printf(text, "%u", (unsigned)word->power);
    if (word->op == FORMULA_TIMES) {
        buffer_append_text(text, "(");
        real_to_text(word->re, text);
        buffer_append_text(text, ",");
        real_to_text(word->im, text);
        buffer_append_text(text, ")");
    }
}

void formula_print(const struct formula *formula, struct buffer *text)
{
    for (uint32_t l = 0; l < formula->count; l++) {
        for (uint32_t w = 0; w < formula->lines[l].count; w++) {
            buffer_append_text(text, w > 0 ? " " : l > 0 ? "; " : "");
            print_word(&formula->lines[l].words[w], text);
        }
    }
}

bool formula_lines_equal(const struct formula_line *a, const struct formula_line *b)
{
    bool equal = a->count == b->count;
    for (uint32_t w = 0; equal && w < a->count; w++) {
        const struct formula_word *p = &a->words[w], *q = &b->words[w];
        equal = p->op == q->op && p->power == q->power && p->re == q->re && p->im == q->im;
    }
    return equal;
}

bool formula_equal(const struct formula *a, const struct formula *b)
{
    bool equal = a->count == b->count;
    for (uint32_t l = 0; equal && l < a->count; l++)
        equal = formula_lines_equal(&a->lines[l], &b->lines[l]);
    return equal;
}

bool formula_is_square(const struct formula *formula)
{
    return formula->count == 1 && formula->lines[0].count == 1 && formula->lines[0].degree == 2;
}

bool formula_is_smooth(const struct formula *formula)
{
    for (uint32_t l = 0; l < formula->count; l++)
        if (formula->lines[l].folds > 0)
            return false;
    return true;
}

bool formula_is_conformal(const struct formula *formula)
{
    bool mirrors = false;
    for (uint32_t l = 0; l < formula->count && !mirrors; l++) {
        const struct formula_line *line = &formula->lines[l];
        for (uint32_t w = 0; w < line->count; w++)
            mirrors ^= line->words[w].op == FORMULA_NEGX || line->words[w].op == FORMULA_NEGY;
    }
    return !mirrors && formula_is_smooth(formula);
}

/* With gain r^(d - 1) >= 3 and r >= |c|, the new |z| is at least 3 r - |c| >= 2 r. */
double formula_leaving_radius(const struct formula *formula, double c_size)
{
    double radius = fmax(4, c_size);
    for (uint32_t l = 0; l < formula->count; l++) {
        const struct formula_line *line = &formula->lines[l];
        radius = fmax(radius, exp2((log2(3) - line->log2_gain) / (line->degree - 1)));
    }
    return radius;
}
