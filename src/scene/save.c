/* Writing a scene in the format that a file's name asks for. */
#include <string.h>

#include "base/output_file.h"
#include "scene/formats/format.h"
#include "scene/text.h"

static hadal_status check_name(const char *path, hadal_error *error)
{
    const struct format *format = format_of_path(path);
    if (format && format->write)
        return HADAL_OK;
    return FAIL(error, HADAL_BAD_INPUT, "%s: expected a name that ends in .toml, .f3.toml or .kfr",
                path);
}

/* Comparing with what reads back, rather than keeping lists, also covers keys added later. */
static void list_dropped(const hadal_scene *scene, const hadal_scene *read_back,
                         const struct format *format, struct buffer *list)
{
    for (struct key_name name = {0}; scene_next_key(scene, &name);) {
        const bool size_lost =
            key_is_among(name.text, "image.width image.height") && !read_back->values[KEY_WIDTH];
        const bool is_layer = key_is_among(name.text, "colour.layer");
        if (name.omitted || key_is_among(name.text, format->respelt) ||
            (!size_lost && scene_same_key(scene, read_back, name.text)) ||
            (is_layer && list->size && text_ends_with(list->data, "colour.layer")))
            continue;
        buffer_printf(list, "%s%s", list->size ? ", " : "", is_layer ? "colour.layer" : name.text);
    }
}

static hadal_status write_checked(const hadal_scene *scene, const struct format *format,
                                  const char *path, struct buffer *text, struct buffer *dropped,
                                  hadal_error *error)
{
    const hadal_status status = format->write(scene, text, error);
    if (status == HADAL_BAD_INPUT)
        error_describe(error, "%s: a %s file cannot hold %s; a .toml file can", path, format->name,
                       hadal_error_message(error));
    TRY(status);
    hadal_scene *read_back;
    TRY(hadal_scene_parse(text->data, text->size, path, &read_back, error));
    list_dropped(scene, read_back, format, dropped);
    hadal_scene_free(read_back);
    return dropped->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status hadal_scene_export(const hadal_scene *scene, const char *name, char **text,
                                char **dropped, hadal_error *error)
{
    struct buffer written = {0}, list = {0};
    hadal_status status = check_name(name, error);
    if (status == HADAL_OK)
        status = write_checked(scene, format_of_path(name), name, &written, &list, error);
    if (status != HADAL_OK)
        buffer_clear(&written);
    if (status != HADAL_OK || !dropped)
        buffer_clear(&list);
    *text = written.data;
    if (dropped)
        *dropped = list.data;
    return status;
}

hadal_status hadal_scene_save(const hadal_scene *scene, const char *path, char **dropped,
                              hadal_error *error)
{
    char *text;
    TRY(hadal_scene_export(scene, path, &text, dropped, error));
    const hadal_status status = output_file_save(path, text, strlen(text), error);
    hadal_free(text);
    if (status != HADAL_OK && dropped) {
        hadal_free(*dropped);
        *dropped = NULL;
    }
    return status;
}
