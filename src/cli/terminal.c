#include "cli/terminal.h"

#include "base/utf8.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* The C0 and C1 controls, and those that break the line or reverse its direction. */
static bool is_control(uint32_t character)
{
    return character < 0x20 || (character >= 0x7F && character < 0xA0) ||
           (character >= 0x2028 && character <= 0x202E) ||
           (character >= 0x2066 && character <= 0x2069);
}

void terminal_put(FILE *stream, const char *text)
{
    while (*text) {
        uint32_t character = 0;
        const size_t length = utf8_decode(text, UTF8_LONGEST, &character);
        if (length == 0 || is_control(character)) {
            fprintf(stream, "\\x%02x", (unsigned char)*text++);
        } else {
            fwrite(text, 1, length, stream);
            text += length;
        }
    }
}

void terminal_vline(FILE *stream, const char *format, va_list arguments)
{
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0) {
        fputs("out of memory\n", stream);
        return;
    }
    terminal_put(stream, text);
    fputc('\n', stream);
    free(text);
}

void terminal_line(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    terminal_vline(stream, format, arguments);
    va_end(arguments);
}

struct duration_text duration_text(double seconds)
{
    struct duration_text result;
    char *text = result.text;
    const size_t size = sizeof result.text;
    const double whole = round(seconds), minutes = floor(whole / 60);
    if (seconds < 0.9995)
        snprintf(text, size, "%.0f ms", 1000 * seconds);
    else if (whole < 60)
        snprintf(text, size, "%.*f s", seconds < 10, seconds);
    else if (minutes < 60)
        snprintf(text, size, "%.0f min %02.0f s", minutes, fmod(whole, 60));
    else if (minutes < 48 * 60)
        snprintf(text, size, "%.0f h %02.0f min", floor(minutes / 60), fmod(minutes, 60));
    else
        snprintf(text, size, "%.3g days", minutes / (24 * 60));
    return result;
}
