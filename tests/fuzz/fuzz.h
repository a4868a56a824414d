/* What the fuzz targets share: the properties of any scene that was accepted. */
#ifndef HADAL_TESTS_FUZZ_H
#define HADAL_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scene/formats/format.h"
#include "scene/scene.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define REQUIRE(truth)                                                                             \
    do {                                                                                           \
        if (!(truth)) {                                                                            \
            fprintf(stderr, "%s:%d: %s does not hold\n", __FILE__, __LINE__, #truth);              \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* The written text reads back with the same centre and zoom, and if `whole`, the same in all. */
static inline void require_round_trip(const hadal_scene *scene, const struct format *format,
                                      bool whole)
{
    struct buffer text = {0}, again = {0};
    hadal_scene *read_back;
    if (format->write(scene, &text, NULL) != HADAL_OK) {
        REQUIRE(!whole && !view_is_classic((struct view[]){scene_view(scene)}));
        buffer_clear(&text);
        return;
    }
    REQUIRE(hadal_scene_parse(text.data, text.size, "written", &read_back, NULL) == HADAL_OK);
    for (enum key key = KEY_REAL; key <= KEY_ZOOM; key++)
        REQUIRE(strcmp(scene_value(scene, key), scene_value(read_back, key)) == 0);
    if (whole) {
        format->write(read_back, &again, NULL);
        REQUIRE(strcmp(text.data, again.data) == 0);
    }
    hadal_scene_free(read_back);
    buffer_clear(&text);
    buffer_clear(&again);
}

static inline void require_sound(const hadal_scene *scene)
{
    const struct view view = scene_view(scene);
    REQUIRE(view.spacing.mantissa >= 1 && view.spacing.mantissa < 2);
    REQUIRE(view.width >= 1 && view.height >= 1 && view.escape_radius >= 2);
    REQUIRE(view.iterations >= 0 && view.iterations <= ITERATIONS_MAX);
    REQUIRE(
        fabs(fabs(view.matrix[0][0] * view.matrix[1][1] - view.matrix[0][1] * view.matrix[1][0]) -
             1) < 1e-3);
    require_round_trip(scene, &native_format, true);
    require_round_trip(scene, &kalles_format, false);
    require_round_trip(scene, &fraktaler_format, false);
}

/* Bytes are either a sound scene, or bad input with a message that names the file. */
static inline void require_read_or_refused(const uint8_t *bytes, size_t size)
{
    hadal_scene *scene;
    hadal_error error = {""};
    const hadal_status status = hadal_scene_parse(bytes, size, "fuzzed", &scene, &error);
    if (status == HADAL_OK)
        require_sound(scene);
    else
        REQUIRE(!scene && status == HADAL_BAD_INPUT && strncmp(error.message, "fuzzed", 6) == 0);
    hadal_scene_free(scene);
}

#endif
