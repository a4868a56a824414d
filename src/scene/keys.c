#include "scene/keys.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/formula.h"
#include "base/real_text.h"
#include "base/view.h"
#include "scene/decimal.h"
#include "scene/text.h"

enum type {
    TYPE_TEXT,
    TYPE_SWITCH,
    TYPE_MAP,
    TYPE_WHOLE,         /* from 1 to `most` */
    TYPE_WHOLE_OR_AUTO, /* the same, or "auto" */
    TYPE_SIGNED,        /* within 10^most of 0 */
    TYPE_POSITIVE,      /* from 10^least to 10^most */
    TYPE_RADIUS         /* from 2 to 10^most */
};

static const struct rule {
    const char *name, *standard;
    int64_t least, most;
    enum type type;
    bool quoted; /* for a number: it keeps every digit, which other TOML readers would not */
} rules[KEY_COUNT] = {
    [KEY_TITLE] = {"title", "", 0, 0, TYPE_TEXT, true},
    [KEY_REAL] = {"view.real", "0", 0, 6, TYPE_SIGNED, true},
    [KEY_IMAG] = {"view.imag", "0", 0, 6, TYPE_SIGNED, true},
    [KEY_ZOOM] = {"view.zoom", "1", -6, 1000000, TYPE_POSITIVE, true},
    [KEY_ITERATIONS] = {"view.iterations", "auto", 0, ITERATIONS_MAX, TYPE_WHOLE_OR_AUTO, false},
    [KEY_ESCAPE_RADIUS] = {"view.escape_radius", "256", 0, 30, TYPE_RADIUS, false},
    [KEY_ROTATE] = {"view.rotate", "0", 0, 9, TYPE_SIGNED, false},
    [KEY_MIRROR] = {"view.mirror", "false", 0, 0, TYPE_SWITCH, false},
    [KEY_STRETCH] = {"view.stretch", "1", -6, 6, TYPE_POSITIVE, false},
    [KEY_STRETCH_ANGLE] = {"view.stretch_angle", "0", 0, 9, TYPE_SIGNED, false},
    [KEY_WIDTH] = {"image.width", "1280", 0, 1000000, TYPE_WHOLE, false},
    [KEY_HEIGHT] = {"image.height", "720", 0, 1000000, TYPE_WHOLE, false},
    [KEY_SAMPLES] = {"image.samples", "1", 0, 4096, TYPE_WHOLE, false},
    [KEY_ADAPTIVE] = {"image.adaptive", "true", 0, 0, TYPE_SWITCH, false},
    [KEY_MAP] = {"formula.map", "^2", 0, 0, TYPE_MAP, true},
    [KEY_JULIA] = {"formula.julia", "false", 0, 0, TYPE_SWITCH, false},
    [KEY_JULIA_REAL] = {"formula.real", "0", 0, 6, TYPE_SIGNED, true},
    [KEY_JULIA_IMAG] = {"formula.imag", "0", 0, 6, TYPE_SIGNED, true},
};

const char *key_name(enum key key)
{
    return rules[key].name;
}

static hadal_status check_range(const struct rule *rule, const char *tidy, hadal_error *error)
{
    const struct excerpt found = text_excerpt(tidy);
    if (decimal_compare_size(tidy, rule->most) > 0)
        return FAIL(error, HADAL_BAD_INPUT, "%s is past the limit of %s1e%" PRId64, found.text,
                    *tidy == '-' ? "-" : "", rule->most);
    if (rule->type == TYPE_POSITIVE &&
        (*tidy == '-' || decimal_compare_size(tidy, rule->least) < 0))
        return FAIL(error, HADAL_BAD_INPUT, "%s is below the limit of 1e%" PRId64, found.text,
                    rule->least);
    if (rule->type == TYPE_RADIUS && decimal_to_double(tidy) < 2)
        return FAIL(error, HADAL_BAD_INPUT, "expected 2 or more, but found %s", found.text);
    return HADAL_OK;
}

