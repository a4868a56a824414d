#include "scene/document.h"

#include <stdio.h>
#include <stdlib.h>

#include "scene/decimal.h"
#include "scene/text.h"

void document_clear(struct document *document)
{
    for (size_t i = 0; i < document->count; i++)
        free(document->entries[i].value);
    free(document->entries);
    *document = (struct document){.origin = document->origin, .error = document->error};
}

hadal_status document_add(struct document *document, enum entry_kind kind, const char *key,
                          const char *value, size_t line)
{
    if (document->count == DOCUMENT_KEYS_MAX)
        return FAIL_AT_LINE(document, line, "a scene is limited to %d keys", DOCUMENT_KEYS_MAX);
    if (document->count == document->capacity) {
        const size_t capacity = 2 * document->capacity + 32;
        struct entry *entries = reallocarray(document->entries, capacity, sizeof *entries);
        if (!entries)
            return FAIL_MEMORY(document->error);
        document->entries = entries;
        document->capacity = capacity;
    }
    struct entry *entry = &document->entries[document->count];
    *entry = (struct entry){.value = strdup(value), .line = line, .kind = kind};
    if (!entry->value)
        return FAIL_MEMORY(document->error);
    memcpy(entry->key, key, strnlen(key, KEY_SIZE - 1));
    document->count++;
    return HADAL_OK;
}

const struct entry *document_find(const struct document *document, const char *key)
{
    for (size_t i = 0; i < document->count; i++)
        if (text_same(document->entries[i].key, key))
            return &document->entries[i];
    return NULL;
}

hadal_status document_locate(const struct document *document, const struct entry *entry,
                             hadal_status status)
{
    if (status != HADAL_OK)
        error_describe(document->error, "%s:%zu: %s: %s", document->origin, entry->line,
                       text_excerpt(entry->key).text, hadal_error_message(document->error));
    return status;
}

hadal_status document_refuse_repeat(const struct document *document, const struct entry *entry,
                                    size_t first_line)
{
    return FAIL_AT_ENTRY(document, entry, "given twice, first on line %zu; keep one", first_line);
}

hadal_status document_take(struct document *document, const char *key, const struct entry **entry)
{
    *entry = NULL;
    for (size_t i = 0; i < document->count; i++) {
        struct entry *candidate = &document->entries[i];
        if (!text_same(candidate->key, key))
            continue;
        if (*entry)
            return document_refuse_repeat(document, candidate, (*entry)->line);
        if (candidate->kind != ENTRY_VALUE)
            return FAIL_AT_ENTRY(document, candidate, "expected one value, not a list or a table");
        candidate->taken = true;
        *entry = candidate;
    }
    return HADAL_OK;
}

hadal_status document_take_number(struct document *document, const char *key, double *value)
{
    const struct entry *entry;
    TRY(document_take(document, key, &entry));
    if (!entry)
        return HADAL_OK;
    return document_locate(document, entry, decimal_read(entry->value, value, document->error));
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
    const struct entry *entry;
    TRY(document_take(document, key, &entry));
    if (!entry)
        return HADAL_OK;
    return document_locate(document, entry, switch_read(entry->value, value, document->error));
}
