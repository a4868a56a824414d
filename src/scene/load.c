/* Reading scenes and palettes from files. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "image/format.h"
#include "scene/formats/format.h"
#include "scene/text.h"

/* A picture in a file is mapped, but one from a pipe must be held whole. */
#define PIPED_PICTURE_MAX ((size_t)128 << 20)

struct content {
    void *bytes;
    size_t size;
    bool mapped;
};

static void content_clear(struct content *content)
{
    if (content->mapped)
        munmap(content->bytes, content->size);
    else
        free(content->bytes);
}

static hadal_status refuse_file(const char *path, int number, hadal_error *error)
{
    error_describe_errno(error, number, "cannot read %s", path);
    return number == EIO || number == ENOMEM || number == EMFILE ? HADAL_FAILED : HADAL_BAD_INPUT;
}

/* Stops once text is past its limit, which text_decode then reports. */
static hadal_status read_content(int descriptor, const char *path, struct content *content,
                                 hadal_error *error)
{
    struct buffer bytes = {0};
    for (;;) {
        char block[16384];
        const ssize_t size = read(descriptor, block, sizeof block);
        if (size < 0 && errno == EINTR)
            continue;
        if (size < 0)
            return refuse_file(path, errno, error);
        buffer_append(&bytes, block, (size_t)size);
        *content = (struct content){bytes.data, bytes.size, false};
        if (bytes.failed)
            return FAIL_MEMORY(error);
        if (image_format_of_bytes(bytes.data, bytes.size) == IMAGE_UNKNOWN) {
            if (size == 0 || bytes.size > TEXT_SIZE_MAX)
                return HADAL_OK;
            continue;
        }
        struct stat facts;
        void *map = MAP_FAILED;
        if (fstat(descriptor, &facts) == 0 && S_ISREG(facts.st_mode))
            map = mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
        if (map != MAP_FAILED) {
            buffer_clear(&bytes);
            *content = (struct content){map, (size_t)facts.st_size, true};
        }
        if (map != MAP_FAILED || size == 0)
            return HADAL_OK;
        if (bytes.size > PIPED_PICTURE_MAX)
            return FAIL(error, HADAL_BAD_INPUT,
                        "%s: a picture from a pipe is limited to 128 MiB; name its file", path);
    }
}

/* A NULL `path` stands for standard input. Clear `content` afterwards, also on failure. */
static hadal_status read_file(const char *path, struct content *content, hadal_error *error)
{
    if (!path)
        return read_content(STDIN_FILENO, "standard input", content, error);
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return refuse_file(path, errno, error);
    const hadal_status status = read_content(descriptor, path, content, error);
    close(descriptor);
    return status;
}

static hadal_status load_colours(hadal_scene *scene, struct document *document)
{
    struct content content = {0};
    hadal_status status = read_file(document->origin, &content, document->error);
    if (status == HADAL_OK)
        status = scene_parse_colours(scene, content.bytes, content.size, document);
    content_clear(&content);
    return status;
}

hadal_status hadal_scene_load_palette(hadal_scene *scene, const char *path, hadal_error *error)
{
    return hadal_scene_load_palette_entry(scene, path, NULL, error);
}

hadal_status hadal_scene_load_palette_entry(hadal_scene *scene, const char *path, const char *entry,
                                            hadal_error *error)
{
    return load_colours(
        scene, &(struct document){.origin = path, .error = error, .entry = entry, .chosen = true});
}

hadal_status scene_load_palette_beside(hadal_scene *scene, const struct document *document,
                                       const char *name)
{
    hadal_error *error = document->error;
    const char *scene_path = document->origin;
    const char *slash = strrchr(scene_path, '/');
    struct buffer path = {0};
    if (slash && *name != '/')
        buffer_append(&path, scene_path, (size_t)(slash + 1 - scene_path));
    buffer_append_text(&path, name);
    const hadal_status status =
        path.failed ? (hadal_status)FAIL_MEMORY(error)
                    : load_colours(scene, &(struct document){.origin = path.data, .error = error});
    buffer_clear(&path);
    return status;
}

static hadal_status load_file(const char *path, const char *entry, hadal_scene **scene,
                              hadal_error *error)
{
    const char *origin = path ? path : "standard input";
    struct content content = {0};
    hadal_status status = read_file(path, &content, error);
    struct document document = {
        .origin = origin, .error = error, .entry = entry, .may_open_files = true};
    if (status == HADAL_OK)
        status = scene_parse(content.bytes, content.size, &document, scene);
    content_clear(&content);
    if (status != HADAL_OK || !path)
        return status;
    (*scene)->name = name_of_path(path);
    return scene_hand_over(scene, (*scene)->name ? HADAL_OK : FAIL_MEMORY(error), error);
}

hadal_status hadal_scene_load(const char *path_or_name, hadal_scene **scene, hadal_error *error)
{
    return hadal_scene_load_entry(path_or_name, NULL, scene, error);
}

hadal_status hadal_scene_load_entry(const char *path_or_name, const char *entry,
                                    hadal_scene **scene, hadal_error *error)
{
    *scene = NULL;
    if (strcmp(path_or_name, "-") == 0)
        return load_file(NULL, entry, scene, error);
    struct stat facts;
    const bool exists = stat(path_or_name, &facts) == 0;
    if (strchr(path_or_name, '/') || (exists && !S_ISDIR(facts.st_mode)))
        return load_file(path_or_name, entry, scene, error);
    hadal_catalogue *catalogue;
    TRY(hadal_catalogue_new(&catalogue, error));
    const char *path = path_or_name;
    hadal_status status = catalogue_find(catalogue, path_or_name, &path, error);
    if (status == HADAL_OK || exists)
        status = load_file(path, entry, scene, error);
    hadal_catalogue_free(catalogue);
    return status;
}
