/* A parsed file of any format: its keys and values, in order, with their lines. */
#ifndef HADAL_SCENE_DOCUMENT_H
#define HADAL_SCENE_DOCUMENT_H

#include "base/buffer.h"
#include "base/error.h"

/* Longer keys are cut; no format has one. */
#define KEY_SIZE 64

/* Keeps the time and memory that a file can take small. */
#define DOCUMENT_KEYS_MAX 100000

enum field_kind {
    FIELD_VALUE,
    FIELD_LIST, /* its value is the items, with spaces between */
    FIELD_TABLE
};

struct field {
    char key[KEY_SIZE]; /* as typed, after its tables' names and dots */
    char *value;
    size_t line;
    enum field_kind kind;
    bool taken;
};

/* Start with the first group set, and the rest zero. */
struct document {
    const char *origin;
    hadal_error *error;
    const char *entry; /* the one to read in a file of several, or NULL for the first usable */
    struct strip_facts *strip; /* NULL unless an exponential map is welcome */
    bool may_open_files;       /* it is a file on disk, so it may name a palette beside it */
    bool colours_only;         /* it serves as a palette, so its formula does not matter */
    bool chosen; /* as a palette, by the user and not by a stored scene, so it must show */

    const char *text; /* from text_decode */
    bool is_toml;
    struct field *fields;
    size_t count, capacity;
    struct buffer warnings; /* each ends in a NUL */
};

void document_clear(struct document *document);
hadal_status document_add(struct document *document, enum field_kind kind, const char *key,
                          const char *value, size_t line);

/* Whether the key, or a table that holds it, is in `names`, which has spaces between them. */
bool key_is_among(const char *key, const char *names);

/* The first field that is among `names`, or NULL. */
const struct field *document_find_among(const struct document *document, const char *names);

/* The first field of this key, in any letter case, or NULL. */
const struct field *document_find(const struct document *document, const char *key);

/* The same, but marks it as taken, and fails if it is given twice or holds more than one value. */
hadal_status document_take(struct document *document, const char *key, const struct field **field);

/* These leave `*value` as it is if the key is absent. */
hadal_status document_take_number(struct document *document, const char *key, double *value);
hadal_status document_take_switch(struct document *document, const char *key, bool *value);

/* Reads true or false, in any letter case, or 1 or 0. */
hadal_status switch_read(const char *typed, bool *value, hadal_error *error);

/* Puts the file, line and key before the message that is set, unless `status` is HADAL_OK. */
hadal_status document_locate(const struct document *document, const struct field *field,
                             hadal_status status);

hadal_status document_refuse_repeat(const struct document *document, const struct field *field,
                                    size_t first_line);

/* Only the first few are kept. */
#define DOCUMENT_WARN(document, line, ...)                                                         \
    do {                                                                                           \
        if ((document)->warnings.size < 1000) {                                                    \
            buffer_printf(&(document)->warnings, "warning: %s:%zu: ", (document)->origin, line);   \
            buffer_printf(&(document)->warnings, __VA_ARGS__);                                     \
            buffer_append(&(document)->warnings, "", 1);                                           \
        }                                                                                          \
    } while (0)

#define FAIL_AT_LINE(document, line, ...)                                                          \
    (error_describe((document)->error, __VA_ARGS__),                                               \
     FAIL((document)->error, HADAL_BAD_INPUT, "%s:%zu: %s", (document)->origin, (size_t)(line),    \
          hadal_error_message((document)->error)))
#define FAIL_AT_FIELD(document, field, ...)                                                        \
    document_locate(document, field, FAIL((document)->error, HADAL_BAD_INPUT, __VA_ARGS__))

#endif
