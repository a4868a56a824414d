#include "scene/formats/entries.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/real_text.h"
#include "base/suggestion.h"
#include "scene/decimal.h"
#include "scene/scene.h"
#include "scene/text.h"

#define ENTRIES_MAX 20000

/* Mail puts ">" before the lines that it quotes. */
#define INDENT " \t>"

struct entry {
    struct excerpt name;
    const char *body, *end; /* the end is at "}", unless the entry is cut short */
    size_t line, end_line;
};

/* The next brace outside comments and quotes, or the end. `*line_start` follows its line. */
static const char *next_brace(const char *at, size_t *line, const char **line_start)
{
    for (;; at++) {
        at += strcspn(at, "{};\"\n");
        if (*at == '"' && at[1 + strcspn(at + 1, "\"\n")] == '"')
            at += 1 + strcspn(at + 1, "\"");
        else if (*at == ';')
            at = text_line_end(at);
        if (*at == '\n') {
            ++*line;
            *line_start = at + 1;
        } else if (*at != '"') {
            return at;
        }
    }
}

static bool is_marked(const struct entry *entry, const char *marks)
{
    for (const char *word = entry->body; word < entry->end; word += strcspn(word, " \t\n;{}")) {
        while (*word == ';' || (word < entry->end && strchr(" \t\n", *word)))
            word = *word == ';' ? text_line_end(word) : word + 1;
        for (const char *mark = marks; *mark && word < entry->end; mark += *mark == ' ') {
            const size_t size = strcspn(mark, " ");
            if (strnlen(word, size) == size && same_letters(word, mark, size))
                return true;
            mark += size;
        }
        word += *word == '{' || *word == '}';
    }
    return false;
}

struct cursor {
    const char *at, *line_start;
    size_t line;
};

static bool next_entry(struct cursor *cursor, const char *marks, struct entry *entry)
{
    for (;;) {
        const char *brace = next_brace(cursor->at, &cursor->line, &cursor->line_start);
        if (!*brace)
            return false;
        const char *name = cursor->line_start + strspn(cursor->line_start, INDENT);
        cursor->at = cursor->line_start = brace + 1;
        if (*brace == '}')
            continue;
        char typed[sizeof entry->name] = "";
        size_t size =
            (size_t)(brace - name) < sizeof typed ? (size_t)(brace - name) : sizeof typed - 1;
        while (size > 0 && strchr(" \t", name[size - 1]))
            size--;
        *entry = (struct entry){text_excerpt(memcpy(typed, name, size)), cursor->at, NULL,
                                cursor->line, 0};
        cursor->at = entry->end = next_brace(cursor->at, &cursor->line, &cursor->line_start);
        entry->end_line = cursor->line;
        const bool is_other = same_letters(typed, "frm:", 4) || text_same(typed, "comment");
        if (!is_other && is_marked(entry, marks))
            return true;
    }
}

bool entries_recognise(const struct document *document, const struct entry_format *format)
{
    struct entry entry;
    return next_entry(&(struct cursor){document->text, document->text, 1}, format->marks, &entry);
}

/* Drops quotes, and joins lines that end in a backslash. */
static const char *read_word(const char *at, const char *end, size_t *line, struct buffer *word)
{
    word->size = 0;
    buffer_append_text(word, "");
    for (bool quoted = false; at < end && *at != '\n' && (quoted || !strchr(" \t;", *at));) {
        const char *after = *at == '\\' ? text_skip_blanks(at + 1) : at;
        if (*after == '\n') {
            at = after + 1 + strspn(after + 1, INDENT);
            ++*line;
            continue;
        }
        quoted ^= *at == '"';
        buffer_append(word, at, *at != '"');
        at++;
    }
    return at;
}

static hadal_status add_words(const struct entry *entry, struct document *document,
                              struct buffer *word)
{
    char section[KEY_SIZE / 2] = "", key[KEY_SIZE];
    size_t line = entry->line;
    TRY(document_add(document, FIELD_TABLE, "entry", "", line));
    for (const char *at = entry->body; at < entry->end;) {
        if (strchr(" \t\n;", *at)) {
            line += *at == '\n';
            at = *at == ';' ? text_line_end(at) : at + 1;
            continue;
        }
        const size_t word_line = line;
        at = read_word(at, entry->end, &line, word);
        if (word->failed)
            return FAIL_MEMORY(document->error);
        const size_t size = strcspn(word->data, "=");
        const int kept = size < sizeof section - 2 ? (int)size : (int)sizeof section - 2;
        if (strncmp(word->data, "::", 2) == 0)
            return FAIL_AT_LINE(
                document, word_line,
                "this entry is compressed; have Ultra Fractal save it without compression");
        if (word->data[size]) {
            snprintf(key, sizeof key, "%s%.*s", section, kept, word->data);
            TRY(document_add(document, FIELD_VALUE, key, word->data + size + 1, word_line));
        } else if (size > 1 && word->data[size - 1] == ':') {
            snprintf(section, sizeof section, "%.*s.", kept - 1, word->data);
            snprintf(key, sizeof key, "%.*s", kept - 1, word->data);
            TRY(document_add(document, FIELD_TABLE, key, "", word_line));
        }
    }
    if (*entry->end != '}')
        return FAIL_AT_LINE(document, entry->end_line, "the entry %s is cut short: expected }",
                            entry->name.text);
    return HADAL_OK;
}

