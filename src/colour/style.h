/* The [colour] table of a scene: its keys by name, as text. docs/colouring.md describes them. */
#ifndef HADAL_COLOUR_STYLE_H
#define HADAL_COLOUR_STYLE_H

#include "base/buffer.h"
#include "base/samples.h"

struct colour_style;

/* A style with every key at its default. */
hadal_status colour_style_new(struct colour_style **style, hadal_error *error);
hadal_status colour_style_copy(const struct colour_style *style, struct colour_style **copy,
                               hadal_error *error);
void colour_style_free(struct colour_style *style);

/* The keys in the order to write them, such as "palette"; NULL past the last. */
const char *colour_style_key(size_t index);

/* `key` is in lower case, without "colour.". A list is its items with spaces between. A failure
 * leaves the style as it was, and its message does not repeat the key. Never opens a file. */
hadal_status colour_style_set(struct colour_style *style, const char *key, const char *value,
                              hadal_error *error);

/* Appends the value in the form that colour_style_set takes. `*is_text` tells whether TOML needs
 * quotes round it; it never needs escapes. Returns false for an unknown key. */
bool colour_style_get(const struct colour_style *style, const char *key, struct buffer *value,
                      bool *is_text);

/* What the samples must carry. */
channel_mask colour_style_channels(const struct colour_style *style);

/* Whether the colours adapt to the image; if not, a colourer needs no survey. */
bool colour_style_needs_survey(const struct colour_style *style);

#endif
