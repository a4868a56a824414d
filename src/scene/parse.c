/* Telling a file's format by its content. */
#include "image/reader.h"
#include "scene/formats.h"
#include "scene/text.h"
#include "scene/toml.h"

static hadal_status read_document(const char *text, struct document *document,
                                  palette_loader *load_palette, hadal_scene *scene)
{
    /* TOML goes first, since one of its strings may hold what looks like a "Key: value" line. */
    const hadal_status as_toml = toml_parse(text, document);
    const bool is_ours = document_find(document, "view");
    if (as_toml == HADAL_BAD_INPUT && !is_ours && kalles_recognises(text)) {
        document_clear(document);
        TRY(kalles_parse(text, document));
        return kalles_read(document, scene);
    }
    TRY(as_toml);
    /* Forum posts also have "Re = ..." */
    if (!is_ours && document_find(document, "Re"))
        return kalles_read(document, scene);
    if (!is_ours && fraktaler_recognises(document))
        return fraktaler_read(document, scene);
    if (!is_ours && rust_fractal_recognises(document))
        return rust_fractal_read(document, scene);
    return native_read(document, load_palette, scene);
}

static hadal_status read_text(const void *bytes, size_t size, const char *origin,
                              palette_loader *load_palette, hadal_scene *scene, hadal_error *error)
{
    struct buffer text = {0};
    struct document document = {.origin = origin, .error = error};
    hadal_status status = text_decode(bytes, size, origin, &text, error);
    if (status == HADAL_OK)
        status = read_document(text.data, &document, load_palette, scene);
    document_clear(&document);
    buffer_clear(&text);
    return status;
}

static hadal_status read_picture(const void *bytes, size_t size, const char *origin,
                                 hadal_scene *scene, hadal_error *error)
{
    struct buffer text = {0};
    uint32_t width = 0, height = 0;
    hadal_status status = image_read_scene(bytes, size, origin, &text, &width, &height, error);
    if (status == HADAL_OK)
        status = read_text(text.data, text.size, origin, NULL, scene, error);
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

hadal_status scene_parse(const void *bytes, size_t size, const char *origin,
                         palette_loader *load_palette, hadal_scene **scene, hadal_error *error)
{
    TRY(scene_new_default(scene, error));
    const hadal_status status = image_format_of_bytes(bytes, size) == IMAGE_UNKNOWN
                                    ? read_text(bytes, size, origin, load_palette, *scene, error)
                                    : read_picture(bytes, size, origin, *scene, error);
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
