#include "checkpoint/database.h"

#include "base/checksum.h"
#include "base/error.h"
#include "base/output_file.h"
#include "base/platform.h"
#include "checkpoint/path.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define APPLICATION_ID 0x4861646C /* "Hadl" */
#define BUSY_MILLISECONDS 10000
#define MAX_PROPERTIES 4096
#define LONGEST_SQLITE_PATH 500

/* Places in SQLite's file header. */
#define USER_VERSION_OFFSET 60
#define APPLICATION_ID_OFFSET 68

#define TEXT_OF(number) #number
#define SQL_NUMBER(macro) TEXT_OF(macro)

/* clang-format off */
static const char schema[] =
    "PRAGMA page_size = 8192;"
    "PRAGMA application_id = " SQL_NUMBER(APPLICATION_ID) ";"
    "PRAGMA user_version = " SQL_NUMBER(CHECKPOINT_FORMAT) ";"
    "CREATE TABLE properties (key TEXT PRIMARY KEY, value TEXT, checksum INTEGER) WITHOUT ROWID;"
    "CREATE TABLE blobs (name TEXT, number INTEGER, checksum INTEGER, data BLOB,"
    " PRIMARY KEY (name, number));";
/* clang-format on */

struct database {
    sqlite3 *sqlite;
    const char *path;
    int folder;      /* open only if the path is too long for SQLite; else -1 */
    sqlite3_vfs vfs; /* SQLite's own, except that it takes paths as they are */
    char vfs_name[32];
};

uint32_t blob_checksum(const char *name, uint64_t number, const void *bytes, size_t size)
{
    unsigned char digits[8];
    for (size_t i = 0; i < sizeof digits; i++)
        digits[i] = (unsigned char)(number >> 8 * i);
    const uint32_t sum = checksum_add(checksum_add(0, name, strlen(name)), digits, sizeof digits);
    return checksum_add(sum, bytes, size);
}

static uint32_t property_checksum(const char *key, const char *value)
{
    return blob_checksum(key, 0, value, strlen(value));
}

