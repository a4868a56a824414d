#include "store/path.h"

#include "base/buffer.h"
#include "base/error.h"

#include <errno.h>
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
