/* The file formats. A reader fills a scene that has the defaults; a writer appends text. */
#ifndef HADAL_SCENE_FORMATS_H
#define HADAL_SCENE_FORMATS_H

#include "scene/keys.h"

/* Takes the palette file that a scene names, or is NULL where no file may be opened. */
typedef hadal_status palette_loader(hadal_scene *scene, const char *scene_path, const char *name,
                                    hadal_error *error);

/* Tells the format of a file's bytes, and reads them. */
hadal_status scene_parse(const void *bytes, size_t size, const char *origin,
                         palette_loader *load_palette, hadal_scene **scene, hadal_error *error);

hadal_status native_read(struct document *document, palette_loader *load_palette,
                         hadal_scene *scene);
void native_write(const hadal_scene *scene, struct buffer *text);

/* Appends the colours of a Fractint .map as stops. */
hadal_status map_read(const char *text, struct document *document, struct buffer *stops);

/* A location among other text, or Kalles Fraktaler's lines. `is_toml` tells that it parses so. */
bool pasted_recognises(const char *text);
hadal_status pasted_read(const char *text, bool is_toml, struct document *document,
                         hadal_scene *scene);

/* Kalles Fraktaler's .kfr and .kfp. */
hadal_status kalles_read(struct document *document, hadal_scene *scene);
void kalles_write(const hadal_scene *scene, struct buffer *text);
void kalles_write_number(const char *key, double value, struct buffer *text);
hadal_status kalles_read_colours(struct document *document, hadal_scene *scene);
void kalles_write_colours(const hadal_scene *scene, struct buffer *text);

/* Fraktaler 3's .f3.toml. */
bool fraktaler_recognises(const struct document *document);
hadal_status fraktaler_read(struct document *document, hadal_scene *scene);
void fraktaler_write(const hadal_scene *scene, struct buffer *text);

bool rust_fractal_recognises(const struct document *document);
hadal_status rust_fractal_read(struct document *document, hadal_scene *scene);

#endif