static uint32_t big_endian(const unsigned char *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

uint32_t database_format(int descriptor)
{
    static const char magic[] = "SQLite format 3";
    unsigned char header[APPLICATION_ID_OFFSET + 4];
    const bool ours = pread(descriptor, header, sizeof header, 0) == (ssize_t)sizeof header &&
                      memcmp(header, magic, sizeof magic) == 0 &&
                      big_endian(header + APPLICATION_ID_OFFSET) == APPLICATION_ID;
    return ours ? big_endian(header + USER_VERSION_OFFSET) : 0;
}

/* Our statements are fixed, so a plain error means that the tables are not what they should be. */
static bool means_damage(int result)
{
    return result == SQLITE_CORRUPT || result == SQLITE_NOTADB || result == SQLITE_ERROR ||
           result == SQLITE_TOOBIG;
}

/* Call it at once after the failure: SQLite leaves the system's reason in errno. */
static hadal_status fail(const struct database *database, const char *action, int result,
                         hadal_error *error)
{
    const int number = result == SQLITE_FULL ? ENOSPC : errno;
    if (means_damage(result))
        return FAIL(error, HADAL_BAD_INPUT,
                    "the checkpoint %s is damaged past repair; hadal_job_set_restart discards it",
                    database->path);
    if (number && (result == SQLITE_FULL || result == SQLITE_IOERR || result == SQLITE_CANTOPEN))
        return FAIL_ERRNO(error, number, "cannot %s the checkpoint %s", action, database->path);
    return FAIL(error, HADAL_FAILED, "cannot %s the checkpoint %s: %s", action, database->path,
                sqlite3_errstr(result));
}

static int execute(sqlite3 *sqlite, const char *statements)
{
    return sqlite3_exec(sqlite, statements, NULL, NULL, NULL);
}

static int prepare(sqlite3 *sqlite, const char *text, sqlite3_stmt **statement)
{
    return sqlite3_prepare_v2(sqlite, text, -1, statement, NULL);
}

/* Runs a statement that gives no rows, and readies it for new values. */
static int step_and_reset(sqlite3_stmt *statement)
{
    sqlite3_step(statement);
    return sqlite3_reset(statement);
}

static int write_properties(sqlite3 *sqlite, const struct properties *properties)
{
    sqlite3_stmt *insert = NULL;
    int result = execute(sqlite, "DELETE FROM properties");
    if (result == SQLITE_OK)
        result = prepare(sqlite, "INSERT INTO properties VALUES (?, ?, ?)", &insert);
    for (const char *key = NULL; result == SQLITE_OK && (key = properties_next(properties, key));) {
        const char *value = properties_get(properties, key);
        sqlite3_bind_text(insert, 1, key, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 2, value, -1, SQLITE_STATIC);
        sqlite3_bind_int64(insert, 3, property_checksum(key, value));
        result = step_and_reset(insert);
    }
    sqlite3_finalize(insert);
    return result;
}

static int write_blobs(sqlite3 *sqlite, const struct buffer *blobs)
{
    sqlite3_stmt *insert = NULL;
    int result = prepare(sqlite, "INSERT OR REPLACE INTO blobs VALUES (?, ?, ?, ?)", &insert);
    for (size_t at = 0; result == SQLITE_OK && at < blobs->size;) {
        const struct blob *blob = (const struct blob *)(blobs->data + at);
        at += blob_span(blob->size);
        sqlite3_bind_text(insert, 1, blob->name, -1, SQLITE_STATIC);
        sqlite3_bind_int64(insert, 2, (int64_t)blob->number);
        sqlite3_bind_int64(insert, 3, blob->checksum);
        sqlite3_bind_blob64(insert, 4, blob->bytes, blob->size, SQLITE_STATIC);
        result = step_and_reset(insert);
    }
    sqlite3_finalize(insert);
    return result;
}

hadal_status database_create(const char *path, const struct properties *properties,
                             hadal_error *error)
{
    sqlite3 *sqlite = NULL;
    sqlite3_int64 size = 0;
    unsigned char *image = NULL;
    if (sqlite3_open(":memory:", &sqlite) == SQLITE_OK && execute(sqlite, schema) == SQLITE_OK &&
        write_properties(sqlite, properties) == SQLITE_OK)
        image = sqlite3_serialize(sqlite, "main", &size, 0);
    sqlite3_close(sqlite);
    if (!image)
        return FAIL_MEMORY(error);
    const hadal_status status = output_file_save(path, image, (size_t)size, error);
    sqlite3_free(image);
    return status;
}

static int keep_path(sqlite3_vfs *vfs, const char *path, int size, char *full)
{
    (void)vfs;
    return snprintf(full, (size_t)size, "%s", path) < size ? SQLITE_OK : SQLITE_CANTOPEN;
}

/* The file's real path, or a short way to it through its open folder. NULL sets errno. */
static char *path_for_sqlite(struct database *database)
{
    char *real = realpath(database->path, NULL);
    if (!real || strlen(real) <= LONGEST_SQLITE_PATH)
        return real;
    char *name = strrchr(real, '/');
    *name++ = '\0';
    database->folder = platform_open_folder(AT_FDCWD, real);
    char way[LONGEST_SQLITE_PATH];
    const bool found = platform_path_through_folder(database->folder, name, way, sizeof way);
    free(real);
    return found ? strdup(way) : NULL;
}

size_t database_longest_path(void)
{
    char way[LONGEST_SQLITE_PATH];
    const int root = platform_open_folder(AT_FDCWD, "/");
    const bool shortens = platform_path_through_folder(root, ".", way, sizeof way);
    if (root >= 0)
        close(root);
    return shortens ? PATH_MAX - sizeof JOURNAL_SUFFIX : LONGEST_SQLITE_PATH;
}

bool database_lockable(int descriptor)
{
    struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = 1, .l_len = 1};
    if (fcntl(descriptor, F_SETLK, &lock) != 0)
        return errno == EAGAIN || errno == EACCES;
    lock.l_type = F_UNLCK;
    return fcntl(descriptor, F_SETLK, &lock) == 0;
}

