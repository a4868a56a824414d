#include "base/formula.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/real_text.h"
#include "base/suggestion.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define SPACES " \t\r\n"

/* A message quotes this many bytes of a word, and of the map on either side of it. */
#define QUOTED 60

struct formula_parser {
    const char *map, *word;
    size_t length; /* of the word */
    struct formula_line *line;
    hadal_error *error;
};

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* How much of `size` bytes to quote, in whole characters. */
static int quoted(const char *text, size_t size)
{
    size_t kept = MIN(size, (size_t)QUOTED);
    while (kept > 0 && kept < size && continues_character(text[kept]))
        kept--;
    return (int)kept;
}

static hadal_status refuse(const struct formula_parser *parser, const char *cause,
                           const char *advice)
{
    const char *word = parser->word, *after = word + parser->length;
    const char *before = word - MIN(word - parser->map, QUOTED);
    while (before < word && continues_character(*before))
        before++;
    const int rest = quoted(after, strlen(after));
    return FAIL(parser->error, HADAL_BAD_INPUT, "%s, at \"%s%.*s>>%.*s<<%.*s%s\"%s", cause,
                before > parser->map ? "..." : "", (int)(word - before), before,
                quoted(word, parser->length), word, rest, after, after[rest] ? "..." : "", advice);
}

/* A word ends at a space, a semicolon or a new power, but not between brackets. */
static size_t word_length(const char *word)
{
    const size_t length = 1 + strcspn(word + 1, SPACES ";^(");
    if (word[length] != '(')
        return length;
    const size_t close = length + strcspn(word + length, ");");
    return close + (word[close] == ')');
}

static bool is_word(const char *word, size_t length, const char *name)
{
    return length == strlen(name) && same_letters(word, name, length);
}

static bool read_number(const char *from, const char *to, double *number)
{
    from += strspn(from, SPACES);
    while (to > from && strchr(SPACES, to[-1]))
        to--;
    const bool read = to > from && real_from_text(from, (size_t)(to - from), number);
    *number += 0.0; /* so that -0 prints as 0 */
    return read;
}

static hadal_status read_times(const struct formula_parser *parser, const char *from,
                               const char *end, struct formula_word *word)
{
    const char *comma = memchr(from, ',', (size_t)(end - from));
    if (*from != '(' || end[-1] != ')' || !comma || !read_number(from + 1, comma, &word->re) ||
        !read_number(comma + 1, end - 1, &word->im))
        return refuse(parser, "times takes two finite numbers, as in times(0.6,0.8)", "");
    const double size = fmax(fabs(word->re), fabs(word->im));
    if (size < 1e-300 || size > 1e300)
        return refuse(parser, "a factor's size must be from 1e-300 to 1e300", "");
    word->op = FORMULA_TIMES;
    return HADAL_OK;
}

static hadal_status read_power(const struct formula_parser *parser, const char *digits,
                               const char *end, struct formula_word *word)
{
    for (; digits < end && *digits >= '0' && *digits <= '9' && word->power < 100; digits++)
        word->power = 10 * word->power + (uint32_t)(*digits - '0');
    word->op = FORMULA_POWER;
    return digits == end && word->power >= 2 && word->power <= FORMULA_MOST_POWER
               ? HADAL_OK
               : refuse(parser, "a power must be a whole number from 2 to 16", "");
}

static hadal_status refuse_unknown(const struct formula_parser *parser)
{
    char typed[QUOTED + 1];
    (void)snprintf(typed, sizeof typed, "%.*s", quoted(parser->word, parser->length), parser->word);
    struct suggestion suggestion = {.typed = typed};
    for (enum formula_op op = FORMULA_ABSX; op < FORMULA_POWER; op++)
        suggestion_offer(&suggestion, formula_op_name(op), formula_op_name(op));
    for (size_t i = 0; formula_name(i); i++)
        suggestion_offer(&suggestion, formula_name(i)->name, formula_name(i)->name);
    return refuse(parser, "unknown word in the map",
                  suggestion.words[0]
                      ? suggestion.words
                      : "; a map has absx, absy, negx, negy, ^p, times(a,b) and the "
                        "names that `hadal list` shows");
}

/* `text` is the parser's word, or a part of what that name stands for. */
static hadal_status add_word(const struct formula_parser *parser, const char *text, size_t length)
{
    struct formula_line *line = parser->line;
    struct formula_word word = {.op = FORMULA_ABSX};
    while (word.op < FORMULA_POWER && !is_word(text, length, formula_op_name(word.op)))
        word.op++;
    if (text[0] == '^')
        TRY(read_power(parser, text + 1, text + length, &word));
    else if (length >= 5 && same_letters(text, "times", 5))
        TRY(read_times(parser, text + 5, text + length, &word));
    else if (word.op == FORMULA_POWER)
        return refuse_unknown(parser);
    if (line->count == FORMULA_MOST_WORDS)
        return refuse(parser, "a line of a map may have at most 32 words", "");

    line->words[line->count++] = word;
    line->folds += word.op == FORMULA_ABSX || word.op == FORMULA_ABSY;
    if (word.op == FORMULA_TIMES)
        line->log2_gain += log2(hypot(word.re, word.im));
    if (word.op == FORMULA_POWER) {
        line->degree *= word.power;
        line->log2_gain *= word.power;
    }
    return line->degree <= FORMULA_MOST_DEGREE
               ? HADAL_OK
               : refuse(parser, "the powers of a line may multiply to at most 64", "");
}

static hadal_status add_word_or_name(const struct formula_parser *parser)
{
    const struct formula_name *name = formula_name(0);
    for (size_t i = 1; name && !is_word(parser->word, parser->length, name->name); i++)
        name = formula_name(i);
    if (!name)
        return add_word(parser, parser->word, parser->length);
    for (const char *word = name->map; *word; word += strspn(word, " ")) {
        TRY(add_word(parser, word, word_length(word)));
        word += word_length(word);
    }
    return HADAL_OK;
}

/* Leaves the parser's word at the semicolon, or at the end. */
static hadal_status read_line(struct formula_parser *parser)
{
    const char *start = parser->word += strspn(parser->word, SPACES), *end = start;
    *parser->line = (struct formula_line){.degree = 1};
    for (; *parser->word && *parser->word != ';'; parser->word = end + strspn(end, SPACES)) {
        parser->length = word_length(parser->word);
        end = parser->word + parser->length;
        TRY(add_word_or_name(parser));
    }
    if (parser->line->degree > 1)
        return HADAL_OK;
    parser->word = start;
    parser->length = (size_t)(end - start);
    return refuse(parser, "each line of a map needs a power, such as ^2", "");
}

static bool repeats_after(const struct formula *formula, uint32_t count)
{
    bool repeats = formula->count % count == 0;
    for (uint32_t l = count; repeats && l < formula->count; l++)
        repeats = formula_lines_equal(&formula->lines[l], &formula->lines[l - count]);
    return repeats;
}

hadal_status formula_parse(const char *text, struct formula *formula, hadal_error *error)
{
    const char *map = text ? text : "^2";
    struct formula_parser parser = {.map = map, .word = map, .error = error};
    for (formula->count = 0;; parser.word++) {
        parser.line = &formula->lines[formula->count++];
        TRY(read_line(&parser));
        if (*parser.word != ';')
            break;
        parser.length = 1;
        if (formula->count == FORMULA_MOST_LINES)
            return refuse(&parser, "a map may have at most 64 lines", "");
    }
    uint32_t least = 1;
    while (!repeats_after(formula, least))
        least++;
    formula->count = least;
    return HADAL_OK;
}
