/* The file formats. A new one is a file that defines its struct, and a row in format.c. */
#ifndef HADAL_SCENE_FORMATS_FORMAT_H
#define HADAL_SCENE_FORMATS_FORMAT_H

#include "scene/keys.h"

struct format {
    const char *name;
    const char *extension; /* of the files that open by name, and that it writes; or NULL */
    bool is_toml;          /* its reader gets the fields; any other gets the text alone */
    bool stops_only;       /* as a palette, it leaves the other colour keys as they are */
    bool (*recognises)(const struct document *document);
    hadal_status (*read)(struct document *document, hadal_scene *scene); /* over the defaults */
    /* Or NULL. HADAL_BAD_INPUT names what the format cannot hold, if the picture depends on it. */
    hadal_status (*write)(const hadal_scene *scene, struct buffer *text, hadal_error *error);
    const char *respelt; /* keys that it keeps, though they may read back as other text */
};

extern const struct format native_format, fraktaler_format, rust_fractal_format, kalles_format,
    pasted_format, fractint_format, ultra_fractal_format, fractadyne_format, map_format,
    gimp_format;

/* TOML 1.0, and numbers as people paste them. Values stay text, so numbers keep every digit. */
hadal_status toml_parse(const char *text, struct document *document);

/* The format of a document that has been tried as TOML, or NULL. */
const struct format *format_of_document(const struct document *document);

/* The format that a file's name ends in, or NULL. */
const struct format *format_of_path(const char *path);

/* Tells the format of a file's bytes, and reads them. */
hadal_status scene_parse(const void *bytes, size_t size, struct document *document,
                         hadal_scene **scene);

/* The same for its colours alone, which `scene` takes. */
hadal_status scene_parse_colours(hadal_scene *scene, const void *bytes, size_t size,
                                 struct document *document);

/* Takes the palette file that the scene in `document` names. */
hadal_status scene_load_palette_beside(hadal_scene *scene, const struct document *document,
                                       const char *name);

#endif
