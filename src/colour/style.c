#include "base/error.h"
#include "base/macros.h"
#include "base/real_text.h"
#include "colour/settings.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum kind {
    KIND_WORD,    /* one of `words`, kept as its index */
    KIND_LITERAL, /* the same, but written without quotes */
    KIND_NUMBER,
    KIND_NUMBER_OR_AUTO,
    KIND_COLOUR,
    KIND_PALETTE
};

struct key {
    const char *name, *initial;
    enum kind kind;
    size_t offset;
    const char *words; /* with ", " between them, in the order of their enum */
    double least, most;
};

#define KEY(name_, initial_, kind_)                                                                \
    .name = #name_, .initial = (initial_), .kind = (kind_),                                        \
    .offset = offsetof(struct colour_style, name_)

static const struct key keys[] = {
    {KEY(method, "count", KIND_WORD), .words = "count, distance, membership, nearness, mixed"},
    {KEY(smooth, "true", KIND_LITERAL), .words = "false, true"},
    {KEY(transfer, "auto", KIND_WORD),
     .words = "auto, linear, sqrt, cbrt, fourth-root, log, log-log, atan, range, histogram"},
    {KEY(period, "auto", KIND_NUMBER_OR_AUTO), .least = 1e-9, .most = 1e18},
    {KEY(density, "1", KIND_NUMBER), .least = 1e-6, .most = 1e6},
    {KEY(offset, "0", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(palette, "hadal", KIND_PALETTE)},
    {KEY(blend, "auto", KIND_WORD), .words = "auto, oklab, srgb, cosine, none"},
    {KEY(inside, "black", KIND_COLOUR)},
    {KEY(outside, "white", KIND_COLOUR)},
    {KEY(edges, "auto", KIND_NUMBER_OR_AUTO), .most = 1},
    {KEY(edge_width, "auto", KIND_NUMBER_OR_AUTO), .least = 1e-12, .most = 1e6},
    {KEY(relief, "auto", KIND_NUMBER_OR_AUTO), .most = 1},
    {KEY(light, "135", KIND_NUMBER), .least = -1e6, .most = 1e6},
    {KEY(slopes, "0", KIND_NUMBER), .most = 1},
    {KEY(slope_power, "50", KIND_NUMBER), .most = 1e12},
    {KEY(bits, "8", KIND_LITERAL), .words = "8, 16"},
    {KEY(dither, "true", KIND_LITERAL), .words = "false, true"},
};

const char *colour_style_key(size_t index)
{
    return index < COUNT_OF(keys) ? keys[index].name : NULL;
}

static const struct key *find_key(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (strcmp(keys[i].name, name) == 0)
            return &keys[i];
    return NULL;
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

static hadal_status set_word(const struct key *key, const char *value, unsigned *field,
                             hadal_error *error)
{
    const char *word;
    size_t length;
    for (unsigned i = 0; (word = word_at(key->words, i, &length)); i++) {
        if (is_word(word, length, value)) {
            *field = i;
            return HADAL_OK;
        }
    }
    return FAIL(error, HADAL_BAD_INPUT, "\"%.40s\" is none of %s", value, key->words);
}

static hadal_status set_number(const struct key *key, const char *value, double *field,
                               hadal_error *error)
{
    const bool may_be_auto = key->kind == KIND_NUMBER_OR_AUTO;
    double number = NAN;
    if ((may_be_auto && is_word(value, strlen(value), "auto")) ||
        (real_from_text(value, strlen(value), &number) && number >= key->least &&
         number <= key->most)) {
        *field = number;
        return HADAL_OK;
    }
    /* These limits print without a decimal point, so the locale has no say. */
    return FAIL(error, HADAL_BAD_INPUT, "\"%.40s\" is not %sa number from %g to %g", value,
                may_be_auto ? "auto or " : "", key->least, key->most);
}

static hadal_status set_palette(const char *value, struct palette *field, hadal_error *error)
{
    struct palette palette;
    TRY(palette_parse(&palette, value, error));
    *field = palette;
    return HADAL_OK;
}

hadal_status colour_style_set(struct colour_style *style, const char *key, const char *value,
                              hadal_error *error)
{
    const struct key *found = find_key(key);
    if (!found)
        return FAIL(error, HADAL_BAD_INPUT, "no such key");
    void *field = (char *)style + found->offset;
    switch (found->kind) {
    case KIND_WORD:
    case KIND_LITERAL:
        return set_word(found, value, field, error);
    case KIND_NUMBER:
    case KIND_NUMBER_OR_AUTO:
        return set_number(found, value, field, error);
    case KIND_COLOUR:
        return colour_parse(value, strlen(value), field, error);
    default:
        return set_palette(value, field, error);
    }
}

bool colour_style_get(const struct colour_style *style, const char *key, struct buffer *value,
                      bool *is_text)
{
    const struct key *found = find_key(key);
    if (!found)
        return false;
    const void *field = (const char *)style + found->offset;
    *is_text = true;
    switch (found->kind) {
    case KIND_WORD:
    case KIND_LITERAL: {
        size_t length = 0;
        const char *word = word_at(found->words, *(const unsigned *)field, &length);
        buffer_append(value, word, length);
        *is_text = found->kind == KIND_WORD;
        break;
    }
    case KIND_NUMBER:
    case KIND_NUMBER_OR_AUTO:
        *is_text = isnan(*(const double *)field);
        if (*is_text)
            buffer_append_text(value, "auto");
        else
            real_to_text(*(const double *)field, value);
        break;
    case KIND_COLOUR:
        buffer_printf(value, "#%06" PRIx32, *(const uint32_t *)field);
        break;
    default:
        palette_print(field, value);
    }
    return true;
}

hadal_status colour_style_new(struct colour_style **style, hadal_error *error)
{
    struct colour_style fresh = {0};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        TRY(colour_style_set(&fresh, keys[i].name, keys[i].initial, error));
    return colour_style_copy(&fresh, style, error);
}

hadal_status colour_style_copy(const struct colour_style *style, struct colour_style **copy,
                               hadal_error *error)
{
    *copy = malloc(sizeof **copy);
    if (!*copy)
        return FAIL_MEMORY(error);
    **copy = *style;
    return HADAL_OK;
}

void colour_style_free(struct colour_style *style)
{
    free(style);
}

enum transfer style_transfer(const struct colour_style *style)
{
    return style->method == METHOD_MIXED ? TRANSFER_SQRT : (enum transfer)style->transfer;
}

/* Shading suits smooth colour. Whoever asks for bands or two colours means them to be flat. */
static bool is_shaded_by_default(const struct colour_style *style)
{
    return style->method == METHOD_COUNT && style->smooth;
}

double style_edges(const struct colour_style *style)
{
    if (!isnan(style->edges))
        return style->edges;
    return is_shaded_by_default(style) ? 0.65 : 0;
}

double style_relief(const struct colour_style *style)
{
    if (!isnan(style->relief))
        return style->relief;
    return is_shaded_by_default(style) ? 0.5 : 0;
}

bool style_uses_palette(const struct colour_style *style)
{
    return style->method != METHOD_MEMBERSHIP && style->method != METHOD_DISTANCE;
}

channel_mask colour_style_channels(const struct colour_style *style)
{
    const bool distances = (style->method != METHOD_COUNT && style->method != METHOD_MEMBERSHIP) ||
           style_edges(style) > 0 || style_relief(style) > 0 || style->slopes > 0;
    return CHANNEL_SMOOTH | (distances ? CHANNEL_DISTANCE : 0);
}

bool colour_style_needs_survey(const struct colour_style *style)
{
    const bool adaptive_scale = isnan(style->period) || style->transfer == TRANSFER_AUTO ||
                                style->transfer == TRANSFER_RANGE ||
                                style->transfer == TRANSFER_HISTOGRAM;
    return (style_uses_palette(style) && adaptive_scale) ||
           (style->method == METHOD_DISTANCE && isnan(style->edge_width));
}
