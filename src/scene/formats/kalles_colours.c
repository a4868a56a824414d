/* The colouring in Kalles Fraktaler's files. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "colour/settings.h"
#include "scene/formats/kalles.h"
#include "scene/text.h"

/* The steps in one cycle of its palette. */
#define CYCLE 1024

/* By ColorMethod. */
static const struct colouring {
    enum method method;
    enum transfer transfer;
} colourings[] = {
    {METHOD_COUNT, TRANSFER_LINEAR},  {METHOD_COUNT, TRANSFER_SQRT},
    {METHOD_COUNT, TRANSFER_CBRT},    {METHOD_COUNT, TRANSFER_LOG},
    {METHOD_COUNT, TRANSFER_RANGE},   {METHOD_NEARNESS, TRANSFER_LINEAR},
    {METHOD_MIXED, TRANSFER_SQRT},    {METHOD_NEARNESS, TRANSFER_LOG},
    {METHOD_NEARNESS, TRANSFER_SQRT}, {METHOD_COUNT, TRANSFER_LOG_LOG},
    {METHOD_COUNT, TRANSFER_ATAN},    {METHOD_COUNT, TRANSFER_FOURTH_ROOT},
};

/* Our period for an IterDiv of 1. The range transfer alone ends at 1 where theirs ends at CYCLE. */
static double unit_period(const struct colour_style *style)
{
    return style->layers->transfer == TRANSFER_RANGE ? 1 : CYCLE;
}

/* Turns "blue,green,red," any number of times into "#rrggbb #rrggbb". */
static bool convert_colours(const char *list, struct buffer *stops)
{
    uint32_t codes = 0, byte = 0, channel = 0;
    bool has_digits = false;
    for (uint32_t character = 1; character;) {
        character = text_next(&list);
        if (character >= '0' && character <= '9' && byte <= 255) {
            byte = 10 * byte + character - '0';
            has_digits = true;
        } else if ((character == ',' || character == '\0') && has_digits && byte <= 255) {
            codes |= byte << 8 * channel;
            byte = 0;
            has_digits = false;
            channel = (channel + 1) % 3;
            if (channel == 0) {
                buffer_printf(stops, "%s#%06x", stops->size ? " " : "", (unsigned)codes);
                codes = 0;
            }
        } else if (!text_is_blank(character) && character != '\n' && (character || has_digits)) {
            return false;
        }
        if (stops->size > CYCLE * sizeof "#rrggbb")
            return false;
    }
    return channel == 0;
}

static hadal_status read_colour_list(struct document *document, const char *theirs,
                                     hadal_scene *scene, const char *ours)
{
    const struct field *field;
    TRY(document_take(document, theirs, &field));
    if (!field || !*field->value)
        return HADAL_OK;
    struct buffer stops = {0};
    if (convert_colours(field->value, &stops))
        return document_locate(document, field,
                               scene_set_buffer(scene, ours, &stops, document->error));
    buffer_clear(&stops);
    return FAIL_AT_FIELD(document, field,
                         "expected blue, green and red from 0 to 255 for each of up to %d colours",
                         CYCLE);
}

/* A value beyond what our key takes spoils only the colours, so it is no reason to refuse. */
static hadal_status store(hadal_scene *scene, const char *ours, double value, const char *theirs,
                          struct key_list *lost, hadal_error *error)
{
    const hadal_status status = scene_set_number(scene, ours, value, error);
    if (status == HADAL_BAD_INPUT)
        key_list_add(lost, theirs);
    return status == HADAL_BAD_INPUT ? HADAL_OK : status;
}

static hadal_status read_cycle(struct document *document, hadal_scene *scene, struct key_list *lost)
{
    double method = 0, divisor = 1, offset = 0, phase = 0;
    bool smooth = true;
    TRY(document_take_number(document, "ColorMethod", &method));
    TRY(document_take_number(document, "IterDiv", &divisor));
    TRY(document_take_number(document, "ColorOffset", &offset));
    TRY(document_take_number(document, "ColorPhaseStrength", &phase));
    TRY(document_take_switch(document, "Smooth", &smooth));
    if (method < 0 || method >= (double)(size_t)COUNT_OF(colourings) || method != floor(method)) {
        key_list_add(lost, "ColorMethod");
        method = 0;
    }
    struct colour_style *style = scene->colour;
    style->layers->method = colourings[(size_t)method].method;
    style->layers->transfer = colourings[(size_t)method].transfer;
    style->layers->smooth = smooth;
    style->layers->blend = BLEND_COSINE;
    style->edges = style->relief = 0;
    /* Colours with no word on how to lay them on would have a cycle far too long for most views. */
    if (document->chosen && !document_find_among(document, "ColorMethod IterDiv"))
        style->layers->transfer = TRANSFER_AUTO;
    else
        TRY(store(scene, "colour.period", divisor * unit_period(style), "IterDiv", lost,
                  document->error));
    TRY(store(scene, "colour.phase", phase / 100, "ColorPhaseStrength", lost, document->error));
    return store(scene, "colour.offset", offset / CYCLE, "ColorOffset", lost, document->error);
}

