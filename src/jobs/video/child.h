/* Another program, fed on its standard input. */
#ifndef HADAL_JOBS_VIDEO_CHILD_H
#define HADAL_JOBS_VIDEO_CHILD_H

#include "hadal.h"

#include <stdatomic.h>

/* The name by which the program can open its output file. */
#define CHILD_OUTPUT_PATH "/dev/fd/1"

#define CHILD_MAX_WORDS 96

struct child;

/* Looks for words[0], which must outlast the child, on PATH. `words` ends with NULL. `output` is an
 * open file. Once `*stop` is set, calls that would wait give HADAL_INTERRUPTED. */
hadal_status child_start(const char *const *words, int output, const atomic_bool *stop,
                         struct child **child, hadal_error *error);

/* If the program has failed, these two quote what it said. */
hadal_status child_write(struct child *child, const void *bytes, size_t size, hadal_error *error);

/* Ends the input, and waits for the program to exit. */
hadal_status child_finish(struct child *child, hadal_error *error);

/* After a failure: whether it was because the program is not installed. */
bool child_was_missing(const struct child *child);

/* Kills the program if it still runs. Accepts NULL. */
void child_free(struct child *child);

#endif
