/* The scenes that open by name. */
#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/platform.h"
#include "scene/formats/format.h"
#include "scene/text.h"

struct item {
    char *name, *path;
    size_t folder; /* its place in the search */
};

struct hadal_catalogue {
    struct buffer items;
    size_t folders;
};

static struct item *item_at(const hadal_catalogue *catalogue, size_t index)
{
    struct item *items = (void *)catalogue->items.data;
    return index < catalogue->items.size / sizeof *items ? &items[index] : NULL;
}

static const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *name_of_path(const char *path)
{
    const char *name = file_name(path), *dot = strrchr(name, '.');
    if (text_ends_with(name, ".f3.toml"))
        dot -= strlen(".f3");
    /* The end of "spiral-1.5e30" is no extension. */
    const bool has_extension = dot && dot > name && (dot[1] < '0' || dot[1] > '9');
    return strndup(name, has_extension ? (size_t)(dot - name) : strlen(name));
}

static void add_file(hadal_catalogue *catalogue, const char *folder, const char *file)
{
    struct buffer path = {0};
    buffer_printf(&path, "%s/%s", folder, file);
    const struct item item = {name_of_path(file), path.data, catalogue->folders};
    catalogue->items.failed |= path.failed || !item.name;
    struct stat facts;
    struct item *place = NULL;
    if (!catalogue->items.failed && stat(path.data, &facts) == 0 && S_ISREG(facts.st_mode))
        place = buffer_extend(&catalogue->items, sizeof item);
    if (place) {
        *place = item;
    } else {
        free(item.name);
        free(item.path);
    }
}

/* The folder is the first `size` bytes of `start`, then `rest`. It need not exist. */
static void add_folder(hadal_catalogue *catalogue, const char *start, size_t size, const char *rest)
{
    struct buffer folder = {0};
    buffer_append(&folder, start, size);
    buffer_append_text(&folder, rest);
    catalogue->items.failed |= folder.failed;
    DIR *listing = folder.failed ? NULL : opendir(folder.data);
    if (listing) {
        for (const struct dirent *file; (file = readdir(listing));)
            if (file->d_name[0] != '.' && format_of_path(file->d_name))
                add_file(catalogue, folder.data, file->d_name);
        closedir(listing);
    }
    catalogue->folders++;
    buffer_clear(&folder);
}

static void add_user_folders(hadal_catalogue *catalogue)
{
    add_folder(catalogue, "", 0, "scenes");
    for (const char *list = getenv("HADAL_SCENES"); list && *list;) {
        const size_t size = strcspn(list, ":");
        add_folder(catalogue, list, size, "");
        list += size + (list[size] == ':');
    }
    const char *data = getenv("XDG_DATA_HOME"), *home = getenv("HOME");
    if (data && *data == '/')
        add_folder(catalogue, data, strlen(data), "/hadal/scenes");
    else if (home)
        add_folder(catalogue, home, strlen(home), "/.local/share/hadal/scenes");
}

/* Looks above the running program for the source tree that it was built in, or for the prefix
 * that it was installed under, which may have moved since. */
static void add_shipped_folders(hadal_catalogue *catalogue)
{
    static const char source_mark[] = "/src/hadal.h";
    char path[PATH_MAX + sizeof source_mark] = "";
    const bool known = platform_program_path(path);
    for (size_t level = 0; known && level < 4; level++) {
        char *slash = strrchr(path, '/');
        if (!slash)
            break;
        const size_t size = (size_t)(slash - path);
        if (level == 1)
            add_folder(catalogue, path, size, "/share/hadal/scenes");
        memcpy(slash, source_mark, sizeof source_mark);
        if (access(path, F_OK) == 0)
            add_folder(catalogue, path, size, "/scenes");
        *slash = '\0';
    }
    add_folder(catalogue, "", 0, HADAL_DATADIR "/scenes");
}

/* Of one name, the earliest folder comes first, and there .toml comes before .kfr and .f3.toml. */
static int compare_items(const void *left, const void *right)
{
    const struct item *a = left, *b = right;
    const int by_name = strcmp(a->name, b->name);
    if (by_name != 0)
        return by_name;
    if (a->folder != b->folder)
        return a->folder < b->folder ? -1 : 1;
    return strcmp(b->path, a->path);
}

static void keep_first_of_each_name(hadal_catalogue *catalogue)
{
    struct item *items = item_at(catalogue, 0);
    const size_t count = catalogue->items.size / sizeof *items;
    if (!items)
        return;
    qsort(items, count, sizeof *items, compare_items);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++) {
        if (strcmp(items[i].name, items[kept - 1].name) != 0) {
            items[kept++] = items[i];
        } else {
            free(items[i].name);
            free(items[i].path);
        }
    }
    catalogue->items.size = kept * sizeof *items;
}

hadal_status hadal_catalogue_new(hadal_catalogue **catalogue, hadal_error *error)
{
    *catalogue = calloc(1, sizeof **catalogue);
    if (!*catalogue)
        return FAIL_MEMORY(error);
    add_user_folders(*catalogue);
    add_shipped_folders(*catalogue);
    keep_first_of_each_name(*catalogue);
    if (!(*catalogue)->items.failed)
        return HADAL_OK;
    hadal_catalogue_free(*catalogue);
    *catalogue = NULL;
    return FAIL_MEMORY(error);
}

void hadal_catalogue_free(hadal_catalogue *catalogue)
{
    if (!catalogue)
        return;
    const struct item *item;
    for (size_t i = 0; (item = item_at(catalogue, i)); i++) {
        free(item->name);
        free(item->path);
    }
    buffer_clear(&catalogue->items);
    free(catalogue);
}

const char *hadal_catalogue_name(const hadal_catalogue *catalogue, size_t index)
{
    const struct item *item = item_at(catalogue, index);
    return item ? item->name : NULL;
}

const char *hadal_catalogue_path(const hadal_catalogue *catalogue, size_t index)
{
    const struct item *item = item_at(catalogue, index);
    return item ? item->path : NULL;
}

hadal_status catalogue_find(const hadal_catalogue *catalogue, const char *name, const char **path,
                            hadal_error *error)
{
    struct suggestion suggestion = {.typed = name};
    const struct item *item;
    for (size_t i = 0; (item = item_at(catalogue, i)); i++) {
        if (strcmp(item->name, name) == 0 || strcmp(file_name(item->path), name) == 0) {
            *path = item->path;
            return HADAL_OK;
        }
        suggestion_offer(&suggestion, item->name, text_excerpt(item->name).text);
    }
    return FAIL(error, HADAL_BAD_INPUT, "%s: no such file, and no scene of that name%s", name,
                suggestion.words[0] ? suggestion.words : "; `hadal list` shows the names");
}
