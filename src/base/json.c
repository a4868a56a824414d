#include "base/json.h"

#include "base/utf8.h"

#include <inttypes.h>
#include <math.h>

/* All ASCII, so that the output is safe on a terminal and in any encoding. */
static void put_string(struct json *json, const char *text)
{
    fputc('"', json->stream);
    while (*text) {
        uint32_t code = 0;
        const size_t length = utf8_decode(text, UTF8_LONGEST, &code);
        text += length ? length : 1;
        if (length == 0)
            fputs("\\ufffd", json->stream);
        else if (code == '"' || code == '\\')
            fprintf(json->stream, "\\%c", (int)code);
        else if (code >= 0x20 && code < 0x7F)
            fputc((int)code, json->stream);
        else if (code < 0x10000)
            fprintf(json->stream, "\\u%04" PRIx32, code);
        else
            fprintf(json->stream, "\\u%04" PRIx32 "\\u%04" PRIx32, 0xD7C0 + (code >> 10),
                    0xDC00 + (code & 0x3FF));
    }
    fputc('"', json->stream);
}

static void begin_item(struct json *json, const char *key)
{
    fprintf(json->stream, "%s\n%*s", json->has_items ? "," : "", 2 * json->depth, "");
    json->has_items = true;
    if (key) {
        put_string(json, key);
        fputs(": ", json->stream);
    }
}

static void open_bracket(struct json *json, char bracket)
{
    fputc(bracket, json->stream);
    json->depth++;
    json->has_items = false;
}

static void close_bracket(struct json *json, char bracket)
{
    json->depth--;
    if (json->has_items)
        fprintf(json->stream, "\n%*s", 2 * json->depth, "");
    fprintf(json->stream, "%c%s", bracket, json->depth ? "" : "\n");
    json->has_items = true;
}

struct json json_begin(FILE *stream)
{
    struct json json = {.stream = stream};
    open_bracket(&json, '{');
    return json;
}

void json_begin_object(struct json *json, const char *key)
{
    begin_item(json, key);
    open_bracket(json, '{');
}

void json_end_object(struct json *json)
{
    close_bracket(json, '}');
}

void json_begin_array(struct json *json, const char *key)
{
    begin_item(json, key);
    open_bracket(json, '[');
}

void json_end_array(struct json *json)
{
    close_bracket(json, ']');
}

void json_text(struct json *json, const char *key, const char *text)
{
    begin_item(json, key);
    if (text)
        put_string(json, text);
    else
        fputs("null", json->stream);
}

void json_number(struct json *json, const char *key, double number)
{
    begin_item(json, key);
    if (!isfinite(number))
        fputs("null", json->stream);
    else if (number == floor(number) && fabs(number) < 0x1p63)
        fprintf(json->stream, "%.0f", number);
    else
        fprintf(json->stream, "%.9g", number);
}

void json_integer(struct json *json, const char *key, int64_t number)
{
    begin_item(json, key);
    fprintf(json->stream, "%" PRId64, number);
}

void json_boolean(struct json *json, const char *key, bool truth)
{
    begin_item(json, key);
    fputs(truth ? "true" : "false", json->stream);
}
