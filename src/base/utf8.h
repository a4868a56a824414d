/* Reading and writing UTF-8. */
#ifndef HADAL_BASE_UTF8_H
#define HADAL_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UTF8_LONGEST 4

static inline bool is_scalar_value(uint32_t character)
{
    return character <= 0x10FFFF && (character < 0xD800 || character > 0xDFFF);
}

/* The length of the character at `text`; or 0 if that is not UTF-8, and then `*character` is its
 * first byte. Reads no more than `available` bytes, and never past a NUL. */
static inline size_t utf8_decode(const char *text, size_t available, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    const size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    *character = bytes[0];
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8 || length > available)
        return bytes[0] < 0x80;
    uint32_t code = bytes[0] & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3Fu);
    }
    if (code < least[length] || !is_scalar_value(code))
        return 0;
    *character = code;
    return length;
}

static inline size_t utf8_encode(uint32_t character, char bytes[UTF8_LONGEST])
{
    static const uint8_t leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    const size_t length = 1u + (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    for (size_t i = length - 1; i > 0; i--, character >>= 6)
        bytes[i] = (char)(0x80 | (character & 0x3F));
    bytes[0] = (char)(leads[length] | character);
    return length;
}

#endif
