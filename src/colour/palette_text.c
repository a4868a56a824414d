/* Palettes as text: names and lists of stops. */
#include "base/error.h"
#include "base/real_text.h"
#include "colour/palette.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define QUOTED_MAX 40 /* bytes of bad input that a message repeats */

static int quoted(size_t length)
{
    return length < QUOTED_MAX ? (int)length : QUOTED_MAX;
}

static bool is_hex_colour(const char *text, size_t length)
{
    return text[0] == '#' && strspn(text + 1, "0123456789abcdefABCDEF") >= length - 1;
}

hadal_status colour_parse(const char *text, size_t length, uint32_t *codes, hadal_error *error)
{
    if (is_word(text, length, "black") || is_word(text, length, "white")) {
        *codes = is_word(text, length, "black") ? 0 : 0xFFFFFF;
        return HADAL_OK;
    }
    if ((length != 4 && length != 7) || !is_hex_colour(text, length))
        return FAIL(error, HADAL_BAD_INPUT,
                    "\"%.*s\" is not a colour: write #rrggbb, #rgb, black or white", quoted(length),
                    text);
    char digits[7] = {0};
    for (size_t i = 0; i < 6; i++)
        digits[i] = text[1 + (length == 4 ? i / 2 : i)];
    *codes = (uint32_t)strtoul(digits, NULL, 16);
    return HADAL_OK;
}

/* Spaces the stops that have no place evenly between those that have. The cycle closes at 1. */
static void place_stops(struct palette *palette)
{
    struct stop *stops = palette->stops;
    for (size_t from = 0, to = 1; to <= palette->count; to++) {
        if (to < palette->count && !stops[to].placed)
            continue;
        const double span = (to < palette->count ? stops[to].place : 1) - stops[from].place;
        for (size_t i = from + 1; i < to; i++)
            stops[i].place = stops[from].place + span * (double)(i - from) / (double)(to - from);
        from = to;
    }
}

void palette_stretch(struct palette *palette)
{
    struct stop *last = &palette->stops[palette->count - 1];
    if (last->placed || palette->count == 1)
        return;
    last->place = 1;
    last->placed = true;
    place_stops(palette);
}

/* COLOUR or COLOUR@PLACE, where the colour may be #rrggbbaa or #rgba. `*least` is the last place
 * given. */
static hadal_status parse_stop(const char *text, size_t length, struct stop *stop, double *least,
                               hadal_error *error)
{
    const char *at = memchr(text, '@', length);
    *stop = (struct stop){.placed = at != NULL};
    size_t size = at ? (size_t)(at - text) : length;
    if ((size == 5 || size == 9) && is_hex_colour(text, size)) {
        const size_t digits = size / 4;
        size -= digits;
        const char opacity[] = {text[size], text[size + digits - 1], '\0'};
        stop->clearness = (uint8_t)(255 - strtoul(opacity, NULL, 16));
    }
    TRY(colour_parse(text, size, &stop->codes, error));
    if (!at)
        return HADAL_OK;
    if (!real_from_text(at + 1, length - (size_t)(at + 1 - text), &stop->place) ||
        stop->place < *least || stop->place > 1)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the place in \"%.*s\" must be a number from 0 to 1, and no less than the "
                    "place before it",
                    quoted(length), text);
    *least = stop->place;
    return HADAL_OK;
}

static hadal_status parse_stops(struct palette *palette, const char *text, hadal_error *error)
{
    double least = 0;
    palette->count = 0;
    while (*(text += strspn(text, LIST_SEPARATORS))) {
        if (palette->count == PALETTE_STOPS_MAX)
            return FAIL(error, HADAL_BAD_INPUT, "a palette has at most %d stops",
                        PALETTE_STOPS_MAX);
        const size_t length = strcspn(text, LIST_SEPARATORS);
        TRY(parse_stop(text, length, &palette->stops[palette->count++], &least, error));
        text += length;
    }
    if (palette->count == 0)
        return FAIL(error, HADAL_BAD_INPUT, "a palette needs a name or at least one colour");
    place_stops(palette);
    return HADAL_OK;
}

static hadal_status refuse_name(const char *text, hadal_error *error)
{
    struct buffer names = {0};
    for (size_t i = 0; named_palette_at(i); i++)
        buffer_printf(&names, "%s, ", named_palette_at(i)->name);
    error_describe(error, "no palette is called \"%.*s\": choose %sor list colours as #rrggbb",
                   quoted(strlen(text)), text, names.failed ? "" : names.data);
    buffer_clear(&names);
    return HADAL_BAD_INPUT;
}

hadal_status palette_parse(struct palette *palette, const char *text, hadal_error *error)
{
    for (size_t i = 0; (palette->named = named_palette_at(i)); i++)
        if (is_word(text, strlen(text), palette->named->name))
            return parse_stops(palette, palette->named->stops, error);
    const hadal_status status = parse_stops(palette, text, error);
    if (status != HADAL_OK && *text && !strpbrk(text, "#@" LIST_SEPARATORS))
        return refuse_name(text, error);
    return status;
}

void palette_print(const struct palette *palette, bool in_full, struct buffer *text)
{
    if (palette->named && !in_full) {
        buffer_append_text(text, palette->named->name);
        return;
    }
    for (size_t i = 0; i < palette->count; i++) {
        const struct stop *stop = &palette->stops[i];
        buffer_printf(text, "%s#%06" PRIx32, i ? " " : "", stop->codes);
        if (stop->clearness > 0)
            buffer_printf(text, "%02x", 255U - stop->clearness);
        if (stop->placed || in_full) {
            buffer_append_text(text, "@");
            real_to_text(stop->place, text);
        }
    }
}

hadal_status hadal_palette_stops(const char *palette, bool repeats, char **stops,
                                 hadal_error *error)
{
    struct palette parsed;
    struct buffer text = {0};
    TRY(palette_parse(&parsed, palette, error));
    if (!repeats)
        palette_stretch(&parsed);
    palette_print(&parsed, true, &text);
    if (text.failed) {
        buffer_clear(&text);
        return FAIL_MEMORY(error);
    }
    *stops = text.data;
    return HADAL_OK;
}
