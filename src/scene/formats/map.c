/* Fractint's .map palettes: red, green and blue on each line, and then any comment. */
#include <string.h>

#include "colour/palette.h"
#include "scene/formats/format.h"
#include "scene/text.h"

/* Editors that scale from 64 levels write 256 for full brightness. */
#define CODE_MAX 256

static bool read_colour(const char *text, uint32_t *codes)
{
    *codes = 0;
    for (size_t channel = 0; channel < 3; channel++) {
        const char *start = text = text_skip_blanks(text);
        uint32_t code = 0;
        while (*text >= '0' && *text <= '9' && code <= CODE_MAX)
            code = 10 * code + (uint32_t)(*text++ - '0');
        if (text == start || code > CODE_MAX || !strchr(" \t;\n\x1A", *text))
            return false;
        *codes = *codes << 8 | (code < 255 ? code : 255);
    }
    return true;
}

static hadal_status read_stops(struct document *document, struct buffer *stops)
{
    const char *text = document->text;
    size_t count = 0, note_line = 0;
    for (size_t line = 1; *text && *text != '\x1A'; line++, text += *text == '\n') {
        const char *first = text_skip_blanks(text);
        text = first + strcspn(first, "\n\x1A");
        uint32_t codes;
        if (first == text || *first == ';' || *first == '#')
            continue;
        const bool is_colour = read_colour(first, &codes);
        const bool is_note = count > 0 && first + strspn(first, "0123456789 \t.-") < text;
        /* Words may follow the colours. Among them, a line of words may be a damaged colour. */
        if (is_colour ? note_line > 0 : !is_note && note_line == 0)
            return FAIL_AT_LINE(document, note_line ? note_line : line,
                                "expected red, green and blue, each from 0 to 255");
        if (!is_colour)
            note_line = note_line ? note_line : line;
        else if (++count > PALETTE_STOPS_MAX)
            return FAIL_AT_LINE(document, line, "a palette has at most %d colours",
                                PALETTE_STOPS_MAX);
        else
            buffer_printf(stops, "#%06x ", (unsigned)codes);
    }
    if (count == 0)
        return FAIL(document->error, HADAL_BAD_INPUT, "%s holds no colours", document->origin);
    return stops->failed ? FAIL_MEMORY(document->error) : HADAL_OK;
}

static hadal_status map_read(struct document *document, hadal_scene *scene)
{
    struct buffer stops = {0};
    hadal_status status = read_stops(document, &stops);
    if (status == HADAL_OK)
        status = colour_style_set(scene->colour, "palette", stops.data, document->error);
    buffer_clear(&stops);
    return status;
}

/* Nothing in its lines tells it from a damaged file of another kind. */
static bool map_recognises(const struct document *document)
{
    return document->colours_only && text_ends_with(document->origin, ".map");
}

const struct format map_format = {
    .name = "Fractint palette",
    .stops_only = true,
    .recognises = map_recognises,
    .read = map_read,
};
