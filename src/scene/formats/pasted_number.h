/* Numbers in prose: 1.5 x 10^100, 2^400, 1,500,000. */
#ifndef HADAL_SCENE_FORMATS_PASTED_NUMBER_H
#define HADAL_SCENE_FORMATS_PASTED_NUMBER_H

#include "base/buffer.h"

enum pasted_kind {
    PASTED_COORDINATE, /* it keeps every digit, so its only power is a whole one of ten */
    PASTED_SIZE,
    PASTED_RADIUS, /* a size r, which becomes the zoom 2 / r */
    PASTED_COUNT   /* a comma in it cannot mark decimals */
};

/* Appends the number at `text` in a form for decimal_tidy, and gives its end; NULL if none. */
const char *pasted_number(const char *text, enum pasted_kind kind, struct buffer *value);

/* Moves past blanks, quotes, Markdown's emphasis, and tags such as [b] and </b>. */
const char *pasted_skip_markup(const char *text);

#endif