/* Without locks, a save in progress looks like one that crashed, and SQLite would undo it. Only a
 * journal that stays is from a crash. */
static bool journal_stays(const char *path)
{
    char journal[LONGEST_SQLITE_PATH + sizeof JOURNAL_SUFFIX];
    snprintf(journal, sizeof journal, "%s" JOURNAL_SUFFIX, path);
    for (int waited = 0; access(journal, F_OK) == 0; waited += sqlite3_sleep(10))
        if (waited >= BUSY_MILLISECONDS)
            return true;
    return false;
}

static int open_file(struct database *database, bool lockable, bool owned)
{
    const sqlite3_vfs *plain = sqlite3_vfs_find(lockable ? "unix" : "unix-none");
    char *path = plain ? path_for_sqlite(database) : NULL;
    if (!path)
        return SQLITE_CANTOPEN;
    snprintf(database->vfs_name, sizeof database->vfs_name, "hadal-%p", (void *)database);
    database->vfs = *plain;
    database->vfs.zName = database->vfs_name;
    database->vfs.xFullPathname = keep_path;
    sqlite3_vfs_register(&database->vfs, false);
    const bool may_write = lockable || owned || journal_stays(path);
    const int result = sqlite3_open_v2(path, &database->sqlite,
                                       may_write ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY,
                                       database->vfs_name);
    free(path);
    return result;
}

