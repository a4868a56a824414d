/* A short list of named texts. Start from {0}; check `packed.failed` once, after the last change.
 */
#ifndef HADAL_CHECKPOINT_PROPERTIES_H
#define HADAL_CHECKPOINT_PROPERTIES_H

#include "base/buffer.h"

#include <stdint.h>

struct properties {
    struct buffer packed; /* key, NUL, value, NUL, and so on */
};

/* Replaces any earlier value. `value` must not point into the list. */
void properties_set(struct properties *properties, const char *key, const char *value);
void properties_set_integer(struct properties *properties, const char *key, int64_t value);
void properties_remove(struct properties *properties, const char *key);

/* NULL if absent. The text lasts until the list changes. */
const char *properties_get(const struct properties *properties, const char *key);

/* 0 if absent. */
int64_t properties_integer(const struct properties *properties, const char *key);

/* Whether the key is there, with this value. */
bool properties_match(const struct properties *properties, const char *key, const char *value);

/* The key after `key`, the first for NULL, or NULL at the end. */
const char *properties_next(const struct properties *properties, const char *key);

void properties_clear(struct properties *properties);

#endif
