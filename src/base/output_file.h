/* A file that appears whole or not at all, and never harms an older one of its name. */
#ifndef HADAL_BASE_OUTPUT_FILE_H
#define HADAL_BASE_OUTPUT_FILE_H

#include "hadal.h"

struct output_file;

/* Fails now, with HADAL_BAD_INPUT, if `path` is no place where a file could be put. */
hadal_status output_file_open(const char *path, struct output_file **file, hadal_error *error);
hadal_status output_file_write(struct output_file *file, const void *bytes, size_t size,
                               hadal_error *error);

/* For formats that go back to fill in a table. Does not move the end that _write appends at. */
hadal_status output_file_write_at(struct output_file *file, uint64_t offset, const void *bytes,
                                  size_t size, hadal_error *error);

/* Flushes to the disk and gives the file its name. Closes `file`, also on failure. */
hadal_status output_file_commit(struct output_file *file, hadal_error *error);

/* Closes `file` and leaves no trace of it. Accepts NULL. */
void output_file_discard(struct output_file *file);

/* Open, write and commit in one. */
hadal_status output_file_save(const char *path, const void *bytes, size_t size, hadal_error *error);

#endif
