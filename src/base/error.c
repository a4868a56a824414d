#include "base/error.h"

#include "base/platform.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

hadal_error *hadal_error_new(void)
{
    return calloc(1, sizeof(hadal_error));
}

void hadal_error_free(hadal_error *error)
{
    free(error);
}

const char *hadal_error_message(const hadal_error *error)
{
    return error ? error->message : "";
}

__attribute__((format(printf, 2, 0))) static void describe(hadal_error *error, const char *format,
                                                           va_list arguments)
{
    hadal_error fresh;
    if (vsnprintf(fresh.message, sizeof fresh.message, format, arguments) < 0)
        fresh.message[0] = '\0';
    *error = fresh;
}

void error_describe(hadal_error *error, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    describe(error, format, arguments);
    va_end(arguments);
}

void error_describe_errno(hadal_error *error, int number, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    describe(error, format, arguments);
    va_end(arguments);
    char words[128];
    error_describe(error, "%s: %s", error->message, platform_error_text(number, words));
}
