#include "base/error.h"
#include "base/macros.h"
#include "base/suggestion.h"
#include "colour/settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum kind {
    KIND_WORD, /* one of `words`, kept as its index */
    KIND_NUMBER,
    KIND_WHOLE,
    KIND_NUMBERS, /* a list, which is empty at its default */
    KIND_COLOUR,
    KIND_PALETTE
};

struct style_key {
    const char *name, *initial; /* a number that starts as "auto" may be set to it again */
    enum kind kind;
    bool of_layer;
    size_t offset;
    const char *words; /* with ", " between them, in the order of their enum */
    double least, most;
    bool (*fits)(const struct number_list *list);
    const char *expected; /* of a list */
};

static bool are_waves(const struct number_list *list)
{
    return list->count <= WAVES_MAX;
}

static bool are_knots(const struct number_list *list)
{
    for (size_t i = 2; i < list->count; i += 2)
        if (list->at[i] < list->at[i - 2])
            return false;
    return list->count >= 4 && list->count % 2 == 0 && list->count / 2 <= KNOTS_MAX + 1;
}

static bool is_tail(const struct number_list *list)
{
    return list->count == 3 && list->at[1] > 0;
}

#define KEY(name_, initial_, kind_)                                                                \
    .name = #name_, .initial = (initial_), .kind = (kind_),                                        \
    .offset = offsetof(struct colour_style, name_)
#define LAYER_KEY(name_, initial_, kind_)                                                          \
    .name = #name_, .initial = (initial_), .kind = (kind_), .of_layer = true,                      \
    .offset = offsetof(struct layer_style, name_)

/* Scenes leave out the keys after the first KEYS_ALWAYS_WRITTEN while those are at their defaults,
 * so these defaults can never change. */
