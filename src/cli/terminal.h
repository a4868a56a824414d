/* Printing text that came from a user or a file, so that it cannot steer the terminal. */
#ifndef HADAL_CLI_TERMINAL_H
#define HADAL_CLI_TERMINAL_H

#include <stdarg.h>
#include <stdio.h>

/* Control characters, newlines too, and bytes that are not UTF-8 come out as escapes like \x1b. */
void terminal_put(FILE *stream, const char *text);

/* The same for formatted text, followed by a newline. */
__attribute__((format(printf, 2, 3))) void terminal_line(FILE *stream, const char *format, ...);
__attribute__((format(printf, 2, 0))) void terminal_vline(FILE *stream, const char *format,
                                                          va_list arguments);

/* Such as "42 ms", "7.1 s" or "3 h 05 min". */
struct duration_text {
    char text[32];
};

struct duration_text duration_text(double seconds);

#endif