/* A failure leaves the scene as it was. */
static hadal_status try_entry(const struct entry *entry, struct document *document,
                              const struct entry_format *format, hadal_scene *scene)
{
    hadal_scene *trial;
    struct buffer word = {0};
    document_clear(document);
    TRY(hadal_scene_copy(scene, &trial, document->error));
    hadal_status status = add_words(entry, document, &word);
    if (status == HADAL_OK)
        status = scene_store(trial, KEY_TITLE, entry->name.text, document->error);
    if (status == HADAL_OK)
        status = format->read(document, trial);
    if (status == HADAL_OK)
        scene_swap(scene, trial);
    hadal_scene_free(trial);
    buffer_clear(&word);
    return status;
}

/* The number, from 1, of the first entry of this name; or else the number that `wanted` is. */
static hadal_status find_wanted(const struct document *document, const struct buffer *names,
                                size_t count, size_t *number)
{
    struct suggestion suggestion = {.typed = document->entry};
    const char *name = names->data;
    for (*number = 1; *number <= count; ++*number, name += strlen(name) + 1) {
        if (text_same(name, document->entry))
            return HADAL_OK;
        suggestion_offer(&suggestion, name, name);
    }
    int64_t given;
    if (decimal_read_whole(document->entry, 1, (int64_t)count, &given, NULL) != HADAL_OK)
        return FAIL(document->error, HADAL_BAD_INPUT, "%s has no entry \"%s\"%s", document->origin,
                    text_excerpt(document->entry).text,
                    suggestion.words[0] ? suggestion.words : "");
    *number = (size_t)given;
    return HADAL_OK;
}

static hadal_status read_chosen(struct document *document, const struct entry_format *format,
                                size_t wanted, size_t count, hadal_scene *scene)
{
    struct cursor cursor = {document->text, document->text, 1};
    struct entry entry;
    hadal_error first = {""};
    for (size_t number = 1; next_entry(&cursor, format->marks, &entry); number++) {
        if (wanted && number != wanted)
            continue;
        const hadal_status status = try_entry(&entry, document, format, scene);
        if (status == HADAL_OK && !wanted && count > 1)
            SCENE_NOTE(scene,
                       "%s: opened %s, the first %sof %zu entries; each can be opened by its name "
                       "or number",
                       document->origin, entry.name.text, number > 1 ? "usable one " : "", count);
        if (status != HADAL_BAD_INPUT || wanted || count == 1)
            return status;
        if (number == 1)
            error_describe(&first, "%s", hadal_error_message(document->error));
    }
    return FAIL(document->error, HADAL_BAD_INPUT,
                "%s; none of the other %zu entries can be used either", first.message, count - 1);
}

hadal_status entries_read(struct document *document, const struct entry_format *format,
                          hadal_scene *scene)
{
    struct cursor cursor = {document->text, document->text, 1};
    struct entry entry;
    struct buffer names = {0};
    size_t count = 0, wanted = 0;
    while (count <= ENTRIES_MAX && next_entry(&cursor, format->marks, &entry)) {
        buffer_append(&names, entry.name.text, strlen(entry.name.text) + 1);
        count++;
    }
    hadal_status status = HADAL_OK;
    if (names.failed)
        status = FAIL_MEMORY(document->error);
    else if (count > ENTRIES_MAX)
        status =
            FAIL_AT_LINE(document, cursor.line, "a file is limited to %d entries", ENTRIES_MAX);
    else if (document->entry)
        status = find_wanted(document, &names, count, &wanted);
    foreign_announce(document, scene, "");
    if (status == HADAL_OK)
        status = read_chosen(document, format, wanted, count, scene);
    buffer_clear(&scene->entries);
    scene->entries = names;
    return status;
}

static hadal_status tidy_parts(char *value, struct buffer *tidy, size_t *count, hadal_error *error)
{
    for (char *part = value, *slash; part; part = slash ? slash + 1 : NULL, ++*count) {
        if ((slash = strchr(part, '/')))
            *slash = '\0';
        TRY(decimal_tidy(part, tidy, error));
        buffer_append(tidy, "", 1);
    }
    return tidy->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status entries_take_parts(struct document *entry, const char *key, size_t least, size_t most,
                                struct parts *parts)
{
    *parts = (struct parts){0};
    TRY(document_take(entry, key, &parts->field));
    if (!parts->field)
        return HADAL_OK;
    struct field *field = entry->fields + (parts->field - entry->fields);
    struct buffer tidy = {0};
    const hadal_status status = tidy_parts(field->value, &tidy, &parts->count, entry->error);
    free(field->value);
    field->value = tidy.data;
    TRY(document_locate(entry, field, status));
    if (parts->count < least || parts->count > most)
        return FAIL_AT_FIELD(entry, field, "expected %zu to %zu numbers with / between them", least,
                             most);
    for (size_t i = 0, start = 0; start < tidy.size && tidy.data;
         start += strlen(tidy.data + start) + 1)
        parts->at[i++] = tidy.data + start;
    return HADAL_OK;
}

double parts_number(const struct parts *parts, size_t index, double usual)
{
    return index < parts->count ? decimal_to_double(parts->at[index]) : usual;
}

hadal_status parts_store_point(const struct document *entry, const struct parts *parts,
                               hadal_scene *scene, enum key real)
{
    for (size_t i = 0; i < 2 && i < parts->count; i++)
        TRY(document_locate(entry, parts->field,
                            scene_store(scene, (enum key)(real + i), parts->at[i], entry->error)));
    return HADAL_OK;
}

hadal_status parts_store_power(const struct document *entry, const struct parts *parts,
                               size_t index, hadal_scene *scene)
{
    struct buffer map = {0};
    const double power = parts_number(parts, index, 2);
    if (parts_number(parts, index + 1, 0) != 0 || power < 2 || !foreign_append_power(&map, power)) {
        buffer_clear(&map);
        return foreign_refuse(entry, parts->field,
                              "a power that is not whole, is below 2 or is too high");
    }
    return foreign_store_map(entry, parts->field, scene, &map);
}
