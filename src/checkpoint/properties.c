#include "checkpoint/properties.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *after(const char *text)
{
    return text + strlen(text) + 1;
}

const char *properties_next(const struct properties *properties, const char *key)
{
    const struct buffer *packed = &properties->packed;
    if (packed->size == 0)
        return NULL;
    const char *next = key ? after(after(key)) : packed->data;
    const char *end = packed->data + packed->size;
    return next < end && after(next) < end ? next : NULL;
}

const char *properties_get(const struct properties *properties, const char *key)
{
    for (const char *at = NULL; (at = properties_next(properties, at));)
        if (strcmp(at, key) == 0)
            return after(at);
    return NULL;
}

int64_t properties_integer(const struct properties *properties, const char *key)
{
    const char *value = properties_get(properties, key);
    return value ? strtoll(value, NULL, 10) : 0;
}

bool properties_match(const struct properties *properties, const char *key, const char *value)
{
    const char *present = properties_get(properties, key);
    return present && strcmp(present, value) == 0;
}

void properties_remove(struct properties *properties, const char *key)
{
    struct buffer *packed = &properties->packed;
    const char *value = properties_get(properties, key);
    if (!value)
        return;
    const size_t start = (size_t)(value - packed->data) - strlen(key) - 1;
    const size_t end = (size_t)(after(value) - packed->data);
    memmove(packed->data + start, packed->data + end, packed->size - end + 1);
    packed->size -= end - start;
}

void properties_set(struct properties *properties, const char *key, const char *value)
{
    properties_remove(properties, key);
    buffer_append(&properties->packed, key, strlen(key) + 1);
    buffer_append(&properties->packed, value, strlen(value) + 1);
}

void properties_set_integer(struct properties *properties, const char *key, int64_t value)
{
    char text[24];
    snprintf(text, sizeof text, "%" PRId64, value);
    properties_set(properties, key, text);
}

void properties_clear(struct properties *properties)
{
    buffer_clear(&properties->packed);
}
