/* The "Key: value" lines of Kalles Fraktaler's files, also as pasted from a forum. */
#include <string.h>

#include "scene/decimal.h"
#include "scene/foreign.h"
#include "scene/formats.h"
#include "scene/text.h"

/* If the line starts with a key and a colon, copies the key and gives what follows; else NULL. */
static const char *split_line(const char *line, char key[KEY_SIZE])
{
    const char *start = text_skip_blanks(line), *end = start;
    while ((text_lower(*end) >= 'a' && text_lower(*end) <= 'z') ||
           (end > start && ((*end >= '0' && *end <= '9') || *end == '_')))
        end++;
    const char *colon = text_skip_blanks(end);
    if (end == start || end - start >= KEY_SIZE || *colon != ':')
        return NULL;
    memcpy(key, start, (size_t)(end - start));
    key[end - start] = '\0';
    return text_skip_blanks(colon + 1);
}

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return end + (*end == '\n');
}

bool kalles_recognises(const char *text)
{
    char key[KEY_SIZE];
    for (const char *line = text; *line; line = next_line(line))
        if (split_line(line, key) &&
            key_is_among(key, "Re Im Zoom Iterations Colors IterDiv ColorMethod ColorOffset Slopes "
                              "Power FractalType UseHybridFormula ExponentialMap"))
            return true;
    return false;
}

/* The end of a value, with any further lines that its digits are wrapped over. */
static const char *value_end(const char *value)
{
    const char *end = strchrnul(value, '\n');
    for (const char *line = next_line(end); *line; line = next_line(line)) {
        if (decimal_continues(line))
            end = strchrnul(line, '\n');
        else if (*text_skip_blanks(line) != '\n')
            break;
    }
    return end;
}

static hadal_status add_field(struct document *document, const char *key, const char *value,
                              const char *end, size_t line)
{
    struct buffer copy = {0};
    buffer_append(&copy, value, (size_t)(end - value));
    if (copy.failed)
        return FAIL_MEMORY(document->error);
    text_trim_end(&copy, 0);
    const hadal_status status = document_add(document, FIELD_VALUE, key, copy.data, line);
    buffer_clear(&copy);
    return status;
}

hadal_status kalles_parse(const char *text, struct document *document)
{
    for (size_t line = 1; *text; line++, text = next_line(text)) {
        char key[KEY_SIZE];
        const char *value = split_line(text, key), *first = text_skip_blanks(text);
        if (value) {
            const char *end = value_end(value);
            TRY(add_field(document, key, value, end, line));
            while (text < end)
                line += *text++ == '\n';
            continue;
        }
        /* A heading may stand above the keys. Among them, a stray line may hide a key or digits. */
        const bool is_heading =
            document->count == 0 && !memchr(first, '=', (size_t)(next_line(first) - first));
        if (*first && !strchr("\n#\x1A", *first) && !is_heading && !text_is_fence(first))
            return FAIL_AT_LINE(document, line,
                                "expected a Kalles Fraktaler line such as \"Zoom: 1e50\", but "
                                "found \"%s\"",
                                text_excerpt(first).text);
    }
    return HADAL_OK;
}
