#include "cli/default_output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_file(const char *path, const struct stat *file)
{
    struct stat other;
    return stat(path, &other) == 0 && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

static bool is_antialiased(const char *path)
{
    hadal_scene *scene = NULL;
    char *samples = NULL;
    const bool several = hadal_scene_load(path, &scene, NULL) == HADAL_OK &&
                         hadal_scene_get(scene, "image.samples", &samples, NULL) == HADAL_OK &&
                         strcmp(samples, "1") != 0;
    hadal_free(samples);
    hadal_scene_free(scene);
    return several;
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
    if (strcmp(extension, ".png") == 0 && !hadal_is_own_picture(path))
        return "another program wrote it";
    return recolouring && is_antialiased(path) ? "it is anti-aliased" : NULL;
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
