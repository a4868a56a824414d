/* What the files for Kalles Fraktaler's format share. */
#ifndef HADAL_SCENE_FORMATS_KALLES_H
#define HADAL_SCENE_FORMATS_KALLES_H

#include "scene/formats/foreign.h"

void kalles_write_number(const char *key, double value, struct buffer *text);
hadal_status kalles_read_formula(struct document *document, hadal_scene *scene);
formula_writer kalles_write_formula;
hadal_status kalles_read_colours(struct document *document, hadal_scene *scene);
void kalles_write_colours(const hadal_scene *scene, struct buffer *text);

#endif
