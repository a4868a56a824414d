/* The checkpoint as an SQLite database. Calls on one database must not overlap. */
#ifndef HADAL_CHECKPOINT_DATABASE_H
#define HADAL_CHECKPOINT_DATABASE_H

#include "checkpoint/store.h"

#define CHECKPOINT_FORMAT 1

struct database;

/* A compressed blob. */
struct blob {
    const char *name;
    uint64_t number;
    uint32_t checksum;
    size_t size;
    unsigned char bytes[];
};

/* The room that a blob with so many bytes takes in a row of them. */
static inline size_t blob_span(size_t size)
{
    const size_t unit = _Alignof(struct blob);
    return (sizeof(struct blob) + size + unit - 1) / unit * unit;
}

uint32_t blob_checksum(const char *name, uint64_t number, const void *bytes, size_t size);

/* The format that the file's first bytes declare, or 0 if it is no checkpoint. */
uint32_t database_format(int descriptor);

size_t database_longest_path(void);

/* Whether the file system has locks. Some network and cluster ones have none. */
bool database_lockable(int descriptor);

/* Makes the file, with its properties, in one step: a crash never leaves half a checkpoint. */
hadal_status database_create(const char *path, const struct properties *properties,
                             hadal_error *error);

/* `path` outlasts the database. `descriptor` is open on it: SQLite never gets to
 * touch a file that is not ours. `owned` says that no other process is saving to it. */
hadal_status database_open(const char *path, int descriptor, bool owned, struct database **database,
                           hadal_error *error);
void database_close(struct database *database);

hadal_status database_read_properties(struct database *database, struct properties *properties,
                                      hadal_error *error);

/* Adds a property "saved.NAME" for each name of blobs, with their number. */
void database_summarise(struct database *database, struct properties *properties);
uint64_t database_count(struct database *database, const char *name, uint64_t first, uint64_t last);

/* `*blob` is to be freed, and its checksum is yet to be checked. It is NULL unless the blob is
 * `*present` and can be read. */
hadal_status database_read(struct database *database, const char *name, uint64_t number,
                           struct blob **blob, bool *present, hadal_error *error);

/* One transaction. HADAL_BAD_INPUT means that the file's structure is damaged. `*busy` says that
 * another program kept it locked for all of `patience_ms`. */
hadal_status database_write(struct database *database, const struct properties *properties,
                            const struct buffer *blobs, int patience_ms, bool *busy,
                            hadal_error *error);

#endif
