#include "scene/document.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/real_text.h"
#include "scene/decimal.h"
#include "scene/text.h"

void document_clear(struct document *document)
{
    for (size_t i = 0; i < document->count; i++)
        free(document->fields[i].value);
    free(document->fields);
    buffer_clear(&document->warnings);
    document->fields = NULL;
    document->count = document->capacity = 0;
}

hadal_status document_add(struct document *document, enum field_kind kind, const char *key,
                          const char *value, size_t line)
{
    if (document->count == DOCUMENT_KEYS_MAX)
        return FAIL_AT_LINE(document, line, "a scene is limited to %d keys", DOCUMENT_KEYS_MAX);
    if (document->count == document->capacity) {
        const size_t capacity = 2 * document->capacity + 32;
        struct field *fields = reallocarray(document->fields, capacity, sizeof *fields);
        if (!fields)
            return FAIL_MEMORY(document->error);
        document->fields = fields;
        document->capacity = capacity;
    }
    struct field *field = &document->fields[document->count];
    *field = (struct field){.value = strdup(value), .line = line, .kind = kind};
    if (!field->value)
        return FAIL_MEMORY(document->error);
    memcpy(field->key, key, strnlen(key, KEY_SIZE - 1));
    document->count++;
    return HADAL_OK;
}

bool key_is_among(const char *key, const char *names)
{
    while (*names) {
        const size_t size = strcspn(names, " ");
        if (strnlen(key, size) == size && same_letters(key, names, size) &&
            (key[size] == '\0' || key[size] == '.'))
            return true;
        names += size + (names[size] == ' ');
    }
    return false;
}

const struct field *document_find_among(const struct document *document, const char *names)
{
    for (size_t i = 0; i < document->count; i++)
        if (key_is_among(document->fields[i].key, names))
            return &document->fields[i];
    return NULL;
}

const struct field *document_find(const struct document *document, const char *key)
{
    for (size_t i = 0; i < document->count; i++)
        if (text_same(document->fields[i].key, key))
            return &document->fields[i];
    return NULL;
}

hadal_status document_locate(const struct document *document, const struct field *field,
                             hadal_status status)
{
    if (status != HADAL_OK)
        error_describe(document->error, "%s:%zu: %s: %s", document->origin, field->line,
                       text_excerpt(field->key).text, hadal_error_message(document->error));
    return status;
}

hadal_status document_refuse_repeat(const struct document *document, const struct field *field,
                                    size_t first_line)
{
    return FAIL_AT_FIELD(document, field, "given twice, first on line %zu; keep one", first_line);
}

hadal_status document_take(struct document *document, const char *key, const struct field **field)
{
    *field = NULL;
    for (size_t i = 0; i < document->count; i++) {
        struct field *candidate = &document->fields[i];
        if (!text_same(candidate->key, key))
            continue;
        if (*field)
            return document_refuse_repeat(document, candidate, (*field)->line);
        if (candidate->kind != FIELD_VALUE)
            return FAIL_AT_FIELD(document, candidate, "expected one value, not a list or a table");
        candidate->taken = true;
        *field = candidate;
    }
    return HADAL_OK;
}

hadal_status document_take_number(struct document *document, const char *key, double *value)
{
    const struct field *field;
    TRY(document_take(document, key, &field));
    if (!field)
        return HADAL_OK;
    return document_locate(document, field, decimal_read(field->value, value, document->error));
}

hadal_status switch_read(const char *typed, bool *value, hadal_error *error)
{
    const bool on = text_same(typed, "true") || text_same(typed, "1");
    if (!on && !text_same(typed, "false") && !text_same(typed, "0"))
        return FAIL(error, HADAL_BAD_INPUT, "expected true or false, but found \"%s\"",
                    text_excerpt(typed).text);
    *value = on;
    return HADAL_OK;
}

hadal_status document_take_switch(struct document *document, const char *key, bool *value)
{
    const struct field *field;
    TRY(document_take(document, key, &field));
    if (!field)
        return HADAL_OK;
    return document_locate(document, field, switch_read(field->value, value, document->error));
}
