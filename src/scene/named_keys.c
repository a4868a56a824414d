/* A scene's keys by name: its own, and those of the tables that other files define. */
#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/real_text.h"
#include "base/suggestion.h"
#include "scene/decimal.h"
#include "scene/keys.h"
#include "scene/scene.h"
#include "scene/text.h"
#include "scene/video_keys.h"

/* Its functions know a key without the table's name. A key such as "layer.2.opacity" is in the
 * second of an array of tables. */
struct key_table {
    const char *name;
    bool (*key_at)(const hadal_scene *scene, size_t index, struct key_name *name);
    hadal_status (*set)(hadal_scene *scene, const char *key, const char *value, hadal_error *error);
    bool (*get)(const hadal_scene *scene, const char *key, struct buffer *value, bool *is_text);
    const char *(*choices)(const char *key);
};

static bool colour_key_at(const hadal_scene *scene, size_t index, struct key_name *name)
{
    struct colour_key key;
    if (!colour_style_key_of(scene->colour, index, &key))
        return false;
    name->omitted = key.may_be_omitted;
    return snprintf(name->text, sizeof name->text, "colour.%s", key.name) > 0;
}

static hadal_status colour_set(hadal_scene *scene, const char *key, const char *value,
                               hadal_error *error)
{
    return colour_style_set(scene->colour, key, value, error);
}

static bool colour_get(const hadal_scene *scene, const char *key, struct buffer *value,
                       bool *is_text)
{
    return colour_style_get(scene->colour, key, value, is_text);
}

static bool video_key_at(const hadal_scene *scene, size_t index, struct key_name *name)
{
    char key[32];
    return video_settings_key(scene->video, index, key, &name->omitted) &&
           snprintf(name->text, sizeof name->text, "video.%s", key) > 0;
}

static hadal_status video_set(hadal_scene *scene, const char *key, const char *value,
                              hadal_error *error)
{
    return video_settings_set(scene->video, key, value, error);
}

static bool video_get(const hadal_scene *scene, const char *key, struct buffer *value,
                      bool *is_text)
{
    return video_settings_get(scene->video, key, value, is_text);
}

static const struct key_table tables[] = {
    {"colour", colour_key_at, colour_set, colour_get, colour_style_choices},
    {"video", video_key_at, video_set, video_get, video_settings_choices},
};

/* The table that holds `*name`, which moves past the table's name; or NULL. */
static const struct key_table *table_of(const char **name)
{
    for (const struct key_table *table = tables; table < tables + COUNT_OF(tables); table++) {
        const size_t size = strlen(table->name);
        if (strncmp(*name, table->name, size) == 0 && (*name)[size] == '.') {
            *name += size + 1;
            return table;
        }
    }
    return NULL;
}

/* KEY_COUNT if it is not one of the scene's own. */
static enum key own_key(const char *name)
{
    enum key key = 0;
    while (key < KEY_COUNT && strcmp(key_name(key), name) != 0)
        key++;
    return key;
}

/* Scenes of z^2 + c have no [formula], so that their text is as it was before there was one. */
static bool is_omitted(const hadal_scene *scene, enum key key)
{
    if (key == KEY_TITLE)
        return !*scene_value(scene, key);
    if (key < KEY_MAP || scene_switch(scene, KEY_JULIA))
        return false;
    return key > KEY_JULIA ? strcmp(scene_value(scene, key), "0") == 0
                           : strcmp(scene_value(scene, KEY_MAP), "^2") == 0;
}

bool scene_next_key(const hadal_scene *scene, struct key_name *name)
{
    name->omitted = false;
    if (name->table == 0 && name->index < KEY_COUNT) {
        name->omitted = is_omitted(scene, (enum key)name->index);
        return snprintf(name->text, sizeof name->text, "%s", key_name((enum key)name->index++)) > 0;
    }
    while (name->table == 0 || !tables[name->table - 1].key_at(scene, name->index++, name)) {
        if (name->table++ == COUNT_OF(tables))
            return false;
        name->index = 0;
    }
    return true;
}

struct key_name key_normalise(const char *typed)
{
    struct key_name name = {0};
    for (size_t size = 0; *typed && size < sizeof name.text - 1; typed++) {
        if (text_lower(*typed) == 'r' && strcmp(name.text, "colo") == 0)
            name.text[size++] = 'u';
        name.text[size++] = text_lower(*typed);
    }
    return name;
}

bool scene_get(const hadal_scene *scene, const char *name, struct buffer *value, bool *is_text)
{
    const enum key key = own_key(name);
    if (key < KEY_COUNT) {
        buffer_append_text(value, scene_value(scene, key));
        *is_text = scene_is_text(scene, key);
        return true;
    }
    const struct key_table *table = table_of(&name);
    return table && table->get(scene, name, value, is_text);
}

static const char *last_part(const char *key)
{
    const char *dot = strrchr(key, '.');
    return dot ? dot + 1 : key;
}

static hadal_status refuse_unknown(const hadal_scene *scene, const char *wanted, hadal_error *error)
{
    /* Last parts alone, so that a key in the wrong table is found too. Its own table goes first. */
    struct suggestion suggestion = {.typed = last_part(wanted)};
    for (size_t pass = 0; pass < 2; pass++)
        for (struct key_name name = {0}; scene_next_key(scene, &name);)
            if (pass > 0 || strncmp(name.text, wanted, (size_t)(suggestion.typed - wanted)) == 0)
                suggestion_offer(&suggestion, last_part(name.text), name.text);
    return FAIL(error, HADAL_BAD_INPUT, "unknown key%s",
                suggestion.words[0] ? suggestion.words
                                    : "; `hadal info SCENE --json` shows every key");
}

