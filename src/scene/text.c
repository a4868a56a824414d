#include "scene/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/utf8.h"

#define BYTE_ORDER_MARK UINT32_C(0xFEFF)

/* Windows-1252 is Latin-1 but for 32 codes. */
static uint32_t from_windows_1252(uint8_t byte)
{
    static const uint16_t extra[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? extra[byte - 0x80] : byte;
}

/* Reads no more than `available` bytes, and never past a NUL. */
static inline uint32_t next_utf8(const char **cursor, size_t available)
{
    uint32_t character;
    const size_t length = utf8_decode(*cursor, available, &character);
    *cursor += length ? length : 1;
    return length ? character : from_windows_1252((uint8_t)character);
}

uint32_t text_next(const char **cursor)
{
    if ((uint8_t) * *cursor < 0x80)
        return (uint8_t) * (*cursor)++;
    return next_utf8(cursor, 4);
}

void text_append_character(struct buffer *text, uint32_t character)
{
    char bytes[4];
    buffer_append(text, bytes, utf8_encode(character, bytes));
}

struct text_encoding {
    size_t unit; /* in bytes */
    bool big_endian;
};

static uint32_t unit_at(const char *bytes, struct text_encoding encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit; i++)
        unit = unit << 8 | (uint8_t)bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    return unit;
}

/* A scene starts with a byte-order mark or an ASCII character, which shows the size of a unit. */
static struct text_encoding guess_encoding(const char *bytes, size_t size)
{
    static const struct text_encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof wide / sizeof *wide; i++) {
        const uint32_t first = size >= wide[i].unit ? unit_at(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
            return wide[i];
    }
    return (struct text_encoding){1, false};
}

/* Gives 0 for what is no character. */
static uint32_t next_wide(const char **cursor, size_t available, struct text_encoding encoding)
{
    if (available < encoding.unit)
        return 0;
    uint32_t character = unit_at(*cursor, encoding);
    *cursor += encoding.unit;
    if (encoding.unit == 2 && character >> 10 == 0xD800 >> 10 && available >= 4) {
        const uint32_t low = unit_at(*cursor, encoding);
        *cursor += 2;
        if (low >> 10 == 0xDC00 >> 10)
            character = 0x10000 + ((character & 0x3FF) << 10 | (low & 0x3FF));
    }
    return is_scalar_value(character) ? character : 0;
}

hadal_status text_decode(const void *bytes, size_t size, const char *origin, struct buffer *text,
                         hadal_error *error)
{
    if (size > TEXT_SIZE_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "%s: scene text is limited to 16 MiB", origin);
    const struct text_encoding encoding = guess_encoding(bytes, size);
    char pending[256];
    size_t waiting = 0, line = 1;
    uint32_t previous = 0;
    for (size_t used = 0; used < size;) {
        const char *cursor = (const char *)bytes + used;
        const uint32_t character = encoding.unit == 1 ? next_utf8(&cursor, size - used)
                                                      : next_wide(&cursor, size - used, encoding);
        if (character == 0)
            return FAIL(error, HADAL_BAD_INPUT,
                        "%s:%zu: expected a scene, but this is binary data or damaged text", origin,
                        line);
        const bool skipped =
            (character == BYTE_ORDER_MARK && used == 0) || (character == '\n' && previous == '\r');
        used = (size_t)(cursor - (const char *)bytes);
        previous = character;
        if (skipped)
            continue;
        line += character == '\n' || character == '\r';
        waiting += utf8_encode(character == '\r' ? '\n' : character, pending + waiting);
        if (waiting > sizeof pending - 4) {
            buffer_append(text, pending, waiting);
            waiting = 0;
        }
    }
    buffer_append(text, pending, waiting);
    return text->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

bool text_is_invisible(uint32_t character)
{
    return character == 0xAD || character == 0x61C ||
           (character >= 0x200B && character <= 0x200F) ||
           (character >= 0x202A && character <= 0x202E) || character == 0x2060 ||
           (character >= 0x2066 && character <= 0x2069) || character == BYTE_ORDER_MARK;
}

bool text_is_blank(uint32_t character)
{
    return character == ' ' || character == '\t' || character == 0xA0 ||
           (character >= 0x2000 && character <= 0x200A) || character == 0x202F ||
           character == 0x3000 || text_is_invisible(character);
}

const char *text_skip_blanks(const char *text)
{
    for (const char *next = text; text_is_blank(text_next(&next));)
        text = next;
    return text;
}

const char *text_line_end(const char *text)
{
    return text + strcspn(text, "\n");
}

const char *text_next_line(const char *text)
{
    const char *end = text_line_end(text);
    return end + (*end == '\n');
}

bool text_is_fence(const char *text)
{
    return strncmp(text, "```", 3) == 0;
}

void text_trim_end(struct buffer *text, size_t start)
{
    while (text->size > start && strchr(" \t", text->data[text->size - 1]))
        text->data[--text->size] = '\0';
}

bool text_same(const char *a, const char *b)
{
    while (*a && text_lower(*a) == text_lower(*b))
        a++, b++;
    return *a == *b;
}

bool text_ends_with(const char *text, const char *ending)
{
    const size_t size = strlen(text), ending_size = strlen(ending);
    return size >= ending_size && text_same(text + size - ending_size, ending);
}

#define ESCAPE_SIZE 8

/* Escapes what a terminal would obey, and what reorders or breaks a line. */
static size_t encode_visibly(uint32_t character, char bytes[ESCAPE_SIZE])
{
    if (character < 0x20 || (character >= 0x7F && character < 0xA0) ||
        (character >= 0x2028 && character <= 0x202E) ||
        (character >= 0x2066 && character <= 0x2069))
        return (size_t)snprintf(bytes, ESCAPE_SIZE, "\\u%04" PRIX32, character);
    return utf8_encode(character, bytes);
}

void text_append_quoted(struct buffer *text, const char *value)
{
    buffer_append_text(text, "\"");
    while (*value) {
        const uint32_t character = text_next(&value);
        if (character == '"' || character == '\\')
            buffer_append_text(text, "\\");
        char bytes[ESCAPE_SIZE];
        buffer_append(text, bytes, encode_visibly(character, bytes));
    }
    buffer_append_text(text, "\"");
}

hadal_status text_hand_over(struct buffer *text, char **result, hadal_error *error)
{
    buffer_append_text(text, "");
    if (text->failed)
        buffer_clear(text);
    *result = text->data;
    return *result ? HADAL_OK : FAIL_MEMORY(error);
}

struct excerpt text_excerpt(const char *text)
{
    struct excerpt excerpt = {{0}};
    size_t size = 0;
    while (*text && *text != '\n' && size + ESCAPE_SIZE + sizeof "..." <= sizeof excerpt.text)
        size += encode_visibly(text_next(&text), excerpt.text + size);
    if (*text && *text != '\n')
        memcpy(excerpt.text + size, "...", sizeof "...");
    return excerpt;
}
