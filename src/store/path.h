/* Paths that stay good when the working folder changes. */
#ifndef HADAL_STORE_PATH_H
#define HADAL_STORE_PATH_H

#include "hadal.h"

/* Makes `path`, with `suffix` added, absolute. Free the result. */
hadal_status path_absolute(const char *path, const char *suffix, char **absolute,
                           hadal_error *error);

/* The folder of an absolute path, with its final slash, to be freed; NULL if memory runs out. */
char *path_folder(const char *absolute);

#endif
