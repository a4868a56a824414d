#include "checkpoint/path.h"

#include "base/buffer.h"
#include "base/checksum.h"
#include "base/error.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

hadal_status path_absolute(const char *path, const char *suffix, char **absolute,
                           hadal_error *error)
{
    struct buffer text = {0};
    if (path[0] != '/') {
        char *folder = getcwd(NULL, 0);
        if (!folder)
            return FAIL_ERRNO(error, errno, "cannot find the current folder");
        buffer_printf(&text, "%s%s", folder, folder[1] ? "/" : "");
        free(folder);
        while (path[0] == '.' && path[1] == '/')
            path += 2;
    }
    buffer_printf(&text, "%s%s", path, suffix);
    if (text.failed) {
        buffer_clear(&text);
        return FAIL_MEMORY(error);
    }
    *absolute = text.data;
    return HADAL_OK;
}

char *path_folder(const char *absolute)
{
    return strndup(absolute, (size_t)(strrchr(absolute, '/') - absolute) + 1);
}

size_t path_longest_checkpoint_name(const char *absolute)
{
    char *folder = path_folder(absolute);
    const long limit = folder ? pathconf(folder, _PC_NAME_MAX) : -1;
    free(folder);
    return (limit >= 64 && limit < NAME_MAX ? (size_t)limit : NAME_MAX) - strlen(JOURNAL_SUFFIX);
}

hadal_status path_default_checkpoint(const char *output, char **path, hadal_error *error)
{
    TRY(path_absolute(output, ".checkpoint", path, error));
    char *name = strrchr(*path, '/') + 1;
    const size_t longest = path_longest_checkpoint_name(*path);
    if (strlen(name) <= longest)
        return HADAL_OK;
    char end[sizeof "-01234567.checkpoint"];
    snprintf(end, sizeof end, "-%08x.checkpoint", checksum_add(0, name, strlen(name)));
    size_t kept = longest - strlen(end);
    while (kept > 0 && (name[kept] & 0xC0) == 0x80) /* not within a UTF-8 character */
        kept--;
    memcpy(name + kept, end, sizeof end);
    return HADAL_OK;
}
