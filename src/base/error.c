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

void error_describe_errno(hadal_error *error, int number, const char *format, ...)
{
    if (!error)
        return;
    hadal_error fresh;
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(fresh.message, sizeof fresh.message, format, arguments) < 0)
        fresh.message[0] = '\0';
    va_end(arguments);
    *error = fresh;
    char words[128];
    if (number != 0)
        error_describe(error, "%s: %s", error->message, platform_error_text(number, words));
}