static hadal_status tidy_number(const struct rule *rule, const char *typed, struct buffer *tidy,
                                hadal_error *error)
{
    TRY(decimal_tidy(typed, tidy, error));
    TRY(check_range(rule, tidy->data, error));
    if (!rule->quoted) {
        /* One spelling for each double, so that equal scenes have equal text. */
        const double value = decimal_to_double(tidy->data);
        tidy->size = 0;
        real_to_text(value == 0 ? 0 : value, tidy);
    }
    return HADAL_OK;
}

static hadal_status tidy_whole(const struct rule *rule, const char *typed, struct buffer *tidy,
                               hadal_error *error)
{
    if (rule->type == TYPE_WHOLE_OR_AUTO && text_same(typed, "auto")) {
        buffer_append_text(tidy, "auto");
        return HADAL_OK;
    }
    if (rule->type == TYPE_WHOLE_OR_AUTO && !strpbrk(typed, "0123456789"))
        return FAIL(error, HADAL_BAD_INPUT, "expected a whole number or \"auto\", but found \"%s\"",
                    text_excerpt(typed).text);
    int64_t number = 0;
    TRY(decimal_read_whole(typed, 1, rule->most, &number, error));
    buffer_printf(tidy, "%" PRId64, number);
    return HADAL_OK;
}

static hadal_status tidy_map(const char *typed, struct buffer *tidy, hadal_error *error)
{
    struct buffer plain = {0};
    buffer_append_text(&plain, "");
    while (*typed) {
        const uint32_t character = text_next(&typed);
        if (!text_is_invisible(character))
            text_append_character(&plain, text_is_blank(character) ? ' '
                                          : character == 0x2212    ? '-'
                                                                   : character);
    }
    struct formula *formula = plain.failed ? NULL : malloc(sizeof *formula);
    const hadal_status status =
        formula ? formula_parse(plain.data, formula, error) : FAIL_MEMORY(error);
    buffer_clear(&plain);
    if (status == HADAL_OK)
        formula_print(formula, tidy);
    free(formula);
    return status;
}

static hadal_status tidy_value(const struct rule *rule, const char *typed, struct buffer *tidy,
                               hadal_error *error)
{
    bool on = false;
    switch (rule->type) {
    case TYPE_TEXT:
        buffer_append_text(tidy, "");
        while (*typed)
            text_append_character(tidy, text_next(&typed));
        return HADAL_OK;
    case TYPE_SWITCH:
        TRY(switch_read(typed, &on, error));
        buffer_append_text(tidy, on ? "true" : "false");
        return HADAL_OK;
    case TYPE_MAP:
        return tidy_map(typed, tidy, error);
    case TYPE_WHOLE:
    case TYPE_WHOLE_OR_AUTO:
        return tidy_whole(rule, typed, tidy, error);
    default:
        return tidy_number(rule, typed, tidy, error);
    }
}

hadal_status scene_store(hadal_scene *scene, enum key key, const char *typed, hadal_error *error)
{
    if (strlen(typed) > TEXT_SIZE_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "scene text is limited to 16 MiB");
    struct buffer tidy = {0};
    hadal_status status = tidy_value(&rules[key], typed, &tidy, error);
    if (status == HADAL_OK && tidy.failed)
        status = FAIL_MEMORY(error);
    if (status != HADAL_OK) {
        buffer_clear(&tidy);
        return status;
    }
    free(scene->values[key]);
    scene->values[key] = tidy.data;
    return HADAL_OK;
}

hadal_status scene_store_buffer(hadal_scene *scene, enum key key, struct buffer *text,
                                hadal_error *error)
{
    return scene_set_buffer(scene, key_name(key), text, error);
}

hadal_status scene_store_number(hadal_scene *scene, enum key key, double value, hadal_error *error)
{
    return scene_set_number(scene, key_name(key), value, error);
}

bool scene_is_text(const hadal_scene *scene, enum key key)
{
    return rules[key].quoted || strcmp(scene_value(scene, key), "auto") == 0;
}

const char *scene_value(const hadal_scene *scene, enum key key)
{
    return scene->values[key] ? scene->values[key] : rules[key].standard;
}

double scene_number(const hadal_scene *scene, enum key key)
{
    return decimal_to_double(scene_value(scene, key));
}

bool scene_switch(const hadal_scene *scene, enum key key)
{
    return strcmp(scene_value(scene, key), "true") == 0;
}
