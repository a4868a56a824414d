/* Writing one JSON object, for the front ends. `key` is NULL for the items of an array. */
#ifndef HADAL_BASE_JSON_H
#define HADAL_BASE_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct json {
    FILE *stream;
    int depth;
    bool has_items;
};

/* Opens the outermost object, which json_end_object closes like any other. */
struct json json_begin(FILE *stream);

void json_begin_object(struct json *json, const char *key);
void json_end_object(struct json *json);
void json_begin_array(struct json *json, const char *key);
void json_end_array(struct json *json);

/* NULL text, and a number that is not finite, print as null. */
void json_text(struct json *json, const char *key, const char *text);
void json_number(struct json *json, const char *key, double number);
void json_integer(struct json *json, const char *key, int64_t number);
void json_boolean(struct json *json, const char *key, bool truth);

#endif