/* The tables take numbers in the tidy form alone, so they get what others get forgiven. */
static hadal_status set_in_table(hadal_scene *scene, const struct key_table *table, const char *key,
                                 const char *typed, hadal_error *error)
{
    if (strlen(typed) > TEXT_SIZE_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "scene text is limited to 16 MiB");
    if (table->set == colour_set && colour_style_takes_list(key))
        return table->set(scene, key, typed, error);
    struct buffer tidy = {0};
    const hadal_status as_number = decimal_tidy(typed, &tidy, error);
    const bool has_decimal_comma = strchr(typed, ',') && !*decimal_skip(typed);
    const hadal_status status =
        has_decimal_comma
            ? as_number
            : table->set(scene, key, as_number == HADAL_OK ? tidy.data : typed, error);
    buffer_clear(&tidy);
    return status;
}

hadal_status scene_set(hadal_scene *scene, const char *typed_key, const char *value,
                       hadal_error *error)
{
    const struct key_name name = key_normalise(typed_key);
    if (own_key(name.text) < KEY_COUNT)
        return scene_store(scene, own_key(name.text), value, error);
    const char *key = name.text;
    const struct key_table *table = table_of(&key);
    struct buffer old = {0};
    bool is_text;
    /* A numbered key may add a table to an array, and a look can only be set. */
    const bool known = table && (table->get(scene, key, &old, &is_text) || strchr(key, '.') ||
                                 strcmp(key, "look") == 0);
    buffer_clear(&old);
    return known ? set_in_table(scene, table, key, value, error)
                 : refuse_unknown(scene, name.text, error);
}

hadal_status scene_set_buffer(hadal_scene *scene, const char *key, struct buffer *text,
                              hadal_error *error)
{
    const hadal_status status = text->failed
                                    ? FAIL_MEMORY(error)
                                    : scene_set(scene, key, text->data ? text->data : "", error);
    buffer_clear(text);
    return status;
}

hadal_status scene_set_number(hadal_scene *scene, const char *key, double value, hadal_error *error)
{
    if (!isfinite(value))
        return FAIL(error, HADAL_BAD_INPUT, "it is past every limit");
    struct buffer text = {0};
    real_to_text(value == 0 ? 0 : value, &text);
    return scene_set_buffer(scene, key, &text, error);
}

bool scene_same_key(const hadal_scene *a, const hadal_scene *b, const char *name)
{
    if (key_is_among(name, "view.real view.imag view.zoom formula.real formula.imag"))
        return decimal_equal(scene_value(a, own_key(name)), scene_value(b, own_key(name)));
    struct buffer first = {0}, second = {0};
    bool is_text;
    const bool same = scene_get(a, name, &first, &is_text) &&
                      scene_get(b, name, &second, &is_text) && !first.failed && !second.failed &&
                      first.size == second.size &&
                      (first.size == 0 || strcmp(first.data, second.data) == 0);
    buffer_clear(&first);
    buffer_clear(&second);
    return same;
}

bool scene_same_keys(const hadal_scene *a, const hadal_scene *b, const char *names)
{
    /* Either may have keys that the other lacks. */
    for (size_t side = 0; side < 2; side++)
        for (struct key_name name = {0}; scene_next_key(side ? b : a, &name);)
            if ((!names || key_is_among(name.text, names)) && !scene_same_key(a, b, name.text))
                return false;
    return true;
}

static hadal_status name_key(const char *key, hadal_status status, hadal_error *error)
{
    if (status != HADAL_OK)
        error_describe(error, "%s: %s", text_excerpt(key).text, hadal_error_message(error));
    return status;
}

hadal_status hadal_scene_set(hadal_scene *scene, const char *key, const char *value,
                             hadal_error *error)
{
    TRY(name_key(key, scene_set(scene, key, value, error), error));
    const struct key_name name = key_normalise(key);
    if (strcmp(name.text, "colour.palette") == 0)
        scene_show_palette(scene);
    if (key_is_among(name.text, "colour.method colour.transfer colour.period colour.look"))
        scene->hides_palettes = false;
    return HADAL_OK;
}

hadal_status hadal_scene_get(const hadal_scene *scene, const char *key, char **value,
                             hadal_error *error)
{
    *value = NULL;
    const struct key_name name = key_normalise(key);
    struct buffer text = {0};
    bool is_text;
    if (!scene_get(scene, name.text, &text, &is_text))
        return name_key(key, refuse_unknown(scene, name.text, error), error);
    return text_hand_over(&text, value, error);
}

bool hadal_scene_own_key(const hadal_scene *scene, size_t index, char *key, size_t size)
{
    struct key_name name = {0};
    do {
        if (!scene_next_key(scene, &name))
            return false;
    } while (index-- > 0);
    return snprintf(key, size, "%s", name.text) > 0;
}

/* The formula's keys go last, so that the others keep the numbers that they were released with. */
bool hadal_scene_key(size_t index, char *key, size_t size)
{
    if (index < KEY_MAP)
        return snprintf(key, size, "%s", key_name((enum key)index)) > 0;
    size_t colours = 0;
    while (colour_style_key(colours))
        colours++;
    if (index < KEY_MAP + colours)
        return snprintf(key, size, "colour.%s", colour_style_key(index - KEY_MAP)) > 0;
    return snprintf(key, size, "%s",
                    index - colours < KEY_COUNT ? key_name((enum key)(index - colours)) : "") > 0;
}

const char *hadal_scene_key_choices(const char *key)
{
    const struct key_name name = key_normalise(key);
    const char *rest = name.text;
    const struct key_table *table = table_of(&rest);
    if (table)
        return table->choices ? table->choices(rest) : NULL;
    return key_is_among(name.text, "view.mirror image.adaptive formula.julia") ? "false, true"
                                                                               : NULL;
}
