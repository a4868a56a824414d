#include "store/database.h"

#include "base/error.h"
#include "base/output_file.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define APPLICATION_ID 0x4861646C /* "Hadl" */
#define BUSY_MILLISECONDS 10000
#define MAX_PROPERTIES 4096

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
};

uint32_t record_checksum(const char *name, uint64_t number, const void *bytes, size_t size)
{
    unsigned char digits[8];
    for (size_t i = 0; i < sizeof digits; i++)
        digits[i] = (unsigned char)(number >> 8 * i);
    uLong sum = crc32_z(0, (const Bytef *)name, strlen(name));
    sum = crc32_z(sum, digits, sizeof digits);
    return (uint32_t)crc32_z(sum, bytes, size);
}

static uint32_t property_checksum(const char *key, const char *value)
{
    return record_checksum(key, 0, value, strlen(value));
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
                    "the checkpoint %s is damaged past repair; --restart discards it",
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

static int write_records(sqlite3 *sqlite, const struct buffer *records)
{
    sqlite3_stmt *insert = NULL;
    int result = prepare(sqlite, "INSERT OR REPLACE INTO blobs VALUES (?, ?, ?, ?)", &insert);
    for (size_t at = 0; result == SQLITE_OK && at < records->size;) {
        const struct record *record = (const struct record *)(records->data + at);
        at += record_span(record->size);
        sqlite3_bind_text(insert, 1, record->name, -1, SQLITE_STATIC);
        sqlite3_bind_int64(insert, 2, (int64_t)record->number);
        sqlite3_bind_int64(insert, 3, record->checksum);
        sqlite3_bind_blob64(insert, 4, record->bytes, record->size, SQLITE_STATIC);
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

static int open_sqlite(const char *path, sqlite3 **sqlite)
{
    const int result = sqlite3_open_v2(path, sqlite, SQLITE_OPEN_READWRITE, NULL);
    if (result != SQLITE_OK)
        return result;
    /* The file may have come from anyone, so it gets to run no SQL of its own. */
    sqlite3_db_config(*sqlite, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    sqlite3_db_config(*sqlite, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(*sqlite, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    sqlite3_busy_timeout(*sqlite, BUSY_MILLISECONDS);
    /* EXTRA also flushes the journal's removal, without which a power cut could undo a commit. */
    return execute(*sqlite, "PRAGMA synchronous = EXTRA; PRAGMA cell_size_check = ON;"
                            "PRAGMA secure_delete = OFF");
}

hadal_status database_open(const char *path, int descriptor, struct database **database,
                           hadal_error *error)
{
    const uint32_t format = database_format(descriptor);
    if (format == 0)
        return FAIL(error, HADAL_BAD_INPUT, "%s is not a hadal checkpoint; --restart discards it",
                    path);
    if (format > CHECKPOINT_FORMAT)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the checkpoint %s has the newer format %u, and this release reads up to %d; "
                    "use a newer hadal, or discard it with --restart",
                    path, format, CHECKPOINT_FORMAT);

    struct database *opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->path = path;
    const int result = open_sqlite(path, &opened->sqlite);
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
    if (database)
        sqlite3_close(database->sqlite);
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

static int copy_record(sqlite3_stmt *row, struct record **record)
{
    const void *bytes = sqlite3_column_blob(row, 1);
    const size_t size = (size_t)sqlite3_column_bytes(row, 1);
    if (!bytes)
        return SQLITE_CORRUPT;
    *record = malloc(sizeof **record + size);
    if (!*record)
        return SQLITE_NOMEM;
    **record = (struct record){.checksum = (uint32_t)sqlite3_column_int64(row, 0), .size = size};
    memcpy((*record)->bytes, bytes, size);
    return SQLITE_OK;
}

hadal_status database_read(struct database *database, const char *name, uint64_t number,
                           struct record **record, enum blob_state *state, hadal_error *error)
{
    *record = NULL;
    sqlite3_stmt *rows = NULL;
    int result = prepare(database->sqlite,
                         "SELECT checksum, data FROM blobs WHERE name = ? AND number = ?", &rows);
    if (result == SQLITE_OK) {
        sqlite3_bind_text(rows, 1, name, -1, SQLITE_STATIC);
        sqlite3_bind_int64(rows, 2, (int64_t)number);
        result = sqlite3_step(rows);
    }
    if (result == SQLITE_ROW)
        result = copy_record(rows, record);
    sqlite3_finalize(rows);
    *state = *record ? BLOB_FOUND : result == SQLITE_DONE ? BLOB_MISSING : BLOB_DAMAGED;
    if (*state == BLOB_DAMAGED && !means_damage(result))
        return fail(database, "read", result, error);
    return HADAL_OK;
}

hadal_status database_write(struct database *database, const struct properties *properties,
                            const struct buffer *records, hadal_error *error)
{
    errno = 0;
    int result = execute(database->sqlite, "BEGIN IMMEDIATE");
    if (result == SQLITE_OK)
        result = write_properties(database->sqlite, properties);
    if (result == SQLITE_OK)
        result = write_records(database->sqlite, records);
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
