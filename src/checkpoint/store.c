#include "checkpoint/store.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/output_file.h"
#include "base/platform.h"
#include "checkpoint/database.h"
#include "checkpoint/path.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

/* Most bytes are the noisy low ends of floats, so all that pays is a quick look for runs. */
#define COMPRESSION_LEVEL (-50)
#define LARGEST_BLOB ((size_t)256 << 20)

/* How long a save waits for a reader. The last must fit in the two seconds after a signal. */
#define PATIENCE_MS 100
#define LAST_PATIENCE_MS 1000
#define RETRY_SECONDS 1.0

struct store {
    char *path, *journal;
    struct properties properties;
    bool resumed, created;
    atomic_bool exists, failing;
    atomic_bool saw_damage, broken; /* a broken file takes no commits */
    bool told_damage, told_broken;
    bool taken_by_another, busy; /* why the last commit failed */
    double retry_time;
    hadal_message_callback *on_message;
    void *message_context;

    pthread_mutex_t database_lock;
    int descriptor; /* holds our claim on the file; -1 while there is none */
    struct database *database;
    struct buffer taken; /* from the queue, to be written; the two swap, to use their pages again */

    pthread_mutex_t queue_lock;
    struct buffer queue; /* blobs, oldest first */
    atomic_size_t pending;
};

static hadal_status fail_in_use(struct store *store, hadal_error *error)
{
    store->taken_by_another = true;
    return FAIL(error, HADAL_BAD_INPUT, "the checkpoint %s is in use by another process",
                store->path);
}

__attribute__((format(printf, 3, 4))) static void say(const struct store *store, hadal_message kind,
                                                      const char *format, ...)
{
    hadal_error text;
    va_list arguments;
    va_start(arguments, format);
    if (store->on_message && vsnprintf(text.message, sizeof text.message, format, arguments) >= 0)
        store->on_message(store->message_context, kind, text.message);
    va_end(arguments);
}

void store_report_damage(struct store *store)
{
    if (!store->told_damage && (store->told_damage = atomic_load(&store->saw_damage)))
        say(store, HADAL_MESSAGE_WARNING,
            "the checkpoint %s has damaged data, which is computed again", store->path);
    if (!store->told_broken && (store->told_broken = atomic_load(&store->broken)))
        say(store, HADAL_MESSAGE_WARNING,
            "the checkpoint %s is too damaged to take more work; going on without saving",
            store->path);
}

/* Opens and locks the file, if there is one. The lock is on the first byte, clear of SQLite's own,
 * so others can still read; it ends with the process, however that ends. */
static hadal_status claim(struct store *store, hadal_error *error)
{
    store->descriptor = open(store->path, O_RDWR | O_CLOEXEC | O_NONBLOCK);
    if (store->descriptor < 0) {
        if (errno == ENOENT)
            return HADAL_OK;
        error_describe_errno(error, errno, "cannot use the checkpoint %s", store->path);
        return HADAL_BAD_INPUT;
    }
    struct stat opened, named;
    if (fstat(store->descriptor, &opened) != 0 || !S_ISREG(opened.st_mode))
        return FAIL(error, HADAL_BAD_INPUT, "the checkpoint %s is not a regular file", store->path);
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
    if (fcntl(store->descriptor, F_OFD_SETLK, &lock) != 0) {
        if (errno == EAGAIN || errno == EACCES)
            return fail_in_use(store, error);
        say(store, HADAL_MESSAGE_WARNING,
            "cannot lock the checkpoint %s; saving all the same, so start no second run on it",
            store->path);
    }
    if (stat(store->path, &named) != 0 || named.st_ino != opened.st_ino)
        return fail_in_use(store, error);
    return HADAL_OK;
}

/* SQLite goes first: closing any descriptor of the file would drop its locks. */
static void release(struct store *store)
{
    database_close(store->database);
    store->database = NULL;
    if (store->descriptor >= 0)
        close(store->descriptor);
    store->descriptor = -1;
}

/* What would make every save fail is better known before the work. */
static hadal_status check_name(const struct store *store, hadal_error *error)
{
    const char *name = strrchr(store->path, '/') + 1;
    const size_t longest = path_longest_checkpoint_name(store->path);
    if (strlen(name) > longest)
        return FAIL(error, HADAL_BAD_INPUT, "a checkpoint's name is limited to %zu bytes: %s",
                    longest, name);
    if (strlen(store->path) > database_longest_path())
        return FAIL(error, HADAL_BAD_INPUT,
                    "a checkpoint's path is limited to %zu bytes; put it elsewhere with "
                    "hadal_job_set_checkpoint",
                    database_longest_path());
    return HADAL_OK;
}

static hadal_status check_creatable(const struct store *store, hadal_error *error)
{
    struct output_file *trial = NULL;
    TRY(output_file_open(store->path, &trial, error));
    output_file_discard(trial);
    return HADAL_OK;
}

