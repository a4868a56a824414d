/* hadal's own scene files. */
#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/suggestion.h"
#include "scene/formats/format.h"
#include "scene/text.h"

#define LAYER "colour.layer"

static hadal_status check_table(const struct document *document, const struct field *field)
{
    static const char *const tables[] = {"view", "image", "formula", "colour", LAYER, "video"};
    const struct key_name name = key_normalise(field->key);
    struct suggestion suggestion = {.typed = name.text};
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        if (strcmp(name.text, tables[i]) == 0)
            return HADAL_OK;
        suggestion_offer(&suggestion, tables[i], tables[i]);
    }
    return FAIL_AT_FIELD(
        document, field,
        "expected the table [view], [image], [formula], [colour], [[colour.layer]] or [video]%s",
        suggestion.words);
}

/* Turns the key "opacity" of the second [[colour.layer]] into "colour.layer.2.opacity". */
static hadal_status number_layers(struct document *document)
{
    size_t layers = 0;
    for (size_t i = 0; i < document->count; i++) {
        struct field *field = &document->fields[i];
        const struct key_name name = key_normalise(field->key);
        if (field->kind == FIELD_TABLE)
            TRY(check_table(document, field));
        if (!key_is_among(name.text, LAYER))
            continue;
        if (field->kind == FIELD_TABLE) {
            layers++;
            if (i + 1 == document->count ||
                strncmp(key_normalise(field[1].key).text, LAYER ".", sizeof LAYER) != 0)
                return FAIL_AT_FIELD(document, field, "this layer has no keys");
        } else if (name.text[strlen(LAYER)]) {
            snprintf(field->key, sizeof field->key, LAYER ".%u%.30s", (unsigned)layers,
                     name.text + strlen(LAYER));
        } else if (field->kind == FIELD_LIST && !*field->value) {
            field->kind = FIELD_TABLE; /* the brackets round tables in one line */
        }
    }
    return HADAL_OK;
}

static hadal_status check_first(const struct document *document, const struct field *field)
{
    const struct key_name name = key_normalise(field->key);
    for (const struct field *earlier = document->fields; earlier < field; earlier++)
        if (strcmp(key_normalise(earlier->key).text, name.text) == 0)
            return document_refuse_repeat(document, field, earlier->line);
    return HADAL_OK;
}

static bool names_palette_file(const struct field *field)
{
    static const char *const endings[] = {".map", ".kfp", ".ugr", ".ggr"};
    bool is_file = false;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        is_file |= text_ends_with(field->value, endings[i]);
    return is_file && key_is_among(field->key, "colour color") &&
           text_ends_with(field->key, ".palette");
}

/* A layer takes the stops alone. */
static hadal_status load_palette(const struct document *document, const struct field *field,
                                 hadal_scene *scene)
{
    if (!document->may_open_files)
        return FAIL(document->error, HADAL_BAD_INPUT,
                    "only a scene file on disk can name a palette file; "
                    "`hadal convert` writes a scene with the colours in it");
    if (!key_is_among(field->key, LAYER))
        return scene_load_palette_beside(scene, document, field->value);
    hadal_scene *source;
    struct buffer stops = {0};
    bool is_text;
    TRY(scene_new_default(&source, document->error));
    const hadal_status status = scene_load_palette_beside(source, document, field->value);
    if (status == HADAL_OK)
        scene_get(source, "colour.palette", &stops, &is_text);
    hadal_scene_free(source);
    TRY(status);
    return scene_set_buffer(scene, field->key, &stops, document->error);
}

/* A look and a palette file set other keys too, so they go first and the scene's own keys win. */
enum reading_pass {
    PASS_LOOK,
    PASS_PALETTE_FILE,
    PASS_REST,
    PASSES
};

static hadal_status read_field(const struct document *document, const struct field *field,
                               enum reading_pass pass, hadal_scene *scene)
{
    const struct key_name name = key_normalise(field->key);
    const bool is_file = names_palette_file(field);
    const enum reading_pass due = strcmp(name.text, "colour.look") == 0        ? PASS_LOOK
                                  : is_file && !key_is_among(name.text, LAYER) ? PASS_PALETTE_FILE
                                                                               : PASS_REST;
    if (field->kind == FIELD_TABLE || pass != due)
        return HADAL_OK;
    TRY(check_first(document, field));
    if (field->kind == FIELD_LIST && !key_is_among(name.text, "video") &&
        !(key_is_among(name.text, "colour") &&
          colour_style_takes_list(name.text + strlen("colour."))))
        return FAIL_AT_FIELD(document, field, "expected one value, not a list");
    return document_locate(document, field,
                           is_file ? load_palette(document, field, scene)
                                   : scene_set(scene, field->key, field->value, document->error));
}

static hadal_status native_read(struct document *document, hadal_scene *scene)
{
    TRY(number_layers(document));
    for (enum reading_pass pass = 0; pass < PASSES; pass++)
        for (size_t i = 0; i < document->count; i++)
            TRY(read_field(document, &document->fields[i], pass, scene));
    const struct field *view = document_find(document, "view");
    for (enum key key = KEY_REAL; key <= KEY_ZOOM; key++)
        if (!scene->values[key])
            return FAIL_AT_LINE(document, view ? view->line : 1,
                                "%s is missing: a scene needs a [view] table with real, imag and "
                                "zoom",
                                key_name(key));
    if (scene->values[KEY_JULIA_REAL] && !scene->values[KEY_JULIA])
        DOCUMENT_WARN(document, document_find(document, "formula")->line,
                      "real and imag count only with julia = true");
    return HADAL_OK;
}

/* `table` is the part of a key before its last dot. */
static void write_header(const char *table, size_t size, struct buffer *text)
{
    buffer_append_text(text, text->size ? "\n" : "");
    if (key_is_among(table, LAYER))
        buffer_append_text(text, "[[" LAYER "]]\n");
    else
        buffer_printf(text, "[%.*s]\n", (int)size, table);
}

/* Every key of the first release is written, so that a change of defaults cannot alter a stored
 * scene. Later keys are left out at their defaults, which therefore can never change. */
static hadal_status native_write(const hadal_scene *scene, struct buffer *text, hadal_error *error)
{
    struct key_name previous = {0};
    struct buffer value = {0};
    for (struct key_name name = {0}; scene_next_key(scene, &name);) {
        bool is_text = false;
        value.size = 0;
        if (name.omitted || !scene_get(scene, name.text, &value, &is_text) || value.failed)
            continue;
        const char *dot = strrchr(name.text, '.'), *key = dot ? dot + 1 : name.text;
        if (strncmp(name.text, previous.text, (size_t)(key - name.text)) != 0)
            write_header(name.text, (size_t)(dot - name.text), text);
        buffer_printf(text, "%s = ", key);
        if (is_text)
            text_append_quoted(text, value.size ? value.data : "");
        else
            buffer_append(text, value.data, value.size);
        buffer_append_text(text, "\n");
        previous = name;
    }
    text->failed |= value.failed;
    buffer_clear(&value);
    return text->failed ? FAIL_MEMORY(error) : HADAL_OK;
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
    native_write(scene, &written, error);
    return text_hand_over(&written, text, error);
}
