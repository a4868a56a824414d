/* The checkpoint file: properties, and numbered blobs. docs/formats.md gives the format. */
#ifndef HADAL_CHECKPOINT_STORE_H
#define HADAL_CHECKPOINT_STORE_H

#include "checkpoint/properties.h"
#include "hadal.h"

struct store;

/* Takes a checkpoint for this process alone, or, if there is none or `restart` discards it, notes
 * where the first commit is to make one. A file that is in use, of a newer format or no checkpoint
 * is HADAL_BAD_INPUT, and is left as it was; so is a path where none could be saved. `on_message`
 * may be NULL, and is called on the thread that opens or commits. */
hadal_status store_open(const char *path, bool restart, hadal_message_callback *on_message,
                        void *context, struct store **store, hadal_error *error);

/* Opens a file without taking it, only to get blobs. */
hadal_status store_open_to_read(const char *path, hadal_message_callback *on_message, void *context,
                                struct store **store, hadal_error *error);

/* Drops what was not committed. `remove` deletes the file too. Accepts NULL. */
void store_close(struct store *store, bool remove);

const char *store_path(const struct store *store);

/* Whether the file was there already, and whether it is there now. */
bool store_resumed(const struct store *store);
bool store_exists(const struct store *store);

/* Those that were in the file, to read and change; the next commit writes them all. Change them
 * only on the thread that commits. */
struct properties *store_properties(struct store *store);

/* Warns, once each, of damaged blobs and of a file too damaged to take more. Closing does too. */
void store_report_damage(struct store *store);

/* Everything below may be called from any threads at once. `name` must be static text. */

/* Compresses the bytes, and holds them in memory until a commit. A later put replaces an earlier.
 */
hadal_status store_put(struct store *store, const char *name, uint64_t number, const void *bytes,
                       size_t size, hadal_error *error);

/* The bytes that wait for a commit. */
size_t store_pending(const struct store *store);

/* Puts all that on the disk, or else none of it. A reader that will not let go is only a warning.
 * Commits come from one thread. */
hadal_status store_commit(struct store *store, hadal_error *error);

/* The same while the work goes on. It fails only if another process has taken the file. Any other
 * trouble may pass, so it is a warning, and the store is failing until a later call succeeds. */
hadal_status store_try_commit(struct store *store, hadal_error *error);
bool store_failing(const struct store *store);

/* Replaces the content of `bytes` with a blob from an earlier run. A damaged one is not found. */
hadal_status store_get(struct store *store, const char *name, uint64_t number, struct buffer *bytes,
                       bool *found, hadal_error *error);

/* How many blobs of an earlier run have this name and a number from `first` to `last`. */
uint64_t store_count(struct store *store, const char *name, uint64_t first, uint64_t last);

#endif