static hadal_status take_over(struct store *store, bool restart, hadal_error *error)
{
    TRY(check_name(store, error));
    TRY(claim(store, error));
    if (store->descriptor < 0)
        return check_creatable(store, error);
    if (restart) {
        if (unlink(store->path) != 0)
            return FAIL_ERRNO(error, errno, "cannot discard the checkpoint %s", store->path);
        unlink(store->journal);
        release(store);
        return HADAL_OK;
    }
    TRY(database_open(store->path, store->descriptor, true, &store->database, error));
    store->resumed = true;
    atomic_store(&store->exists, true);
    return database_read_properties(store->database, &store->properties, error);
}

static hadal_status open_to_read(struct store *store, hadal_error *error)
{
    store->descriptor = open(store->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (store->descriptor < 0)
        return FAIL_ERRNO(error, errno, "cannot read %s", store->path);
    store->resumed = true;
    return database_open(store->path, store->descriptor, false, &store->database, error);
}

static hadal_status open_store(const char *path, bool to_read, bool restart,
                               hadal_message_callback *on_message, void *context,
                               struct store **store, hadal_error *error)
{
    struct store *opened = malloc(sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    *opened = (struct store){.on_message = on_message,
                             .message_context = context,
                             .database_lock = PTHREAD_MUTEX_INITIALIZER,
                             .descriptor = -1,
                             .queue_lock = PTHREAD_MUTEX_INITIALIZER};
    hadal_status status = path_absolute(path, "", &opened->path, error);
    if (status == HADAL_OK)
        status = path_absolute(path, JOURNAL_SUFFIX, &opened->journal, error);
    if (status == HADAL_OK)
        status = to_read ? open_to_read(opened, error) : take_over(opened, restart, error);
    if (status == HADAL_OK)
        *store = opened;
    else
        store_close(opened, false);
    return status;
}

hadal_status store_open(const char *path, bool restart, hadal_message_callback *on_message,
                        void *context, struct store **store, hadal_error *error)
{
    return open_store(path, false, restart, on_message, context, store, error);
}

hadal_status store_open_to_read(const char *path, hadal_message_callback *on_message, void *context,
                                struct store **store, hadal_error *error)
{
    return open_store(path, true, false, on_message, context, store, error);
}

void store_close(struct store *store, bool remove)
{
    if (!store)
        return;
    store_report_damage(store);
    if (remove && (store->database || (store->created && !store->taken_by_another))) {
        unlink(store->path);
        unlink(store->journal);
    }
    release(store);
    buffer_clear(&store->queue);
    buffer_clear(&store->taken);
    properties_clear(&store->properties);
    pthread_mutex_destroy(&store->database_lock);
    pthread_mutex_destroy(&store->queue_lock);
    free(store->path);
    free(store->journal);
    free(store);
}

const char *store_path(const struct store *store)
{
    return store->path;
}

bool store_resumed(const struct store *store)
{
    return store->resumed;
}

bool store_exists(const struct store *store)
{
    return atomic_load(&store->exists);
}

bool store_failing(const struct store *store)
{
    return atomic_load(&store->failing);
}

size_t store_pending(const struct store *store)
{
    return atomic_load(&store->pending);
}

struct properties *store_properties(struct store *store)
{
    return &store->properties;
}

hadal_status store_put(struct store *store, const char *name, uint64_t number, const void *bytes,
                       size_t size, hadal_error *error)
{
    if (size > LARGEST_BLOB)
        return FAIL(error, HADAL_FAILED, "a piece of the work is too large for a checkpoint");
    const size_t room = ZSTD_compressBound(size);
    struct blob *blob = malloc(blob_span(room));
    if (!blob)
        return FAIL_MEMORY(error);
    blob->name = name;
    blob->number = number;
    blob->size = ZSTD_compress(blob->bytes, room, bytes, size, COMPRESSION_LEVEL);
    bool queued = !ZSTD_isError(blob->size);
    if (queued) {
        blob->checksum = blob_checksum(name, number, blob->bytes, blob->size);
        pthread_mutex_lock(&store->queue_lock);
        buffer_append(&store->queue, blob, blob_span(blob->size));
        queued = !store->queue.failed;
        atomic_fetch_add(&store->pending, queued ? blob_span(blob->size) : 0);
        pthread_mutex_unlock(&store->queue_lock);
    }
    free(blob);
    return queued ? HADAL_OK : FAIL_MEMORY(error);
}

static hadal_status create_alone(struct store *store, hadal_error *error)
{
    if (!store->created) {
        if (access(store->path, F_OK) == 0)
            return fail_in_use(store, error);
        /* SQLite would play the journal of an earlier file back into this one. */
        unlink(store->journal);
        TRY(database_create(store->path, &store->properties, error));
        store->created = true;
    }
    TRY(claim(store, error));
    TRY(database_open(store->path, store->descriptor, true, &store->database, error));
    atomic_store(&store->exists, true);
    return HADAL_OK;
}

/* Two processes that started together get here together, so they take turns by a lock on the
 * folder, where the file system has such locks. */
static hadal_status create(struct store *store, hadal_error *error)
{
    char *name = path_folder(store->path);
    if (!name)
        return FAIL_MEMORY(error);
    const int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(name);
    /* Not for ever: the user's own script may hold that lock. */
    for (int tries = 0; tries < 100 && !platform_try_lock_folder(folder) && errno == EAGAIN;
         tries++)
        nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    const hadal_status status = create_alone(store, error);
    if (status != HADAL_OK)
        release(store);
    if (folder >= 0)
        close(folder);
    return status;
}

/* After a failure the blobs stay: a later try may find room, once unfinished outputs are gone. */
static hadal_status write_taken(struct store *store, int patience_ms, hadal_error *error)
{
    hadal_status status = HADAL_OK;
    if (!atomic_load(&store->broken))
        status = database_write(store->database, &store->properties, &store->taken, patience_ms,
                                &store->busy, error);
    if (status == HADAL_FAILED)
        return status;
    if (status == HADAL_BAD_INPUT)
        atomic_store(&store->broken, true);
    atomic_fetch_sub(&store->pending, store->taken.size);
    store->taken.size = 0;
    return HADAL_OK;
}

static hadal_status write_queue(struct store *store, int patience_ms, hadal_error *error)
{
    if (store->taken.size > 0)
        TRY(write_taken(store, patience_ms, error));
    pthread_mutex_lock(&store->queue_lock);
    const struct buffer empty = store->taken;
    store->taken = store->queue;
    store->queue = empty;
    pthread_mutex_unlock(&store->queue_lock);
    return write_taken(store, patience_ms, error);
}

static hadal_status commit(struct store *store, int patience_ms, hadal_error *error)
{
    if (store->properties.packed.failed)
        return FAIL_MEMORY(error);
    pthread_mutex_lock(&store->database_lock);
    hadal_status status = store->database ? HADAL_OK : create(store, error);
    if (status == HADAL_OK)
        status = write_queue(store, patience_ms, error);
    pthread_mutex_unlock(&store->database_lock);
    return status;
}

hadal_status store_commit(struct store *store, hadal_error *error)
{
    hadal_error cause;
    const hadal_status status = commit(store, LAST_PATIENCE_MS, &cause);
    if (status == HADAL_OK)
        return HADAL_OK;
    if (!store->busy)
        return FAIL(error, status, "%s", cause.message);
    say(store, HADAL_MESSAGE_WARNING, "%s; it lacks the work since its last save", cause.message);
    return HADAL_OK;
}

hadal_status store_try_commit(struct store *store, hadal_error *error)
{
    if (clock_seconds() < store->retry_time)
        return HADAL_OK;
    hadal_error text;
    const hadal_status status = commit(store, PATIENCE_MS, &text);
    if (store->taken_by_another)
        return FAIL(error, status, "%s", text.message);
    const bool failing = status != HADAL_OK;
    const bool was_failing = atomic_exchange(&store->failing, failing);
    if (failing)
        store->retry_time = clock_seconds() + RETRY_SECONDS;
    if (failing && !was_failing)
        say(store, HADAL_MESSAGE_WARNING, "%s; going on, and trying again", text.message);
    if (was_failing && !failing)
        say(store, HADAL_MESSAGE_NOTE, "the checkpoint %s is being saved again", store->path);
    return HADAL_OK;
}

static bool decompress(const struct blob *blob, struct buffer *bytes)
{
    const unsigned long long size = ZSTD_getFrameContentSize(blob->bytes, blob->size);
    void *room = size <= LARGEST_BLOB ? buffer_extend(bytes, (size_t)size) : NULL;
    return room && ZSTD_decompress(room, (size_t)size, blob->bytes, blob->size) == size;
}

hadal_status store_get(struct store *store, const char *name, uint64_t number, struct buffer *bytes,
                       bool *found, hadal_error *error)
{
    bytes->size = 0;
    *found = false;
    if (!store->resumed)
        return HADAL_OK;
    struct blob *blob = NULL;
    bool present = false;
    pthread_mutex_lock(&store->database_lock);
    const hadal_status status =
        database_read(store->database, name, number, &blob, &present, error);
    pthread_mutex_unlock(&store->database_lock);
    TRY(status);
    *found = blob && blob->checksum == blob_checksum(name, number, blob->bytes, blob->size) &&
             decompress(blob, bytes);
    free(blob);
    if (present && !*found)
        atomic_store(&store->saw_damage, true);
    return bytes->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

uint64_t store_count(struct store *store, const char *name, uint64_t first, uint64_t last)
{
    if (!store->resumed)
        return 0;
    pthread_mutex_lock(&store->database_lock);
    const uint64_t count = database_count(store->database, name, first, last);
    pthread_mutex_unlock(&store->database_lock);
    return count;
}
