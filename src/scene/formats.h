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

#endif
