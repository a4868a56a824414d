/* A cycle of colours, given by stops. */
#ifndef HADAL_COLOUR_PALETTE_H
#define HADAL_COLOUR_PALETTE_H

#include "base/real_text.h"
#include "colour/rgb.h"
#include "hadal.h"

#include <string.h>

#define PALETTE_STOPS_MAX 1024
#define LIST_SEPARATORS " \t\r\n,"

/* How to get from one stop to the next. */
enum blend {
    BLEND_AUTO, /* as the named palette was designed; otherwise OKLab */
    BLEND_OKLAB,
    BLEND_SRGB,
    BLEND_COSINE, /* in sRGB, slowly near each stop */
    BLEND_NONE
};

struct stop {
    double place;      /* in [0, 1], and no less than the place before */
    uint32_t codes;    /* 0xRRGGBB */
    bool placed;       /* by the user, rather than evenly between its neighbours */
    uint8_t clearness; /* 255 less the opacity */
};

struct palette {
    const struct named_palette *named; /* NULL for a palette of the user's own */
    size_t count;
    struct stop stops[PALETTE_STOPS_MAX];
};

struct named_palette {
    const char *name, *stops;
    enum blend blend;
};

/* NULL past the last. The first is the default. */
const struct named_palette *named_palette_at(size_t index);

static inline bool is_word(const char *text, size_t length, const char *word)
{
    return length == strlen(word) && same_letters(text, word, length);
}

/* Reads "#rrggbb", "#rgb", "black" or "white" from the first `length` bytes of `text`. */
hadal_status colour_parse(const char *text, size_t length, uint32_t *codes, hadal_error *error);

/* A name, or a list of stops. After a failure the palette is unusable. */
hadal_status palette_parse(struct palette *palette, const char *text, hadal_error *error);

/* With `in_full`, every stop and its place, even of a named palette. */
void palette_print(const struct palette *palette, bool in_full, struct buffer *text);

/* For a palette that does not repeat: moves the last stop to 1, unless it has a place. */
void palette_stretch(struct palette *palette);

/* Fills `colours` with the colours at the places 0, 1 / count, 2 / count and so on. */
void palette_draw(const struct palette *palette, enum blend blend, size_t count,
                  struct rgb *colours);

/* Linear red, green and blue, and then the opacity. */
struct rgba {
    float at[4];
};

/* The same for the places up to and with 1. Unless the palette `repeats`, it is stretched, and the
 * colours of its two ends hold beyond them. */
void palette_draw_table(const struct palette *palette, enum blend blend, bool repeats, size_t count,
                        struct rgba *colours);

#endif