static hadal_status read_slopes(struct document *document, hadal_scene *scene,
                                struct key_list *lost)
{
    bool slopes = false;
    double power = 50, ratio = 50, angle = 45;
    TRY(document_take_switch(document, "Slopes", &slopes));
    if (!slopes)
        return HADAL_OK;
    TRY(document_take_number(document, "SlopePower", &power));
    TRY(document_take_number(document, "SlopeRatio", &ratio));
    TRY(document_take_number(document, "SlopeAngle", &angle));
    TRY(store(scene, "colour.slopes", ratio / 100, "SlopeRatio", lost, document->error));
    TRY(store(scene, "colour.slope_power", power, "SlopePower", lost, document->error));
    return store(scene, "colour.light", 180 - angle, "SlopeAngle", lost, document->error);
}

static bool has_value(const struct document *document, const char *key)
{
    const struct field *field = document_find(document, key);
    return field && field->value[strspn(field->value, "0.")] != '\0';
}

/* Whether `key` has a value, and no switch in the file turns it off. */
static bool is_in_use(const struct document *document, const char *key, const char *its_switch)
{
    return has_value(document, document_find(document, its_switch) ? its_switch : key);
}

/* Files carry a shader even when all it does is call for the built-in colouring. */
static bool has_own_shader(const struct document *document)
{
    const struct field *shader = document_find(document, "GLSL");
    const char *call = shader ? strstr(shader->value, "KF_Colour();") : NULL;
    const bool only_calls = call && !memchr(shader->value, ';', (size_t)(call - shader->value)) &&
                            !memchr(shader->value, '*', (size_t)(call - shader->value)) &&
                            !strchr(call + strlen("KF_Colour();"), ';');
    return shader && !only_calls && is_in_use(document, "GLSL", "UseOpenGL");
}

hadal_status kalles_read_colours(struct document *document, hadal_scene *scene)
{
    struct key_list lost = {0};
    /* A bare location, as in a forum post, looks best in our own colouring. */
    if (document_find_among(document, "Colors ColorMethod IterDiv ColorOffset Smooth") ||
        has_value(document, "ColorPhaseStrength"))
        TRY(read_cycle(document, scene, &lost));
    TRY(read_colour_list(document, "Colors", scene, "colour.palette"));
    TRY(read_colour_list(document, "InteriorColor", scene, "colour.inside"));
    TRY(read_slopes(document, scene, &lost));
    if (has_value(document, "MultiColor"))
        key_list_add(&lost, "MultiColor");
    if (has_own_shader(document))
        key_list_add(&lost, "GLSL");
    if (is_in_use(document, "TextureFile", "TextureEnabled"))
        key_list_add(&lost, "the texture");
    foreign_warn_of_colouring(document, scene, &lost);
    return HADAL_OK;
}

static void write_colour(uint32_t codes, struct buffer *text)
{
    buffer_printf(text, "%u,%u,%u,", (unsigned)(codes & 255), (unsigned)(codes >> 8 & 255),
                  (unsigned)(codes >> 16));
}

static uint32_t code_of(float light)
{
    return (uint32_t)lround(255 * srgb_from_linear(light));
}

/* Their stops are evenly spaced and blend one way. Any other palette is sampled at every step. */
static void write_palette(const struct colour_style *style, struct buffer *text)
{
    const struct palette *palette = &style->layers->palette;
    bool is_theirs = style->layers->blend == BLEND_COSINE;
    for (size_t i = 0; i < palette->count; i++)
        is_theirs &= !palette->stops[i].placed;
    buffer_append_text(text, "Colors: ");
    if (is_theirs) {
        for (size_t i = 0; i < palette->count; i++)
            write_colour(palette->stops[i].codes, text);
    } else {
        struct rgb colours[CYCLE];
        palette_draw(palette, (enum blend)style->layers->blend, CYCLE, colours);
        for (const struct rgb *colour = colours; colour < colours + CYCLE; colour++)
            write_colour(code_of(colour->r) << 16 | code_of(colour->g) << 8 | code_of(colour->b),
                         text);
    }
    buffer_append_text(text, "\r\n");
}

void kalles_write_colours(const hadal_scene *scene, struct buffer *text)
{
    const struct colour_style *style = scene->colour;
    if (style->inside != 0) {
        buffer_append_text(text, "InteriorColor: ");
        write_colour(style->inside, text);
        buffer_append_text(text, "\r\n");
    }
    if (style->slopes > 0) {
        kalles_write_number("Slopes", 1, text);
        kalles_write_number("SlopePower", style->slope_power, text);
        kalles_write_number("SlopeRatio", 100 * style->slopes, text);
        kalles_write_number("SlopeAngle", 180 - style->light, text);
    }
    /* Our default colouring has no counterpart, so each program is left to use its own. */
    if (style->layers->palette.named == named_palette_at(0) && isnan(style->layers->period))
        return;
    write_palette(style, text);
    for (size_t i = 0; i < COUNT_OF(colourings); i++)
        if (colourings[i].method == style->layers->method &&
            colourings[i].transfer == style->layers->transfer)
            kalles_write_number("ColorMethod", (double)i, text);
    if (!isnan(style->layers->period))
        kalles_write_number("IterDiv", style->layers->period / unit_period(style), text);
    kalles_write_number("ColorOffset", style->layers->offset * CYCLE, text);
    if (style->layers->phase != 0)
        kalles_write_number("ColorPhaseStrength", 100 * style->layers->phase, text);
    kalles_write_number("Smooth", style->layers->smooth, text);
}
