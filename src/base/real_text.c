#include "base/real_text.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool real_from_text(const char *text, size_t length, double *value)
{
    char *copy = strndup(text, length), *end = NULL;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    /* strtod would also take spaces, hexadecimal, "inf" and "nan". */
    bool whole = copy && plain && length > 0 && strspn(copy, "+-.0123456789eE") == length;
    if (whole) {
        const locale_t before = uselocale(plain);
        *value = strtod(copy, &end);
        uselocale(before);
        whole = end == copy + length && isfinite(*value);
    }
    if (plain)
        freelocale(plain);
    free(copy);
    return whole;
}

void real_to_text(double value, struct buffer *text)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain) {
        text->failed = true;
        return;
    }
    const locale_t before = uselocale(plain);
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        (void)snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    uselocale(before);
    freelocale(plain);
    buffer_append_text(text, digits);
}

char text_lower(char letter)
{
    return (char)(letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter);
}

bool same_letters(const char *a, const char *b, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (text_lower(a[i]) != text_lower(b[i]))
            return false;
    return true;
}
