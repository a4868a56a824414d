/* A file that appears whole or not at all, and never harms an older one of its name. */
#ifndef HADAL_BASE_OUTPUT_FILE_H
#define HADAL_BASE_OUTPUT_FILE_H

#include "hadal.h"

struct output_file;

/* Fails now, with HADAL_BAD_INPUT, if `path` is no place where a file could be put. A symbolic link
 * is followed, and an older file passes on its permissions. */
hadal_status output_file_open(const char *path, struct output_file **file, hadal_error *error);
hadal_status output_file_write(struct output_file *file, const void *bytes, size_t size,
                               hadal_error *error);

/* For formats that go back to fill in a table. Does not move the end that _write appends at. */
hadal_status output_file_write_at(struct output_file *file, uint64_t offset, const void *bytes,
                                  size_t size, hadal_error *error);

/* For another program to write through, instead of _write. It stays the file's own. */
int output_file_descriptor(const struct output_file *file);

/* Lets _commit return before the disk has the file, which saves about 10 ms. For a result that is
 * quick to make again: a power cut in the next half minute may lose it. */
void output_file_skip_flush(struct output_file *file);

/* Flushes to the disk and gives the file its name. Closes `file`, also on failure. */
hadal_status output_file_commit(struct output_file *file, hadal_error *error);

/* Closes `file` and leaves no trace of it. Accepts NULL. */
void output_file_discard(struct output_file *file);

/* Open, write and commit in one. */
hadal_status output_file_save(const char *path, const void *bytes, size_t size, hadal_error *error);

#endif
