/* Scenes by name. */
#ifndef HADAL_SCENE_CATALOGUE_H
#define HADAL_SCENE_CATALOGUE_H

#include "hadal.h"

/* The file's name without folder or extension, from malloc; NULL when memory runs out. */
char *name_of_path(const char *path);

/* The path belongs to the catalogue. The message for an unknown name suggests the nearest. */
hadal_status catalogue_find(const hadal_catalogue *catalogue, const char *name, const char **path,
                            hadal_error *error);

#endif
