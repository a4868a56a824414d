#include "scene/formats/toml_scanner.h"

#include <stdlib.h>

#include "scene/decimal.h"
#include "scene/text.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

bool scanner_accept(struct scanner *scanner, char mark)
{
    scanner->next = text_skip_blanks(scanner->next);
    if (*scanner->next != mark)
        return false;
    scanner->line += mark == '\n';
    scanner->next++;
    return true;
}

/* Beyond TOML: the fences round a block pasted from Markdown count as comments. */
static void skip_comment(struct scanner *scanner)
{
    if (scanner_accept(scanner, '#') || text_is_fence(scanner->next))
        scanner->next = text_line_end(scanner->next);
}

void scanner_skip_lines(struct scanner *scanner)
{
    do
        skip_comment(scanner);
    while (scanner_accept(scanner, '\n'));
}

hadal_status scanner_expected(const struct scanner *scanner, const char *expected)
{
    const bool ended = *scanner->next == '\0' || *scanner->next == '\n';
    const char *quote = ended ? "" : "'";
    const struct excerpt found = text_excerpt(!ended           ? scanner->next
                                              : *scanner->next ? "the end of the line"
                                                               : "the end of the file");
    return FAIL_AT_LINE(scanner->document, scanner->line, "%s%sexpected %s, but found %s%s%s",
                        text_excerpt(scanner->key ? scanner->key : "").text,
                        scanner->key ? ": " : "", expected, quote, found.text, quote);
}

hadal_status scanner_end_line(struct scanner *scanner)
{
    skip_comment(scanner);
    if (*scanner->next == '\0' || *scanner->next == '\n')
        return HADAL_OK;
    return scanner_expected(scanner, "the end of the line");
}

/* 16 or more for what is no digit. */
static uint32_t digit_value(char digit)
{
    static const char digits[] = "0123456789abcdef";
    return (uint32_t)strcspn(digits, (char[]){text_lower(digit), 0});
}

static hadal_status read_escape(struct scanner *scanner, struct buffer *value)
{
    static const char letters[] = "btnfr\"\\", meanings[] = "\b\t\n\f\r\"\\";
    const char letter = scanner->next[1];
    const size_t simple = strcspn(letters, (char[]){letter, 0});
    if (letters[simple]) {
        buffer_append(value, &meanings[simple], 1);
        scanner->next += 2;
        return HADAL_OK;
    }
    const size_t length = letter == 'u' ? 4 : letter == 'U' ? 8 : 0;
    uint32_t character = 0;
    size_t used = 0;
    while (used < length && digit_value(scanner->next[2 + used]) < 16)
        character = character << 4 | digit_value(scanner->next[2 + used++]);
    if (length == 0 || used < length || character > 0x10FFFF || character >> 11 == 0xD800 >> 11)
        return scanner_expected(scanner, "an escape such as \\n or \\u00E9, or \\\\ for \\ itself");
    /* A C string cannot hold NUL. */
    text_append_character(value, character ? character : REPLACEMENT_CHARACTER);
    scanner->next += 2 + length;
    return HADAL_OK;
}

/* Appends everything up to `end`, and moves there. */
static void take_until(struct scanner *scanner, const char *end, struct buffer *value)
{
    buffer_append(value, scanner->next, (size_t)(end - scanner->next));
    while (scanner->next < end)
        scanner->line += *scanner->next++ == '\n';
}

