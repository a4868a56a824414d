#include "checkpoint/inspect.h"

#include "base/error.h"
#include "checkpoint/database.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

bool hadal_is_checkpoint(const char *path)
{
    /* Merely opening a pipe would disturb its writer. */
    struct stat file;
    if (stat(path, &file) != 0 || !S_ISREG(file.st_mode))
        return false;
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const uint32_t format = database_format(descriptor);
    close(descriptor);
    return format != 0;
}

static hadal_status read_open_file(const char *path, int descriptor, struct properties *properties,
                                   hadal_error *error)
{
    const uint32_t format = database_format(descriptor);
    if (format == 0)
        return FAIL(error, HADAL_BAD_INPUT, "%s is not a hadal checkpoint", path);
    struct database *database = NULL;
    TRY(database_open(path, descriptor, false, &database, error));
    const hadal_status status = database_read_properties(database, properties, error);
    if (status == HADAL_OK)
        database_summarise(database, properties);
    database_close(database);
    TRY(status);
    properties_set_integer(properties, "format", format);
    if (properties->packed.failed)
        return FAIL_MEMORY(error);
    if (!properties_get(properties, "kind") || !properties_get(properties, "scene"))
        return FAIL(error, HADAL_BAD_INPUT, "the checkpoint %s has lost its scene", path);
    return HADAL_OK;
}

static hadal_status read_file(const char *path, hadal_checkpoint *checkpoint, hadal_error *error)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0) {
        error_describe_errno(error, errno, "cannot read the checkpoint %s", path);
        return HADAL_BAD_INPUT;
    }
    const hadal_status status = read_open_file(path, descriptor, &checkpoint->properties, error);
    close(descriptor);
    return status;
}

hadal_status hadal_checkpoint_load(const char *path, hadal_checkpoint **checkpoint,
                                   hadal_error *error)
{
    hadal_checkpoint *loaded = calloc(1, sizeof *loaded);
    const hadal_status status = loaded ? read_file(path, loaded, error) : FAIL_MEMORY(error);
    if (status == HADAL_OK)
        *checkpoint = loaded;
    else
        hadal_checkpoint_free(loaded);
    return status;
}

void hadal_checkpoint_free(hadal_checkpoint *checkpoint)
{
    if (checkpoint)
        properties_clear(&checkpoint->properties);
    free(checkpoint);
}

const char *hadal_checkpoint_get(const hadal_checkpoint *checkpoint, const char *key)
{
    return properties_get(&checkpoint->properties, key);
}
