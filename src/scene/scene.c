/* A scene's life, and access to it by key. */
#include "scene/scene.h"

#include <stdlib.h>
#include <string.h>

#include "base/formula.h"
#include "colour/settings.h"
#include "scene/formats/format.h"
#include "scene/video_keys.h"

hadal_status scene_new_default(hadal_scene **scene, hadal_error *error)
{
    *scene = malloc(sizeof **scene);
    if (!*scene)
        return FAIL_MEMORY(error);
    **scene = (hadal_scene){.format = &native_format};
    TRY(scene_hand_over(scene, colour_style_new(&(*scene)->colour, error), error));
    return scene_hand_over(scene, video_settings_new(&(*scene)->video, error), error);
}

hadal_status scene_hand_over(hadal_scene **scene, hadal_status status, hadal_error *error)
{
    if (status == HADAL_OK && (*scene)->notes.failed)
        status = FAIL_MEMORY(error);
    if (status != HADAL_OK) {
        hadal_scene_free(*scene);
        *scene = NULL;
    }
    return status;
}

static hadal_status set_place(hadal_scene *scene, const char *real, const char *imag,
                              const char *zoom, hadal_error *error)
{
    TRY(hadal_scene_set(scene, "view.real", real, error));
    TRY(hadal_scene_set(scene, "view.imag", imag, error));
    return hadal_scene_set(scene, "view.zoom", zoom, error);
}

hadal_status hadal_scene_new(const char *real, const char *imag, const char *zoom,
                             hadal_scene **scene, hadal_error *error)
{
    TRY(scene_new_default(scene, error));
    return scene_hand_over(scene, set_place(*scene, real, imag, zoom, error), error);
}

static bool copy_text(const char *text, char **copy)
{
    *copy = text ? strdup(text) : NULL;
    return *copy || !text;
}

static hadal_status copy_fields(const hadal_scene *scene, hadal_scene *copy, hadal_error *error)
{
    bool copied = copy_text(scene->name, &copy->name);
    for (size_t key = 0; key < KEY_COUNT; key++)
        copied &= copy_text(scene->values[key], &copy->values[key]);
    copy->format = scene->format;
    copy->hides_palettes = scene->hides_palettes;
    buffer_append(&copy->notes, scene->notes.data, scene->notes.size);
    buffer_append(&copy->entries, scene->entries.data, scene->entries.size);
    if (!copied || copy->entries.failed)
        return FAIL_MEMORY(error);
    TRY(video_settings_copy(scene->video, &copy->video, error));
    return colour_style_copy(scene->colour, &copy->colour, error);
}

hadal_status hadal_scene_copy(const hadal_scene *scene, hadal_scene **copy, hadal_error *error)
{
    *copy = calloc(1, sizeof **copy);
    if (!*copy)
        return FAIL_MEMORY(error);
    return scene_hand_over(copy, copy_fields(scene, *copy, error), error);
}

void hadal_scene_free(hadal_scene *scene)
{
    if (!scene)
        return;
    for (size_t key = 0; key < KEY_COUNT; key++)
        free(scene->values[key]);
    colour_style_free(scene->colour);
    video_settings_free(scene->video);
    free(scene->name);
    buffer_clear(&scene->notes);
    buffer_clear(&scene->entries);
    free(scene);
}

bool scene_hides_palettes(const hadal_scene *scene)
{
    const struct colour_style *style = scene->colour;
    return style->layers->method == METHOD_DISTANCE || style->layers->method == METHOD_MEMBERSHIP ||
           (style->layers->blend == BLEND_COSINE && !isnan(style->layers->period) &&
            style->edges == 0 && style->relief == 0);
}

void scene_show_palette(hadal_scene *scene)
{
    if (!scene->hides_palettes)
        return;
    scene->hides_palettes = false;
    scene->colour->layers->method = METHOD_COUNT;
    scene->colour->layers->transfer = TRANSFER_AUTO;
    scene->colour->layers->period = NAN;
    SCENE_NOTE(scene, "so that the palette shows, colour.method is now count, and colour.transfer "
                      "and colour.period are auto");
}

void scene_take_colours(hadal_scene *scene, hadal_scene *source)
{
    struct colour_style *old = scene->colour;
    if (source->format->stops_only) {
        old->layers->palette = source->colour->layers->palette;
        if (source->colour->layers->blend != BLEND_AUTO)
            old->layers->blend = source->colour->layers->blend;
        scene_show_palette(scene);
        return;
    }
    scene->colour = source->colour;
    scene->hides_palettes = source->hides_palettes;
    source->colour = old;
}

const char *hadal_scene_name(const hadal_scene *scene)
{
    return scene->name ? scene->name : "hadal";
}

const char *hadal_scene_format(const hadal_scene *scene)
{
    return scene->format->name;
}

static const char *text_at(const struct buffer *texts, size_t index)
{
    for (size_t at = 0; at < texts->size; at += strlen(texts->data + at) + 1)
        if (index-- == 0)
            return texts->data + at;
    return NULL;
}

const char *hadal_scene_note(const hadal_scene *scene, size_t index)
{
    return text_at(&scene->notes, index);
}

const char *hadal_scene_entry(const hadal_scene *scene, size_t index)
{
    return text_at(&scene->entries, index);
}

const char *hadal_formula_name(size_t index)
{
    return formula_name(index) ? formula_name(index)->name : NULL;
}

const char *hadal_formula_map(size_t index)
{
    return formula_name(index) ? formula_name(index)->map : NULL;
}

uint32_t scene_samples(const hadal_scene *scene)
{
    return (uint32_t)scene_number(scene, KEY_SAMPLES);
}

bool scene_adaptive(const hadal_scene *scene)
{
    return scene_switch(scene, KEY_ADAPTIVE);
}

const struct colour_style *scene_colour(const hadal_scene *scene)
{
    return scene->colour;
}

struct colour_style *scene_edit_colour(hadal_scene *scene)
{
    return scene->colour;
}

const struct video_settings *scene_video(const hadal_scene *scene)
{
    return scene->video;
}

void scene_swap(hadal_scene *a, hadal_scene *b)
{
    const hadal_scene held = *a;
    *a = *b;
    *b = held;
}
