/* Writing a scene in the format that a file's name asks for. */
#include "base/output_file.h"
#include "scene/formats/format.h"
#include "scene/scene.h"

hadal_status scene_check_save_name(const char *path, hadal_error *error)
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
    struct key_name name;
    for (size_t key = 0; (name = key_name(key)).text[0]; key++) {
        const bool size_lost = (key == KEY_WIDTH || key == KEY_HEIGHT) && !read_back->values[key];
        if (!key_is_among(name.text, format->respelt) &&
            (size_lost || !scene_same_key(scene, read_back, key)))
            buffer_printf(list, "%s%s", list->size ? ", " : "", name.text);
    }
}

static hadal_status write_checked(const hadal_scene *scene, const struct format *format,
                                  const char *path, struct buffer *text, struct buffer *dropped,
                                  hadal_error *error)
{
    format->write(scene, text);
    if (text->failed)
        return FAIL_MEMORY(error);
    hadal_scene *read_back;
    TRY(hadal_scene_parse(text->data, text->size, path, &read_back, error));
    list_dropped(scene, read_back, format, dropped);
    hadal_scene_free(read_back);
    if (dropped->failed)
        return FAIL_MEMORY(error);
    return output_file_save(path, text->data, text->size, error);
}

hadal_status hadal_scene_save(const hadal_scene *scene, const char *path, char **dropped,
                              hadal_error *error)
{
    if (dropped)
        *dropped = NULL;
    TRY(scene_check_save_name(path, error));
    struct buffer text = {0}, list = {0};
    const hadal_status status =
        write_checked(scene, format_of_path(path), path, &text, &list, error);
    buffer_clear(&text);
    if (status == HADAL_OK && dropped)
        *dropped = list.data;
    else
        buffer_clear(&list);
    return status;
}
