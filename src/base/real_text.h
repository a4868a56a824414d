/* Doubles as text, and words in either letter case, the same in every locale. */
#ifndef HADAL_BASE_REAL_TEXT_H
#define HADAL_BASE_REAL_TEXT_H

#include "base/buffer.h"

/* Whether all `length` bytes are one finite decimal number, such as "-1.5e3". */
bool real_from_text(const char *text, size_t length, double *value);

/* Appends the shortest text that reads back as the finite `value`. It is a valid TOML number. */
void real_to_text(double value, struct buffer *text);

char text_lower(char letter);

/* Whether the first `length` bytes differ only in the case of ASCII letters. */
bool same_letters(const char *a, const char *b, size_t length);

#endif
