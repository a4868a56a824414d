/* Files of entries, "name { key=value ... }", with any text between: Fractint's and Ultra
 * Fractal's. */
#ifndef HADAL_SCENE_FORMATS_ENTRIES_H
#define HADAL_SCENE_FORMATS_ENTRIES_H

#include "scene/formats/foreign.h"

struct entry_format {
    const char *marks; /* with spaces between: an entry has a word that starts with one of these */
    hadal_status (*read)(struct document *entry, hadal_scene *scene);
};

bool entries_recognise(const struct document *document, const struct entry_format *format);

/* Lists the entries in the scene, and reads the one that is asked for, or else the first that can
 * be used. Its words become fields, and a word "section:" goes before the keys that follow it. */
hadal_status entries_read(struct document *document, const struct entry_format *format,
                          hadal_scene *scene);

/* The numbers in a value such as "-0.5/0/2", in the tidy form. */
#define PARTS_MAX 10
struct parts {
    const struct field *field; /* NULL if the key is absent */
    size_t count;
    const char *at[PARTS_MAX];
};

/* Takes from `least` to `most` numbers. They last as long as the document's fields. */
hadal_status entries_take_parts(struct document *entry, const char *key, size_t least, size_t most,
                                struct parts *parts);
double parts_number(const struct parts *parts, size_t index, double usual);

/* Stores the first two as the key `real` and the key after it. */
hadal_status parts_store_point(const struct document *entry, const struct parts *parts,
                               hadal_scene *scene, enum key real);

/* Stores the map z^p, where p is the complex number that starts at `index`, or else 2. */
hadal_status parts_store_power(const struct document *entry, const struct parts *parts,
                               size_t index, hadal_scene *scene);

#endif
