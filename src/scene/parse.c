/* Telling a file's format by its content. */
#include <string.h>
#include <strings.h>

#include "image/reader.h"
#include "scene/formats.h"
#include "scene/text.h"
#include "scene/toml.h"

/* A damaged scene must not pass for a pasted location, which would drop most of its keys. */
static bool has_scene_table(const char *text)
{
    for (const char *line = text; line; line = strchr(line, '\n'), line += line != NULL) {
        static const char *const starts[] = {"[view]", "view.", "[location]", "location."};
        for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
            if (strncasecmp(text_skip_blanks(line), starts[i], strlen(starts[i])) == 0)
                return true;
    }
    return false;
}

static hadal_status read_document(const char *text, struct document *document,
                                  palette_loader *load_palette, hadal_scene *scene)
{
    /* TOML goes first, since one of its strings may hold what looks like a "Key: value" line. */
    const hadal_status as_toml = toml_parse(text, document);
    const bool is_toml = as_toml == HADAL_OK, has_re = document_find(document, "Re");
    if (document_find(document, "view") || as_toml == HADAL_FAILED)
        return is_toml ? native_read(document, load_palette, scene) : as_toml;
    if (is_toml && !has_re && fraktaler_recognises(document))
        return fraktaler_read(document, scene);
    const bool is_rust = is_toml && !has_re && rust_fractal_recognises(document);
    if (!is_rust && !has_scene_table(text) && pasted_recognises(text)) {
        document_clear(document);
        return pasted_read(text, is_toml, document, scene);
    }
    TRY(as_toml);
    return is_rust ? rust_fractal_read(document, scene)
                   : native_read(document, load_palette, scene);
}

static hadal_status read_text(const void *bytes, size_t size, struct document *document,
                              palette_loader *load_palette, hadal_scene *scene)
{
    struct buffer text = {0};
    hadal_status status = text_decode(bytes, size, document->origin, &text, document->error);
    if (status == HADAL_OK)
        status = read_document(text.data, document, load_palette, scene);
    buffer_append(&scene->notes, document->warnings.data, document->warnings.size);
    scene->notes.failed |= document->warnings.failed;
    document_clear(document);
    buffer_clear(&text);
    return status;
}

static hadal_status read_picture(const void *bytes, size_t size, struct document *document,
                                 hadal_scene *scene)
{
    const char *origin = document->origin;
    hadal_error *error = document->error;
    struct buffer text = {0};
    uint32_t width = 0, height = 0;
    hadal_status status = image_read_scene(bytes, size, origin, &text, &width, &height, error);
    if (status == HADAL_OK)
        status = read_text(text.data, text.size, document, NULL, scene);
    buffer_clear(&text);
    if (status != HADAL_OK || scene->values[KEY_WIDTH] || scene->values[KEY_HEIGHT])
        return status;
    status = scene_store_number(scene, KEY_WIDTH, width, error);
    if (status == HADAL_OK)
        status = scene_store_number(scene, KEY_HEIGHT, height, error);
    if (status != HADAL_OK)
        error_describe(error, "%s: the picture's size: %s", origin, hadal_error_message(error));
    return status;
}

static hadal_status read_bytes(const void *bytes, size_t size, struct document *document,
                               palette_loader *load_palette, hadal_scene **scene)
{
    TRY(scene_new_default(scene, document->error));
    const hadal_status status = image_format_of_bytes(bytes, size) == IMAGE_UNKNOWN
                                    ? read_text(bytes, size, document, load_palette, *scene)
                                    : read_picture(bytes, size, document, *scene);
    (*scene)->hides_palettes = scene_hides_palettes(*scene);
    return scene_hand_over(scene, status, document->error);
}

hadal_status scene_parse(const void *bytes, size_t size, const char *origin,
                         palette_loader *load_palette, hadal_scene **scene, hadal_error *error)
{
    struct document document = {.origin = origin, .error = error};
    return read_bytes(bytes, size, &document, load_palette, scene);
}

hadal_status hadal_scene_parse(const void *bytes, size_t size, const char *origin,
                               hadal_scene **scene, hadal_error *error)
{
    return scene_parse(bytes, size, origin ? origin : "scene", NULL, scene, error);
}

static hadal_status take_map(hadal_scene *scene, const void *bytes, size_t size, const char *origin,
                             hadal_error *error)
{
    struct buffer text = {0}, stops = {0};
    hadal_status status = text_decode(bytes, size, origin, &text, error);
    if (status == HADAL_OK)
        status = map_read(text.data, &(struct document){.origin = origin, .error = error}, &stops);
    if (status == HADAL_OK)
        status = hadal_scene_set(scene, "colour.palette", stops.data, error);
    buffer_clear(&stops);
    buffer_clear(&text);
    return status;
}

static hadal_status take_colours(hadal_scene *scene, const void *bytes, size_t size,
                                 const char *origin, hadal_error *error)
{
    hadal_scene *source;
    struct document document = {.origin = origin, .error = error, .colours_only = true};
    TRY(read_bytes(bytes, size, &document, NULL, &source));
    buffer_append(&scene->notes, source->notes.data, source->notes.size);
    if (!scene->notes.failed) {
        struct colour_style *old = scene->colour;
        scene->colour = source->colour;
        source->colour = old;
        scene->hides_palettes = source->hides_palettes;
    }
    hadal_scene_free(source);
    return scene->notes.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status hadal_scene_parse_palette(hadal_scene *scene, const void *bytes, size_t size,
                                       const char *origin, hadal_error *error)
{
    return text_ends_with(origin, ".map") ? take_map(scene, bytes, size, origin, error)
                                          : take_colours(scene, bytes, size, origin, error);
}
