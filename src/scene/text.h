/* Text as people save it, and as it is safe to show and to store. */
#ifndef HADAL_SCENE_TEXT_H
#define HADAL_SCENE_TEXT_H

#include <stdint.h>

#include "base/real_text.h"
#include "base/suggestion.h"
#include "hadal.h"

#define TEXT_SIZE_MAX ((size_t)16 << 20)
#define REPLACEMENT_CHARACTER UINT32_C(0xFFFD)

/* Appends UTF-8 with LF line ends and no NUL, made from UTF-8, UTF-16, UTF-32 or Windows-1252. */
hadal_status text_decode(const void *bytes, size_t size, const char *origin, struct buffer *text,
                         hadal_error *error);

/* The character at `*cursor`, which moves past it. A byte that is not UTF-8 is Windows-1252. */
uint32_t text_next(const char **cursor);
void text_append_character(struct buffer *text, uint32_t character);

/* Whether `character` is one of the marks with which web pages wrap lines or set their direction.
 */
bool text_is_invisible(uint32_t character);

/* Whether it is that, or a space of any width. */
bool text_is_blank(uint32_t character);

/* Moves past spaces and tabs, and their look-alikes, but stops at a line's end. */
const char *text_skip_blanks(const char *text);

/* The newline or NUL that ends this line, and the start of the next. */
const char *text_line_end(const char *text);
const char *text_next_line(const char *text);

/* Whether `text` starts with the three backquotes of a Markdown code block. */
bool text_is_fence(const char *text);

/* Drops spaces and tabs from the end of what follows the first `start` bytes. */
void text_trim_end(struct buffer *text, size_t start);

/* These fold the case of ASCII letters alone, whatever the locale. */
bool text_same(const char *a, const char *b);
bool text_ends_with(const char *text, const char *ending);

/* Appends `value` as a TOML string. Control characters become escapes. */
void text_append_quoted(struct buffer *text, const char *value);

/* Gives the text to the caller, or clears it if an append failed. */
hadal_status text_hand_over(struct buffer *text, char **result, hadal_error *error);

/* The start of a user's text, fit for a message: one short line without control characters. */
struct excerpt {
    char text[64];
};
struct excerpt text_excerpt(const char *text);

#endif
