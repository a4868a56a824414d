/* The words of TOML: strings, names and values without quotes. */
#ifndef HADAL_SCENE_FORMATS_TOML_SCANNER_H
#define HADAL_SCENE_FORMATS_TOML_SCANNER_H

#include "scene/document.h"

struct scanner {
    const char *next;
    size_t line;
    struct document *document;
    const char *key; /* whose value is being read, for messages; or NULL */
};

/* Moves past blanks, and past `mark` if it comes next. */
bool scanner_accept(struct scanner *scanner, char mark);

/* Moves past blanks, comments and line ends. */
void scanner_skip_lines(struct scanner *scanner);

/* Fails unless only blanks and a comment are left on the line. */
hadal_status scanner_end_line(struct scanner *scanner);

/* Sets a message that says what was expected and what comes next. */
hadal_status scanner_expected(const struct scanner *scanner, const char *expected);

/* Appends one part of a dotted key. */
hadal_status scanner_read_name(struct scanner *scanner, struct buffer *name);

/* Appends a value that is no array or table. `nested` tells that it stands inside one. */
hadal_status scanner_read_value(struct scanner *scanner, bool nested, struct buffer *value);

#endif
