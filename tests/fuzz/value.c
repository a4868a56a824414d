/* Fuzzes what is read apart from a scene file: KEY=VALUE settings, and Fractint maps. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    hadal_scene *scene;
    REQUIRE(hadal_scene_new("0", "0", "1", &scene, NULL) == HADAL_OK);
    char *key = strndup((const char *)bytes, size);
    REQUIRE(key);
    char *equals = strchr(key, '=');
    if (equals)
        *equals = '\0';
    hadal_error error = {""};
    const hadal_status status =
        equals ? hadal_scene_set(scene, key, equals + 1, &error)
               : hadal_scene_parse_palette(scene, bytes, size, "fuzzed.map", &error);
    REQUIRE(status == HADAL_OK || (status == HADAL_BAD_INPUT && error.message[0]));
    if (status == HADAL_OK)
        require_sound(scene);
    free(key);
    hadal_scene_free(scene);
    return 0;
}
