/* Reading scenes from text, and asserting on the outcome. */
#ifndef HADAL_TESTS_SCENES_H
#define HADAL_TESTS_SCENES_H

#include "../support/test.h"

#include <string.h>

#include "base/error.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Four lines that make a whole scene. */
#define VIEW "[view]\nreal = \"-0.75\"\nimag = \"0.1\"\nzoom = \"1e3\"\n"

static inline hadal_scene *parse_bytes(const void *bytes, size_t size)
{
    hadal_scene *scene;
    hadal_error error;
    if (hadal_scene_parse(bytes, size, "file", &scene, &error) != HADAL_OK)
        fail_msg("%s\nin: %.300s", error.message, (const char *)bytes);
    return scene;
}

static inline hadal_scene *parse(const char *text)
{
    return parse_bytes(text, strlen(text));
}

static inline void assert_contains(const char *text, const char *part)
{
    if (!text || !strstr(text, part))
        fail_msg("\"%s\" is not in: %s", part, text ? text : "(nothing)");
}

static inline void assert_key(const hadal_scene *scene, const char *key, const char *expected)
{
    char *value;
    assert_int_equal(hadal_scene_get(scene, key, &value, NULL), HADAL_OK);
    assert_string_equal(value, expected);
    hadal_free(value);
}

struct refusal {
    const char *text, *message; /* a part of it */
};

static inline void assert_refused(const struct refusal *refusals, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        hadal_scene *scene;
        hadal_error error;
        if (hadal_scene_parse(refusals[i].text, strlen(refusals[i].text), "file", &scene, &error) !=
            HADAL_BAD_INPUT)
            fail_msg("not refused: %.300s", refusals[i].text);
        assert_null(scene);
        assert_contains(error.message, refusals[i].message);
    }
}

#endif
