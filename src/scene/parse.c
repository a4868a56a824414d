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
