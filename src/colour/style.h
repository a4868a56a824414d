/* The [colour] table of a scene: its keys by name, as text. docs/colouring.md describes them. */
#ifndef HADAL_COLOUR_STYLE_H
#define HADAL_COLOUR_STYLE_H

#include "base/buffer.h"
#include "base/measures.h"

#define COLOUR_LAYERS_MAX 8 /* over the base */

struct colour_style;

/* A style with every key at its default. */
hadal_status colour_style_new(struct colour_style **style, hadal_error *error);
hadal_status colour_style_copy(const struct colour_style *style, struct colour_style **copy,
                               hadal_error *error);
void colour_style_free(struct colour_style *style);
bool colour_style_equal(const struct colour_style *a, const struct colour_style *b);

/* The keys that every style has, such as "palette"; NULL past the last. */
const char *colour_style_key(size_t index);

struct colour_key {
    char name[32];
    bool may_be_omitted; /* it is at its default, and scenes of 0.1.0 did not have it */
};

/* The keys of this style in the order to write them: those above, then "layer.1.method" and so on.
 * Returns false past the last. */
bool colour_style_key_of(const struct colour_style *style, size_t index, struct colour_key *key);

/* The words that a key takes, with ", " between them; NULL if it takes other values. */
const char *colour_style_choices(const char *key);
bool colour_style_takes_list(const char *key);

/* `key` is in lower case, without "colour.". A list is its items with spaces between. Naming the
 * layer after the last adds it. The key "look" can only be set: it replaces the keys that make the
 * picture. A failure leaves the style as it was, and its message does not repeat the key. Never
 * opens a file. */
hadal_status colour_style_set(struct colour_style *style, const char *key, const char *value,
                              hadal_error *error);

/* Appends the value in the form that colour_style_set takes. `*is_text` tells whether TOML needs
 * quotes round it; it never needs escapes. Returns false for an unknown key. */
bool colour_style_get(const struct colour_style *style, const char *key, struct buffer *value,
                      bool *is_text);

/* What the samples must carry. */
channel_mask colour_style_channels(const struct colour_style *style);
struct measures colour_style_measures(const struct colour_style *style);

/* Names, for a message, something that the style needs and `channels` lacks; NULL if nothing. */
const char *colour_style_lacks(const struct colour_style *style, channel_mask channels);

/* Whether the colours adapt to the image; if not, a colourer needs no survey. */
bool colour_style_needs_survey(const struct colour_style *style);

/* A change that costs nothing to make from frame to frame. */
struct colour_variation {
    double offset, light; /* added to those keys */
    double density;       /* multiplies that key */
};

#define COLOUR_UNVARIED ((struct colour_variation){.density = 1})

void colour_style_vary(struct colour_style *style, const struct colour_variation *variation);

#endif
