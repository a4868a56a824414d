#include "cli/default_output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_file(const char *path, const struct stat *file)
{
    struct stat other;
    return stat(path, &other) == 0 && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

/* A PNG of ours that carries no scene names its maker instead, in one of its first chunks. */
static bool is_signed(const char *path)
{
    static const char signature[] = "tEXtSoftware\0hadal";
    const size_t size = sizeof signature - 1;
    char start[128];
    FILE *file = fopen(path, "rb");
    const size_t length = file ? fread(start, 1, sizeof start, file) : 0;
    if (file)
        (void)fclose(file);
    for (size_t i = 0; i + size <= length; i++)
        if (memcmp(start + i, signature, size) == 0)
            return true;
    return false;
}

static const char *reason_to_keep_picture(const char *path, bool recolouring)
{
    hadal_scene *scene = NULL;
    char *samples = NULL;
    const char *reason = NULL;
    if (hadal_scene_load(path, &scene, NULL) != HADAL_OK)
        reason = is_signed(path) ? NULL : "hadal did not make it";
    else if (strcmp(hadal_scene_format(scene), "hadal") != 0)
        reason = "another program made it";
    else if (recolouring && (hadal_scene_get(scene, "image.samples", &samples, NULL) != HADAL_OK ||
                             strcmp(samples, "1") != 0))
        reason = "it is anti-aliased";
    hadal_free(samples);
    hadal_scene_free(scene);
    return reason;
}

/* NULL if there is none. */
static const char *reason_to_keep(const struct cli *cli, const char *path, const char *extension,
                                  bool recolouring)
{
    struct stat file;
    if (stat(path, &file) != 0 || !S_ISREG(file.st_mode) || file.st_size == 0)
        return NULL;
    if (cli->arguments.operand_count > 0 && is_file(cli->arguments.operands[0], &file))
        return "it is the file being read";
    return strcmp(extension, ".png") == 0 ? reason_to_keep_picture(path, recolouring) : NULL;
}

int cli_default_output(struct cli *cli, const char *name, const char *extension, bool recolouring,
                       char **path)
{
    const size_t size = strlen(name) + strlen(extension) + sizeof "-again-4294967295";
    *path = malloc(size);
    if (!*path)
        return cli_fail(EXIT_FAILED, "out of memory");
    (void)snprintf(*path, size, "%s%s", name, extension);
    const char *reason = reason_to_keep(cli, *path, extension, recolouring);
    if (!reason)
        return EXIT_DONE;
    (void)snprintf(*path, size, "%s-again%s", name, extension);
    for (unsigned number = 2; reason_to_keep(cli, *path, extension, recolouring); number++)
        (void)snprintf(*path, size, "%s-again-%u%s", name, number, extension);
    cli_note(cli, "keeping %s%s, since %s; the output is %s", name, extension, reason, *path);
    return EXIT_DONE;
}
