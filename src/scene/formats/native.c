/* hadal's own scene files. */
#include <string.h>

#include "scene/formats/format.h"
#include "scene/text.h"

static hadal_status check_table(const struct document *document, const struct field *field)
{
    static const char *const tables[] = {"view", "image", "colour"};
    const struct key_name name = key_normalise(field->key);
    struct suggestion suggestion = {.typed = name.text};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        if (strcmp(name.text, tables[i]) == 0)
            return HADAL_OK;
        suggestion_offer(&suggestion, tables[i], tables[i]);
    }
    return FAIL_AT_FIELD(document, field, "expected the table [view], [image] or [colour]%s",
                         suggestion.words);
}

static hadal_status check_first(const struct document *document, const struct field *field)
{
    const struct key_name name = key_normalise(field->key);
    for (const struct field *earlier = document->fields; earlier < field; earlier++)
        if (strcmp(key_normalise(earlier->key).text, name.text) == 0)
            return document_refuse_repeat(document, field, earlier->line);
    return HADAL_OK;
}

static bool names_palette_file(size_t key, const char *value)
{
    return strcmp(key_name(key).text, "colour.palette") == 0 &&
           (text_ends_with(value, ".map") || text_ends_with(value, ".kfp"));
}

/* A palette file sets other keys too, so it is read first and the scene's own keys win. */
static hadal_status read_field(struct document *document, const struct field *field,
                               bool first_pass, hadal_scene *scene)
{
    if (field->kind == FIELD_TABLE)
        return check_table(document, field);
    size_t key;
    TRY(document_locate(document, field, key_find(field->key, &key, document->error)));
    if (first_pass)
        TRY(check_first(document, field));
    const bool is_palette = strcmp(key_name(key).text, "colour.palette") == 0;
    if (field->kind == FIELD_LIST && !is_palette)
        return FAIL_AT_FIELD(document, field, "expected one value, not a list");
    const bool is_file = names_palette_file(key, field->value);
    if (is_file != first_pass)
        return HADAL_OK;
    if (is_file && !document->may_open_files)
        return FAIL_AT_FIELD(document, field,
                             "only a scene file on disk can name a palette file; "
                             "`hadal convert` writes a scene with the colours in it");
    return document_locate(document, field,
                           is_file ? scene_load_palette_beside(scene, document, field->value)
                                   : scene_store(scene, key, field->value, document->error));
}

static hadal_status native_read(struct document *document, hadal_scene *scene)
{
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < document->count; i++)
            TRY(read_field(document, &document->fields[i], pass == 0, scene));
    const struct field *view = document_find(document, "view");
    for (size_t key = KEY_REAL; key <= KEY_ZOOM; key++)
        if (!scene->values[key])
            return FAIL_AT_LINE(document, view ? view->line : 1,
                                "%s is missing: a scene needs a [view] table with real, imag and "
                                "zoom",
                                key_name(key).text);
    return HADAL_OK;
}

/* Every key is written, so that a change of defaults cannot alter a stored scene. */
static void native_write(const hadal_scene *scene, struct buffer *text)
{
    struct key_name name, previous = {""};
    struct buffer value = {0};
    for (size_t key = 0; (name = key_name(key)).text[0]; key++, previous = name) {
        value.size = 0;
        const bool quoted = scene_fetch(scene, key, &value);
        if (value.failed || (key == KEY_TITLE && value.size == 0))
            continue;
        const char *dot = strchr(name.text, '.');
        const size_t table_size = dot ? (size_t)(dot - name.text) : 0;
        if (strncmp(name.text, previous.text, table_size) != 0)
            buffer_printf(text, "%s[%.*s]\n", text->size ? "\n" : "", (int)table_size, name.text);
        buffer_printf(text, "%s = ", dot ? dot + 1 : name.text);
        if (quoted)
            text_append_quoted(text, value.data);
        else
            buffer_append(text, value.data, value.size);
        buffer_append_text(text, "\n");
    }
    text->failed |= value.failed;
    buffer_clear(&value);
}

static bool native_recognises(const struct document *document)
{
    return document_find(document, "view");
}

const struct format native_format = {
    .name = "hadal",
    .extension = ".toml",
    .is_toml = true,
    .recognises = native_recognises,
    .read = native_read,
    .write = native_write,
    .respelt = "",
};

hadal_status hadal_scene_text(const hadal_scene *scene, char **text, hadal_error *error)
{
    struct buffer written = {0};
    native_write(scene, &written);
    return text_hand_over(&written, text, error);
}
