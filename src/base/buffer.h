/* A growing run of bytes or text. Start from {0}; check `failed` once, after the last append. */
#ifndef HADAL_BASE_BUFFER_H
#define HADAL_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>

struct buffer {
    char *data; /* from malloc, with a NUL after `size` bytes; NULL until the first append */
    size_t size, capacity;
    bool failed; /* memory ran out; later appends do nothing */
};

/* Adds `size` unset bytes and returns them, or NULL on failure. */
void *buffer_extend(struct buffer *buffer, size_t size);
void buffer_append(struct buffer *buffer, const void *bytes, size_t size);
void buffer_append_text(struct buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);
void buffer_clear(struct buffer *buffer);

#endif
