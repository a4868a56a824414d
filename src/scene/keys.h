/* The inside of a scene, and its keys: their names, defaults and limits. */
#ifndef HADAL_SCENE_KEYS_H
#define HADAL_SCENE_KEYS_H

#include "base/buffer.h"
#include "colour/style.h"
#include "scene/document.h"

/* The scene's own keys, in the order of writing. Those of [colour] and [video] follow them. */
enum key {
    KEY_TITLE,
    KEY_REAL,
    KEY_IMAG,
    KEY_ZOOM,
    KEY_ITERATIONS,
    KEY_ESCAPE_RADIUS,
    KEY_ROTATE,
    KEY_MIRROR,
    KEY_STRETCH,
    KEY_STRETCH_ANGLE,
    KEY_WIDTH,
    KEY_HEIGHT,
    KEY_SAMPLES,
    KEY_ADAPTIVE,
    KEY_MAP,
    KEY_JULIA,
    KEY_JULIA_REAL,
    KEY_JULIA_IMAG,
    KEY_COUNT
};

struct hadal_scene {
    char *values[KEY_COUNT]; /* checked and tidy; NULL stands for the default */
    struct colour_style *colour;
    struct video_settings *video;
    char *name; /* or NULL */
    const struct format *format;
    struct buffer notes, entries; /* each ends in a NUL */
    bool hides_palettes; /* as it was read, and until the user sets how the palette is laid on */
};

/* The whole set, with every key at its default. */
hadal_status scene_new_default(hadal_scene **scene, hadal_error *error);

/* Ends the making of a scene: unless all went well, frees it and sets `*scene` to NULL. */
hadal_status scene_hand_over(hadal_scene **scene, hadal_status status, hadal_error *error);

/* Whether the colouring has no use for a palette, or is fitted to one of Kalles Fraktaler's. Those
 * have up to 1,024 colours, of which a picture may span a few: another palette would show one. */
bool scene_hides_palettes(const hadal_scene *scene);

/* If it did as it was read, undoes that. */
void scene_show_palette(hadal_scene *scene);

/* Takes what `source` has to give as a palette, which may leave it with other colours. */
void scene_take_colours(hadal_scene *scene, hadal_scene *source);

/* Sets `*path` to the file that `name` stands for. The catalogue owns it. */
hadal_status catalogue_find(const hadal_catalogue *catalogue, const char *name, const char **path,
                            hadal_error *error);

/* A file's name without its folder and extension, from malloc; NULL if memory runs out. */
char *name_of_path(const char *path);

/* A key's full name, such as "view.zoom". */
const char *key_name(enum key key);

/* These check a value and store it. The message does not name the key. Built-up text is cleared. */
hadal_status scene_store(hadal_scene *scene, enum key key, const char *typed, hadal_error *error);
hadal_status scene_store_buffer(hadal_scene *scene, enum key key, struct buffer *text,
                                hadal_error *error);
hadal_status scene_store_number(hadal_scene *scene, enum key key, double value, hadal_error *error);

/* The same for any key by name. The message for an unknown one suggests the nearest. */
hadal_status scene_set(hadal_scene *scene, const char *typed_key, const char *value,
                       hadal_error *error);
hadal_status scene_set_buffer(hadal_scene *scene, const char *key, struct buffer *text,
                              hadal_error *error);
hadal_status scene_set_number(hadal_scene *scene, const char *key, double value,
                              hadal_error *error);

/* Appends any key's value, and tells whether TOML needs quotes round it. False if there is none. */
bool scene_get(const hadal_scene *scene, const char *name, struct buffer *value, bool *is_text);

struct key_name {
    char text[KEY_SIZE];
    bool omitted;        /* scene text leaves it out, since it is at its default */
    size_t table, index; /* where scene_next_key has got to */
};

/* Steps through the keys that this scene has, in the order of writing. Start from {0}. */
bool scene_next_key(const hadal_scene *scene, struct key_name *name);

/* A typed key in lower case, with "colour" for "color". */
struct key_name key_normalise(const char *typed);

/* By value. False if one lacks the key, or if memory runs out. */
bool scene_same_key(const hadal_scene *a, const hadal_scene *b, const char *name);

bool scene_is_text(const hadal_scene *scene, enum key key);
const char *scene_value(const hadal_scene *scene, enum key key);
double scene_number(const hadal_scene *scene, enum key key);
bool scene_switch(const hadal_scene *scene, enum key key);

/* Adds a note. Check `scene->notes.failed` after the last. */
#define SCENE_NOTE(scene, ...)                                                                     \
    (buffer_printf(&(scene)->notes, __VA_ARGS__), buffer_append(&(scene)->notes, "", 1))

#endif
