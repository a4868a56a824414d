/* Telling a file's format by its content. */
#include "scene/formats.h"
#include "scene/text.h"
#include "scene/toml.h"

static hadal_status read_text(const char *text, struct document *document,
                              palette_loader *load_palette, hadal_scene *scene)
{
    TRY(toml_parse(text, document));
    return native_read(document, load_palette, scene);
}

hadal_status scene_parse(const void *bytes, size_t size, const char *origin,
                         palette_loader *load_palette, hadal_scene **scene, hadal_error *error)
{
    TRY(scene_new_default(scene, error));
    struct buffer text = {0};
    struct document document = {.origin = origin, .error = error};
    hadal_status status = text_decode(bytes, size, origin, &text, error);
    if (status == HADAL_OK)
        status = read_text(text.data, &document, load_palette, *scene);
    document_clear(&document);
    buffer_clear(&text);
    return scene_hand_over(scene, status, error);
}

hadal_status hadal_scene_parse(const void *bytes, size_t size, const char *origin,
                               hadal_scene **scene, hadal_error *error)
{
    return scene_parse(bytes, size, origin ? origin : "scene", NULL, scene, error);
}

static hadal_status take_map(hadal_scene *scene, const void *bytes, size_t size, const char *origin,
                             hadal_error *error)
{
    struct buffer text = {0};
    hadal_status status = text_decode(bytes, size, origin, &text, error);
    if (status == HADAL_OK)
        status = colour_style_set_map(scene->colour, text.data, text.size, origin, error);
    buffer_clear(&text);
    return status;
}

static hadal_status take_colours(hadal_scene *scene, const void *bytes, size_t size,
                                 const char *origin, hadal_error *error)
{
    hadal_scene *source;
    TRY(scene_parse(bytes, size, origin, NULL, &source, error));
    buffer_append(&scene->notes, source->notes.data, source->notes.size);
    if (!scene->notes.failed) {
        struct colour_style *old = scene->colour;
        scene->colour = source->colour;
        source->colour = old;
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
