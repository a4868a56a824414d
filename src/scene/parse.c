/* From a file's bytes to a scene, or to a scene's colours. */
#include "image/reader.h"
#include "scene/formats/format.h"
#include "scene/scene.h"
#include "scene/text.h"

static hadal_status read_document(struct document *document, hadal_scene *scene)
{
    const hadal_status as_toml = toml_parse(document->text, document);
    document->is_toml = as_toml == HADAL_OK;
    const struct format *format = as_toml == HADAL_FAILED ? NULL : format_of_document(document);
    if (!format)
        TRY(as_toml);
    else if (!format->is_toml)
        document_clear(document);
    scene->format = format ? format : &native_format;
    return scene->format->read(document, scene);
}

static hadal_status read_text(const void *bytes, size_t size, struct document *document,
                              hadal_scene *scene)
{
    struct buffer text = {0};
    hadal_status status = text_decode(bytes, size, document->origin, &text, document->error);
    document->text = text.data;
    if (status == HADAL_OK)
        status = read_document(document, scene);
    buffer_append(&scene->notes, document->warnings.data, document->warnings.size);
    scene->notes.failed |= document->warnings.failed;
    scene->hides_palettes = scene_hides_palettes(scene);
    document_clear(document);
    buffer_clear(&text);
    return status;
}

static hadal_status read_picture(const void *bytes, size_t size, struct document *document,
                                 hadal_scene *scene)
{
    hadal_error *error = document->error;
    struct buffer text = {0};
    uint32_t width = 0, height = 0;
    document->may_open_files = false;
    hadal_status status =
        image_read_scene(bytes, size, document->origin, &text, &width, &height, error);
    if (status == HADAL_OK)
        status = read_text(text.data, text.size, document, scene);
    buffer_clear(&text);
    if (status != HADAL_OK || scene->values[KEY_WIDTH] || scene->values[KEY_HEIGHT])
        return status;
    status = scene_store_number(scene, KEY_WIDTH, width, error);
    if (status == HADAL_OK)
        status = scene_store_number(scene, KEY_HEIGHT, height, error);
    if (status != HADAL_OK)
        error_describe(error, "%s: the picture's size: %s", document->origin,
                       hadal_error_message(error));
    return status;
}

hadal_status scene_parse(const void *bytes, size_t size, struct document *document,
                         hadal_scene **scene)
{
    TRY(scene_new_default(scene, document->error));
    const hadal_status status = image_format_of_bytes(bytes, size) == IMAGE_UNKNOWN
                                    ? read_text(bytes, size, document, *scene)
                                    : read_picture(bytes, size, document, *scene);
    return scene_hand_over(scene, status, document->error);
}

hadal_status hadal_scene_parse_entry(const void *bytes, size_t size, const char *origin,
                                     const char *entry, hadal_scene **scene, hadal_error *error)
{
    struct document document = {
        .origin = origin ? origin : "scene", .error = error, .entry = entry};
    return scene_parse(bytes, size, &document, scene);
}

hadal_status hadal_scene_parse(const void *bytes, size_t size, const char *origin,
                               hadal_scene **scene, hadal_error *error)
{
    return hadal_scene_parse_entry(bytes, size, origin, NULL, scene, error);
}

hadal_status scene_parse_strip(const void *bytes, size_t size, const char *origin,
                               hadal_scene **scene, struct strip_facts *facts, hadal_error *error)
{
    *facts = (struct strip_facts){0};
    struct document document = {.origin = origin, .error = error, .strip = facts};
    return scene_parse(bytes, size, &document, scene);
}

hadal_status hadal_scene_parse_palette(hadal_scene *scene, const void *bytes, size_t size,
                                       const char *origin, hadal_error *error)
{
    return hadal_scene_parse_palette_entry(scene, bytes, size, origin, NULL, error);
}

hadal_status hadal_scene_parse_palette_entry(hadal_scene *scene, const void *bytes, size_t size,
                                             const char *origin, const char *entry,
                                             hadal_error *error)
{
    struct document document = {.origin = origin, .error = error, .entry = entry, .chosen = true};
    return scene_parse_colours(scene, bytes, size, &document);
}

hadal_status scene_parse_colours(hadal_scene *scene, const void *bytes, size_t size,
                                 struct document *document)
{
    hadal_scene *source;
    document->colours_only = true;
    TRY(scene_parse(bytes, size, document, &source));
    buffer_append(&scene->notes, source->notes.data, source->notes.size);
    if (!scene->notes.failed)
        scene_take_colours(scene, source);
    hadal_scene_free(source);
    return scene->notes.failed ? FAIL_MEMORY(document->error) : HADAL_OK;
}
