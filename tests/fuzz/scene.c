/* Fuzzes scene text: the decoder, TOML, "Key: value" lines, and the reader of each format. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    require_read_or_refused(bytes, size);
    /* As a palette it takes other ways through the readers. */
    hadal_scene *scene;
    REQUIRE(hadal_scene_new("0", "0", "1", &scene, NULL) == HADAL_OK);
    const hadal_status status =
        hadal_scene_parse_palette_entry(scene, bytes, size, "fuzzed", size % 4 ? NULL : "2", NULL);
    REQUIRE(status == HADAL_OK || status == HADAL_BAD_INPUT);
    hadal_scene_free(scene);
    return 0;
}