static int configure(sqlite3 *sqlite)
{
    /* The file may have come from anyone, so it gets to run no SQL of its own. */
    sqlite3_db_config(sqlite, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    sqlite3_db_config(sqlite, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(sqlite, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    sqlite3_busy_timeout(sqlite, BUSY_MILLISECONDS);
    /* EXTRA also flushes the journal's removal, without which a power cut could undo a commit. */
    return execute(sqlite, "PRAGMA synchronous = EXTRA; PRAGMA cell_size_check = ON;"
                           "PRAGMA secure_delete = OFF");
}

hadal_status database_open(const char *path, int descriptor, bool owned, struct database **database,
                           hadal_error *error)
{
    const uint32_t format = database_format(descriptor);
    if (format == 0)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s is not a hadal checkpoint; hadal_job_set_restart discards it", path);
    if (format > CHECKPOINT_FORMAT)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the checkpoint %s has the newer format %u, and this release reads up to %d; "
                    "use a newer hadal, or discard it with hadal_job_set_restart",
                    path, format, CHECKPOINT_FORMAT);

    struct database *opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->path = path;
    opened->folder = -1;
    int result = open_file(opened, database_lockable(descriptor), owned);
    if (result == SQLITE_OK)
        result = configure(opened->sqlite);
    if (result != SQLITE_OK) {
        const hadal_status status = fail(opened, "open", result, error);
        database_close(opened);
        return status;
    }
    *database = opened;
    return HADAL_OK;
}

void database_close(struct database *database)
{
    if (!database)
        return;
    sqlite3_close(database->sqlite);
    if (database->vfs.zName)
        sqlite3_vfs_unregister(&database->vfs);
    if (database->folder >= 0)
        close(database->folder);
    free(database);
}

hadal_status database_read_properties(struct database *database, struct properties *properties,
                                      hadal_error *error)
{
    sqlite3_stmt *rows = NULL;
    int result = prepare(database->sqlite, "SELECT key, value, checksum FROM properties", &rows);
    for (int count = 0; result == SQLITE_OK && sqlite3_step(rows) == SQLITE_ROW; count++) {
        const char *key = (const char *)sqlite3_column_text(rows, 0);
        const char *value = (const char *)sqlite3_column_text(rows, 1);
        if (key && value && sqlite3_column_int64(rows, 2) == property_checksum(key, value) &&
            count < MAX_PROPERTIES)
            properties_set(properties, key, value);
        else
            result = SQLITE_CORRUPT;
    }
    const int last_step = sqlite3_finalize(rows);
    if (result != SQLITE_OK || last_step != SQLITE_OK)
        return fail(database, "read", result != SQLITE_OK ? result : last_step, error);
    return properties->packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

void database_summarise(struct database *database, struct properties *properties)
{
    sqlite3_stmt *rows = NULL;
    prepare(database->sqlite, "SELECT 'saved.' || name, count(*) FROM blobs GROUP BY name LIMIT 99",
            &rows);
    while (rows && sqlite3_step(rows) == SQLITE_ROW) {
        const char *key = (const char *)sqlite3_column_text(rows, 0);
        if (key)
            properties_set_integer(properties, key, sqlite3_column_int64(rows, 1));
    }
    sqlite3_finalize(rows);
}

uint64_t database_count(struct database *database, const char *name, uint64_t first, uint64_t last)
{
    sqlite3_stmt *rows = NULL;
    if (prepare(database->sqlite,
                "SELECT count(*) FROM blobs WHERE name = ? AND number BETWEEN ? AND ?",
                &rows) != SQLITE_OK)
        return 0;
    sqlite3_bind_text(rows, 1, name, -1, SQLITE_STATIC);
    sqlite3_bind_int64(rows, 2, (int64_t)first);
    sqlite3_bind_int64(rows, 3, last < INT64_MAX ? (int64_t)last : INT64_MAX);
    const int64_t count = sqlite3_step(rows) == SQLITE_ROW ? sqlite3_column_int64(rows, 0) : 0;
    sqlite3_finalize(rows);
    return (uint64_t)count;
}

static int copy_blob(sqlite3_stmt *row, struct blob **blob)
{
    const void *bytes = sqlite3_column_blob(row, 1);
    const size_t size = (size_t)sqlite3_column_bytes(row, 1);
    if (!bytes)
        return SQLITE_CORRUPT;
    *blob = malloc(sizeof **blob + size);
    if (!*blob)
        return SQLITE_NOMEM;
    **blob = (struct blob){.checksum = (uint32_t)sqlite3_column_int64(row, 0), .size = size};
    memcpy((*blob)->bytes, bytes, size);
    return SQLITE_OK;
}

hadal_status database_read(struct database *database, const char *name, uint64_t number,
                           struct blob **blob, bool *present, hadal_error *error)
{
    *blob = NULL;
    sqlite3_stmt *rows = NULL;
    int result = prepare(database->sqlite,
                         "SELECT checksum, data FROM blobs WHERE name = ? AND number = ?", &rows);
    if (result == SQLITE_OK) {
        sqlite3_bind_text(rows, 1, name, -1, SQLITE_STATIC);
        sqlite3_bind_int64(rows, 2, (int64_t)number);
        result = sqlite3_step(rows);
    }
    if (result == SQLITE_ROW)
        result = copy_blob(rows, blob);
    sqlite3_finalize(rows);
    *present = result != SQLITE_DONE;
    if (*present && !*blob && !means_damage(result))
        return fail(database, "read", result, error);
    return HADAL_OK;
}

hadal_status database_write(struct database *database, const struct properties *properties,
                            const struct buffer *blobs, int patience_ms, bool *busy,
                            hadal_error *error)
{
    errno = 0;
    sqlite3_busy_timeout(database->sqlite, patience_ms);
    int result = execute(database->sqlite, "BEGIN EXCLUSIVE");
    sqlite3_busy_timeout(database->sqlite, BUSY_MILLISECONDS);
    *busy = result == SQLITE_BUSY;
    if (*busy)
        return FAIL(error, HADAL_FAILED,
                    "cannot write the checkpoint %s while another program holds it open",
                    database->path);
    if (result == SQLITE_OK)
        result = write_properties(database->sqlite, properties);
    if (result == SQLITE_OK)
        result = write_blobs(database->sqlite, blobs);
    if (result == SQLITE_OK)
        result = execute(database->sqlite, "COMMIT");
    if (result == SQLITE_OK)
        return HADAL_OK;
    const hadal_status status = fail(database, "write", result, error);
    /* The reading plays back a journal that the failure left, so that the file stands alone. */
    execute(database->sqlite, "ROLLBACK");
    execute(database->sqlite, "SELECT count(*) FROM properties");
    return status;
}