static hadal_status read_string(struct scanner *scanner, bool multiline, struct buffer *value)
{
    const char quote[] = {*scanner->next, '\0'};
    const char *stops = *quote == '"' ? "\"\\\n" : "'\n";
    const struct scanner start = *scanner;
    scanner->next += multiline ? 3 : 1;
    if (multiline && *scanner->next == '\n')
        scanner_accept(scanner, '\n');
    for (;;) {
        take_until(scanner, scanner->next + strcspn(scanner->next, stops), value);
        if (*scanner->next == *quote) {
            /* Up to two quotes just before the closing three belong to the string. */
            size_t run = 1;
            while (multiline && run < 5 && scanner->next[run] == *quote)
                run++;
            const size_t closing = !multiline ? 1 : run >= 3 ? 3 : 0;
            take_until(scanner, scanner->next + run - closing, value);
            scanner->next += closing;
            if (closing > 0)
                return HADAL_OK;
        } else if (*scanner->next == '\\') {
            if (!multiline || scanner->next[1 + strspn(scanner->next + 1, " \t")] != '\n') {
                TRY(read_escape(scanner, value));
                continue;
            }
            for (scanner->next++; *scanner->next && strchr(" \t\n", *scanner->next);)
                scanner->line += *scanner->next++ == '\n';
        } else if (*scanner->next == '\n' && multiline) {
            take_until(scanner, scanner->next + 1, value);
        } else {
            scanner->line = start.line;
            return scanner_expected(scanner, "a closing quote");
        }
    }
}

static bool is_quote(char character)
{
    return character == '"' || character == '\'';
}

hadal_status scanner_read_name(struct scanner *scanner, struct buffer *name)
{
    scanner->next = text_skip_blanks(scanner->next);
    if (is_quote(*scanner->next))
        return read_string(scanner, false, name);
    const size_t size = strspn(scanner->next, NAME_CHARACTERS);
    if (size == 0)
        return scanner_expected(scanner, "a key");
    take_until(scanner, scanner->next + size, name);
    return HADAL_OK;
}

/* Beyond TOML: a number in plain quotes may be wrapped over lines. */
static bool read_wrapped_number(struct scanner *scanner, struct buffer *value)
{
    const char *end = decimal_skip(scanner->next + 1);
    if (*end != '\n')
        return false;
    while (*end == '\n')
        end = decimal_skip(end + 1);
    if (*end != *scanner->next)
        return false;
    DOCUMENT_WARN(scanner->document, scanner->line,
                  "this string is closed on a later line, which TOML allows only in triple quotes");
    scanner->next++;
    take_until(scanner, end, value);
    scanner->next++;
    return true;
}

/* Appends 0x1F, 0o37 or 0b11111 as 31. */
static hadal_status read_prefixed_integer(struct scanner *scanner, struct buffer *value)
{
    const uint32_t base = scanner->next[1] == 'x' ? 16 : scanner->next[1] == 'o' ? 8 : 2;
    const char *digit = scanner->next + 2;
    uint64_t number = 0;
    do {
        if (digit_value(*digit) >= base ||
            number > ((uint64_t)INT64_MAX - digit_value(*digit)) / base)
            return scanner_expected(scanner, "a whole number below 2^63");
        number = number * base + digit_value(*digit++);
    } while (digit_value(*digit) < 16 || (*digit == '_' && ++digit));
    scanner->next = digit;
    buffer_printf(value, "%llu", (unsigned long long)number);
    return HADAL_OK;
}

/* Beyond TOML: one word needs no quotes, and a number may have spaces and go on over lines. What
 * is no valid number, switch or date is left for the key that reads it to refuse. */
static hadal_status read_bare(struct scanner *scanner, bool nested, struct buffer *value)
{
    const char *first = scanner->next;
    if (*first == '0' && first[1] && strchr("xob", first[1]))
        return read_prefixed_integer(scanner, value);
    const char *end = first + strcspn(first, nested ? ",]}#\n" : "#\n");
    const bool numeric = decimal_starts(first);
    if (end == first ||
        (!numeric && text_skip_blanks(first + strspn(first, NAME_CHARACTERS)) != end))
        return scanner_expected(scanner, "a number, true, false or text in straight quotes");
    const size_t start = value->size;
    const char *wrapped_end = numeric && !nested ? decimal_end(first, false) : first;
    take_until(scanner, wrapped_end > end ? wrapped_end : end, value);
    text_trim_end(value, start);
    return HADAL_OK;
}

hadal_status scanner_read_value(struct scanner *scanner, bool nested, struct buffer *value)
{
    const char *first = scanner->next = text_skip_blanks(scanner->next);
    if (!is_quote(*first))
        return read_bare(scanner, nested, value);
    if (read_wrapped_number(scanner, value))
        return HADAL_OK;
    return read_string(scanner, first[1] == *first && first[2] == *first, value);
}
