/* Paths that stay good when the working folder changes. */
#ifndef HADAL_CHECKPOINT_PATH_H
#define HADAL_CHECKPOINT_PATH_H

#include "hadal.h"

/* Makes `path`, with `suffix` added, absolute. Free the result. */
hadal_status path_absolute(const char *path, const char *suffix, char **absolute,
                           hadal_error *error);

/* The folder of an absolute path, with its final slash, to be freed; NULL if memory runs out. */
char *path_folder(const char *absolute);

/* SQLite's journal stands beside the checkpoint during a save. */
#define JOURNAL_SUFFIX "-journal"

/* How many bytes the name at the end of an absolute path may have, to leave room for the journal's.
 */
size_t path_longest_checkpoint_name(const char *absolute);

/* OUTPUT.checkpoint, absolute. Of a name too long for that, the end gives way to a hash. Free it.
 */
hadal_status path_default_checkpoint(const char *output, char **path, hadal_error *error);

#endif