#define KEYS_ALWAYS_WRITTEN 18
static const struct style_key keys[] = {
    {LAYER_KEY(method, "count", KIND_WORD), .words = METHOD_WORDS},
    {LAYER_KEY(smooth, "true", KIND_WORD), .words = "false, true"},
    {LAYER_KEY(transfer, "auto", KIND_WORD),
     .words = "auto, linear, sqrt, cbrt, fourth-root, log, log-log, atan, range, histogram"},
    {LAYER_KEY(period, "auto", KIND_NUMBER), .least = 1e-9, .most = 1e18},
    {LAYER_KEY(density, "1", KIND_NUMBER), .least = 1e-6, .most = 1e6},
    {LAYER_KEY(offset, "0", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {LAYER_KEY(palette, "hadal", KIND_PALETTE)},
    {LAYER_KEY(blend, "auto", KIND_WORD), .words = "auto, oklab, srgb, cosine, none"},
    {KEY(inside, "#000000", KIND_COLOUR)},
    {KEY(outside, "#ffffff", KIND_COLOUR)},
    {KEY(edges, "auto", KIND_NUMBER), .most = 1},
    {KEY(edge_width, "auto", KIND_NUMBER), .least = 1e-12, .most = 1e6},
    {KEY(relief, "auto", KIND_NUMBER), .most = 1},
    {KEY(light, "135", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(slopes, "0", KIND_NUMBER), .most = 1},
    {KEY(slope_power, "50", KIND_NUMBER), .most = 1e12},
    {KEY(bits, "8", KIND_WORD), .words = "8, 16"},
    {KEY(dither, "true", KIND_WORD), .words = "false, true"},

    {LAYER_KEY(repeat, "auto", KIND_WORD), .words = "false, true, auto"},
    {LAYER_KEY(phase, "0", KIND_NUMBER), .least = -1e3, .most = 1e3},
    {LAYER_KEY(waves, "none", KIND_NUMBERS), .least = 1, .most = 1e15, .fits = are_waves,
     .expected = "up to 8 periods from 1 to 1e15"},
    {LAYER_KEY(wave_depth, "0.05", KIND_NUMBER), .most = 10},
    {LAYER_KEY(opacity, "1", KIND_NUMBER), .most = 1},
    {LAYER_KEY(mode, "normal", KIND_WORD),
     .words = "normal, multiply, screen, overlay, soft-light, add, darken, lighten"},
    {LAYER_KEY(where, "everywhere", KIND_WORD), .words = "everywhere, outside, inside, near, far"},
    {LAYER_KEY(reach, "1", KIND_NUMBER), .least = 1e-9, .most = 1e6},
    {KEY(height, "none", KIND_WORD), .words = "none, 0, 1, 2, 3, 4, 5, 6, 7, 8"},
    {KEY(bump, "10", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(elevation, "45", KIND_NUMBER), .least = 5, .most = 90},
    {KEY(ambient, "0.25", KIND_NUMBER), .most = 1},
    {KEY(highlight, "0.3", KIND_NUMBER), .most = 1},
    {KEY(gloss, "30", KIND_NUMBER), .least = 1, .most = 1000},
    {KEY(last, "16", KIND_WHOLE), .least = 1, .most = MEASURES_LAST_MAX},
    {KEY(stripes, "5", KIND_NUMBER), .least = -100, .most = 100},
    {KEY(trap_real, "0", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(trap_imag, "0", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(trap_radius, "1", KIND_NUMBER), .most = 1e6},
    {KEY(trap_angle, "0", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(dpi, "auto", KIND_NUMBER), .least = 1, .most = 60000},
    {KEY(quality, "95", KIND_WHOLE), .least = 1, .most = 100},
    {LAYER_KEY(start, "auto", KIND_NUMBER), .least = -1e100, .most = 1e100},
    {LAYER_KEY(knots, "auto", KIND_NUMBERS), .least = -1e100, .most = 1e100, .fits = are_knots,
     .expected = "two or more pairs of a value and a level, by rising value"},
    {LAYER_KEY(tail, "auto", KIND_NUMBERS), .least = -1e100, .most = 1e100, .fits = is_tail,
     .expected = "an origin, a positive width and a rate"},
};

#define KEYS_END (keys + COUNT_OF(keys))

const char *colour_style_key(size_t index)
{
    return index < COUNT_OF(keys) ? keys[index].name : NULL;
}

/* Takes "layer.N." off the name, and returns N; or 0 if it does not start so. */
static size_t take_layer(const char **name)
{
    static const char opening[] = "layer.";
    if (strncmp(*name, opening, strlen(opening)) != 0)
        return 0;
    const char *digits = *name + strlen(opening);
    const size_t length = strspn(digits, "0123456789");
    if (length == 0 || *digits == '0' || digits[length] != '.')
        return 0;
    *name = digits + length + 1;
    return strtoul(digits, NULL, 10);
}

static const struct style_key *find_key(const char *name, size_t *layer)
{
    *layer = take_layer(&name);
    for (const struct style_key *key = keys; key < KEYS_END; key++)
        if (strcmp(key->name, name) == 0 && (key->of_layer || *layer == 0))
            return key;
    return NULL;
}

static void *field_of(const struct colour_style *style, const struct style_key *key, size_t layer)
{
    return (char *)(key->of_layer ? (void *)&style->layers[layer] : (void *)style) + key->offset;
}

const char *colour_style_choices(const char *key)
{
    size_t layer;
    const struct style_key *found = find_key(key, &layer);
    return found ? found->words : NULL;
}

bool colour_style_takes_list(const char *key)
{
    size_t layer;
    const struct style_key *found = find_key(key, &layer);
    return found && (found->kind == KIND_NUMBERS || found->kind == KIND_PALETTE);
}

/* Returns NULL past the last word. */
static const char *word_at(const char *words, unsigned index, size_t *length)
{
    for (; index > 0; index--) {
        words = strchr(words, ' ');
        if (!words)
            return NULL;
        words++;
    }
    *length = strcspn(words, ",");
    return words;
}

bool word_find(const char *words, const char *wanted, unsigned *index)
{
    const char *word;
    size_t length;
    for (unsigned i = 0; (word = word_at(words, i, &length)); i++) {
        if (is_word(word, length, wanted)) {
            *index = i;
            return true;
        }
    }
    return false;
}

static bool read_number(const struct style_key *key, const char *text, size_t length,
                        double *number)
{
    return real_from_text(text, length, number) && *number >= key->least && *number <= key->most &&
           (key->kind != KIND_WHOLE || *number == floor(*number));
}

static hadal_status set_number(const struct style_key *key, const char *value, double *field,
                               hadal_error *error)
{
    const bool may_be_auto = strcmp(key->initial, "auto") == 0;
    double number = NAN;
    if ((may_be_auto && is_word(value, strlen(value), "auto")) ||
        read_number(key, value, strlen(value), &number)) {
        *field = number;
        return HADAL_OK;
    }
    /* These limits print without a decimal point, so the locale has no say. */
    return FAIL(error, HADAL_BAD_INPUT, "\"%.40s\" is not %sa %snumber from %g to %g", value,
                may_be_auto ? "auto or " : "", key->kind == KIND_WHOLE ? "whole " : "", key->least,
                key->most);
}

static hadal_status set_numbers(const struct style_key *key, const char *value,
                                struct number_list *field, hadal_error *error)
{
    struct buffer numbers = {0};
    bool sound = true;
    const char *next = is_word(value, strlen(value), key->initial) ? "" : value;
    while (sound && *(next += strspn(next, LIST_SEPARATORS))) {
        const size_t length = strcspn(next, LIST_SEPARATORS);
        double number = 0;
        sound = read_number(key, next, length, &number);
        buffer_append(&numbers, &number, sizeof number);
        next += length;
    }
    const struct number_list list = {(double *)(void *)numbers.data, numbers.size / sizeof(double)};
    if (sound && !numbers.failed && (list.count == 0 || key->fits(&list))) {
        free(field->at);
        *field = list;
        return HADAL_OK;
    }
    free(list.at);
    return numbers.failed
               ? FAIL_MEMORY(error)
               : FAIL(error, HADAL_BAD_INPUT, "expected %s, or %s", key->expected, key->initial);
}

static hadal_status set_palette(const char *value, struct palette *field, hadal_error *error)
{
    struct palette palette;
    TRY(palette_parse(&palette, value, error));
    *field = palette;
    return HADAL_OK;
}

static hadal_status set_field(const struct style_key *key, const char *value, void *field,
                              hadal_error *error)
{
    switch (key->kind) {
    case KIND_WORD:
        return word_find(key->words, value, field)
                   ? HADAL_OK
                   : FAIL(error, HADAL_BAD_INPUT, "\"%.40s\" is none of %s", value, key->words);
    case KIND_NUMBER:
    case KIND_WHOLE:
        return set_number(key, value, field, error);
    case KIND_NUMBERS:
        return set_numbers(key, value, field, error);
    case KIND_COLOUR:
        return colour_parse(value, strlen(value), field, error);
    default:
        return set_palette(value, field, error);
    }
}

/* For layer 0, also the keys of the whole style. The layer's lists must be empty. */
static void set_defaults(struct colour_style *style, size_t layer)
{
    for (const struct style_key *key = keys; key < KEYS_END; key++)
        if (key->of_layer || layer == 0)
            (void)set_field(key, key->initial, field_of(style, key, layer), NULL);
}

static void free_lists(struct colour_style *style)
{
    for (size_t layer = 0; layer < style->layer_count; layer++)
        for (const struct style_key *key = keys; key < KEYS_END; key++)
            if (key->kind == KIND_NUMBERS)
                free(((struct number_list *)field_of(style, key, layer))->at);
}

static hadal_status refuse_key(const char *name, hadal_error *error)
{
    if (take_layer(&name) == 0)
        return FAIL(error, HADAL_BAD_INPUT, "no such key");
    size_t layer;
    if (find_key(name, &layer))
        return FAIL(error, HADAL_BAD_INPUT, "this key belongs in [colour], not in a layer");
    struct suggestion suggestion = {.typed = name};
    for (const struct style_key *key = keys; key < KEYS_END; key++)
        if (key->of_layer)
            suggestion_offer(&suggestion, key->name, key->name);
    return FAIL(error, HADAL_BAD_INPUT, "a layer has no such key%s", suggestion.words);
}

static hadal_status set_key(struct colour_style *style, const char *name, const char *value,
                            hadal_error *error)
{
    size_t layer;
    const struct style_key *key = find_key(name, &layer);
    if (!key)
        return refuse_key(name, error);
    if (layer > COLOUR_LAYERS_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "at most %d layers can lie over the base",
                    COLOUR_LAYERS_MAX);
    if (layer > style->layer_count)
        return FAIL(error, HADAL_BAD_INPUT, "there is no layer %zu yet", layer - 1);
    if (layer == style->layer_count) {
        memset(&style->layers[layer], 0, sizeof *style->layers);
        set_defaults(style, layer);
    }
    TRY(set_field(key, value, field_of(style, key, layer), error));
    style->layer_count = MAX(style->layer_count, layer + 1);
    return HADAL_OK;
}

static hadal_status apply_settings(struct colour_style *style, const char *settings,
                                   hadal_error *error)
{
    char *copy = strdup(settings);
    hadal_status status = copy ? HADAL_OK : FAIL_MEMORY(error);
    for (char *name = copy, *end; status == HADAL_OK && (end = strchr(name, ';')); name = end + 1) {
        char *equals = name + strcspn(name, "=");
        *end = *equals = '\0';
        status = set_key(style, name + strspn(name, " "), equals + 1, error);
    }
    free(copy);
    return status;
}

static size_t size_in_use(const struct colour_style *style)
{
    return offsetof(struct colour_style, layers) + style->layer_count * sizeof *style->layers;
}

static hadal_status refuse_look(const char *name, hadal_error *error)
{
    error_describe(error, "no look is called \"%.40s\": choose %s", name, hadal_look_name(0));
    for (size_t i = 1; error && hadal_look_name(i); i++)
        error_describe(error, "%s, %s", error->message, hadal_look_name(i));
    return HADAL_BAD_INPUT;
}

static hadal_status set_look(struct colour_style *style, const char *name, hadal_error *error)
{
    const char *settings = look_settings(name);
    if (!settings)
        return refuse_look(name, error);
    struct colour_style *look;
    TRY(colour_style_new(&look, error));
    look->bits = style->bits;
    look->dither = style->dither;
    look->dpi = style->dpi;
    look->quality = style->quality;
    const hadal_status status = apply_settings(look, settings, error);
    if (status == HADAL_OK) {
        free_lists(style);
        memcpy(style, look, size_in_use(look));
        look->layer_count = 0;
    }
    colour_style_free(look);
    return status;
}

hadal_status colour_style_set(struct colour_style *style, const char *key, const char *value,
                              hadal_error *error)
{
    return strcmp(key, "look") == 0 ? set_look(style, value, error)
                                    : set_key(style, key, value, error);
}

/* Returns whether TOML needs quotes round the text. */
static bool print_field(const struct style_key *key, const void *field, struct buffer *text)
{
    switch (key->kind) {
    case KIND_WORD: {
        size_t length = 0;
        const char *word = word_at(key->words, *(const unsigned *)field, &length);
        buffer_append(text, word, length);
        return *word > '9' && !is_word(word, length, "true") && !is_word(word, length, "false");
    }
    case KIND_NUMBER:
    case KIND_WHOLE:
        if (isnan(*(const double *)field))
            break;
        real_to_text(*(const double *)field, text);
        return false;
    case KIND_NUMBERS: {
        const struct number_list *list = field;
        if (list->count == 0)
            break;
        for (size_t i = 0; i < list->count; i++) {
            buffer_append_text(text, i ? " " : "");
            real_to_text(list->at[i], text);
        }
        return true;
    }
    case KIND_COLOUR:
        buffer_printf(text, "#%06" PRIx32, *(const uint32_t *)field);
        return true;
    default:
        palette_print(field, false, text);
        return true;
    }
    buffer_append_text(text, key->initial);
    return true;
}

bool colour_style_get(const struct colour_style *style, const char *key, struct buffer *value,
                      bool *is_text)
{
    size_t layer;
    const struct style_key *found = find_key(key, &layer);
    if (!found || layer >= style->layer_count)
        return false;
    *is_text = print_field(found, field_of(style, found, layer), value);
    return true;
}

/* Whether the field is written as `text`. Without memory to tell, it is not. */
static bool prints_as(const struct style_key *key, const void *field, const char *text)
{
    struct buffer printed = {0};
    print_field(key, field, &printed);
    const bool same = text && !printed.failed && strcmp(printed.data, text) == 0;
    buffer_clear(&printed);
    return same;
}

bool colour_style_key_of(const struct colour_style *style, size_t index, struct colour_key *key)
{
    for (size_t layer = 0; layer < style->layer_count; layer++) {
        for (const struct style_key *row = keys; row < KEYS_END; row++) {
            if ((layer > 0 && !row->of_layer) || index-- > 0)
                continue;
            if (layer == 0)
                (void)snprintf(key->name, sizeof key->name, "%s", row->name);
            else
                (void)snprintf(key->name, sizeof key->name, "layer.%u.%s", (uint8_t)layer,
                               row->name);
            key->may_be_omitted = row >= keys + (layer == 0 ? KEYS_ALWAYS_WRITTEN : 1) &&
                                  prints_as(row, field_of(style, row, layer), row->initial);
            return true;
        }
    }
    return false;
}

bool colour_style_equal(const struct colour_style *a, const struct colour_style *b)
{
    bool equal = a->layer_count == b->layer_count;
    for (size_t layer = 0; layer < a->layer_count; layer++) {
        for (const struct style_key *key = keys; equal && key < KEYS_END; key++) {
            struct buffer text = {0};
            print_field(key, field_of(a, key, layer), &text);
            equal = prints_as(key, field_of(b, key, layer), text.failed ? NULL : text.data);
            buffer_clear(&text);
        }
    }
    return equal;
}

hadal_status colour_style_new(struct colour_style **style, hadal_error *error)
{
    *style = calloc(1, sizeof **style);
    if (!*style)
        return FAIL_MEMORY(error);
    (*style)->layer_count = 1;
    set_defaults(*style, 0);
    return HADAL_OK;
}

hadal_status colour_style_copy(const struct colour_style *style, struct colour_style **copy,
                               hadal_error *error)
{
    *copy = malloc(sizeof **copy);
    if (!*copy)
        return FAIL_MEMORY(error);
    memcpy(*copy, style, size_in_use(style));
    bool failed = false;
    for (size_t layer = 0; layer < style->layer_count; layer++) {
        for (const struct style_key *key = keys; key < KEYS_END; key++) {
            struct number_list *list = field_of(*copy, key, layer);
            if (key->kind != KIND_NUMBERS || list->count == 0)
                continue;
            struct buffer numbers = {0};
            buffer_append(&numbers, list->at, list->count * sizeof *list->at);
            list->at = (double *)(void *)numbers.data;
            failed |= numbers.failed;
        }
    }
    if (!failed)
        return HADAL_OK;
    colour_style_free(*copy);
    *copy = NULL;
    return FAIL_MEMORY(error);
}

void colour_style_free(struct colour_style *style)
{
    if (style)
        free_lists(style);
    free(style);
}
