/* What the files for Fraktaler 3's format share. */
#ifndef HADAL_SCENE_FORMATS_FRAKTALER3_H
#define HADAL_SCENE_FORMATS_FRAKTALER3_H

#include "scene/formats/foreign.h"

hadal_status fraktaler_read_formula(struct document *document, hadal_scene *scene);
formula_writer fraktaler_write_formula;

#endif
