/* What the readers and writers of other programs' files share. */
#ifndef HADAL_SCENE_FORMATS_FOREIGN_H
#define HADAL_SCENE_FORMATS_FOREIGN_H

#include "base/formula.h"
#include "scene/formats/format.h"

/* The keys that a format with another way to say them reads back as other text. */
#define RESPELT_KEYS "view.rotate view.stretch view.stretch_angle formula.map "

/* Notes the format for the user. `remark` ends that line. */
void foreign_announce(const struct document *document, hadal_scene *scene, const char *remark);

/* Their key `theirs`, if it is given, becomes our key `ours`. */
hadal_status foreign_copy(struct document *document, const char *theirs, hadal_scene *scene,
                          enum key ours);

/* Stores a value worked out from their key `theirs`, which gets the blame if it is refused. */
hadal_status foreign_store(const struct document *document, const char *theirs, hadal_scene *scene,
                           enum key ours, double value);

/* Refuses a file whose key `field` asks for something, such as "an exponential map". */
__attribute__((format(printf, 3, 4))) hadal_status
foreign_refuse(const struct document *document, const struct field *field, const char *what, ...);

/* Refuses it so if their `key` is a number other than `usual`. */
hadal_status foreign_require(struct document *document, const char *key, double usual,
                             const char *what);

/* These two store what was worked out from `field`, which may be NULL. The first clears `map`. */
hadal_status foreign_store_map(const struct document *document, const struct field *field,
                               hadal_scene *scene, struct buffer *map);
hadal_status foreign_store_zoom(const struct document *document, const struct field *field,
                                hadal_scene *scene, const char *tidy, double factor);

/* Appends the words of a map, each with a space after it, that raise z to this power. False if
 * there are none. */
bool foreign_append_power(struct buffer *map, double power);
void foreign_append_factor(struct buffer *map, double re, double im);

/* Appends a palette's stop, 0xRRGGBB at a place from 0 to 1. */
void foreign_append_stop(struct buffer *stops, uint32_t codes, double place);

/* Has `write` append the scene's formula. Refuses a Julia set, which no such file holds. */
typedef hadal_status formula_writer(const char *map, const struct formula *formula,
                                    struct buffer *text, hadal_error *error);
hadal_status foreign_write_formula(const hadal_scene *scene, formula_writer *write,
                                   struct buffer *text, hadal_error *error);

/* The keys that one warning is about. Start from {0}. */
struct key_list {
    char text[4 * KEY_SIZE];
};

void key_list_add(struct key_list *list, const char *key);

/* Says nothing if the list is empty. */
void foreign_warn_of_colouring(const struct document *document, hadal_scene *scene,
                               const struct key_list *keys);

/* Warns of the keys that nothing took: once for those among `colouring`, never for those among
 * `tuning`, and once for all others, which may be mistyped. */
void foreign_warn_of_rest(const struct document *document, hadal_scene *scene,
                          const char *colouring, const char *tuning);

/* 2^octaves to 14 digits, so that a stretch of 3 comes back from its logarithm as 3. */
double foreign_stretch(double octaves);

/* The scene's iteration limit, or a generous one for its depth in place of "auto". */
int64_t foreign_iterations(const hadal_scene *scene);

#endif
