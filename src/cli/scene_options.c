/* The options that name or change a scene, and the scene made from them. */
#include "cli/cli.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Room for a picture that carries its scene. The parser has its own limit for text. */
#define STDIN_LIMIT ((size_t)128 << 20)

const struct option_spec scene_options[] = {
    {"--real", "X", "the centre's real part; with --imag and --zoom, no SCENE is needed", 0},
    {"--imag", "Y", "the centre's imaginary part", 0},
    {"--zoom", "Z", "the magnification; at 1 the image is 4 high", 0},
    {"--size", "WxH", "in pixels", 0},
    {"--samples", "N", "samples in a pixel, for anti-aliasing", 0},
    {"--iterations", "N|auto", "the iteration limit", 0},
    {0}};

const struct option_spec set_options[] = {
    {"--set", "KEY=VALUE", "change a key of the scene, such as view.rotate=30; may be repeated", 0},
    {0}};

static int parse_stdin(struct cli *cli)
{
    /* Only the pages that are filled cost anything. */
    char *bytes = malloc(STDIN_LIMIT);
    if (!bytes)
        return cli_fail(EXIT_FAILED, "out of memory");
    /* Nothing is at stake yet, and the wait for input must not outlast a Ctrl-C. */
    const bool catching = cli_release_signals();
    const size_t size = fread(bytes, 1, STDIN_LIMIT, stdin);
    int status = EXIT_DONE;
    if (ferror(stdin))
        status = cli_fail(EXIT_USAGE, "cannot read stdin: %s", strerror(errno));
    else if (size == STDIN_LIMIT)
        status = cli_fail(EXIT_USAGE, "stdin: too long; the limit for scene text is 16 MiB");
    else
        status = cli_check(cli, hadal_scene_parse(bytes, size, "stdin", &cli->scene, cli->error));
    free(bytes);
    if (catching)
        cli_catch_signals(cli);
    return status;
}

static int set_key(struct cli *cli, hadal_scene *scene, const char *key, const char *value)
{
    return cli_check(cli, hadal_scene_set(scene, key, value, cli->error));
}

static int set_size(struct cli *cli, hadal_scene *scene, const char *size)
{
    static const char times[] = "\u00D7";
    const char *sign = strstr(size, times);
    const size_t length = sign ? (size_t)(sign - size) : strcspn(size, "xX");
    if (length == 0 || !size[length] || !size[length + 1])
        return cli_fail(EXIT_USAGE, "--size: expected WxH, such as 1920x1080, not \"%s\"", size);
    char *width = strndup(size, length);
    if (!width)
        return cli_fail(EXIT_FAILED, "out of memory");
    const int status = set_key(cli, scene, "image.width", width);
    free(width);
    CLI_TRY(status);
    return set_key(cli, scene, "image.height", size + length + (sign ? strlen(times) : 1));
}

static int set_assignment(struct cli *cli, hadal_scene *scene, const char *assignment)
{
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return cli_fail(EXIT_USAGE, "--set: expected KEY=VALUE, not \"%s\"", assignment);
    char *key = strndup(assignment, (size_t)(equals - assignment));
    if (!key)
        return cli_fail(EXIT_FAILED, "out of memory");
    const int status = set_key(cli, scene, key, equals + 1);
    free(key);
    return status;
}

int cli_adjust_scene(struct cli *cli, hadal_scene *scene)
{
    static const struct {
        const char *option, *key;
    } shorthands[] = {{"--real", "view.real"},
                      {"--imag", "view.imag"},
                      {"--zoom", "view.zoom"},
                      {"--iterations", "view.iterations"},
                      {"--samples", "image.samples"}};

    for (size_t i = 0; i < cli->arguments.option_count; i++) {
        const struct given_option *given = &cli->arguments.options[i];
        if (strcmp(given->name, "--size") == 0)
            CLI_TRY(set_size(cli, scene, given->value));
        if (strcmp(given->name, "--set") == 0)
            CLI_TRY(set_assignment(cli, scene, given->value));
        for (size_t k = 0; k < sizeof shorthands / sizeof *shorthands; k++)
            if (strcmp(given->name, shorthands[k].option) == 0)
                CLI_TRY(set_key(cli, scene, shorthands[k].key, given->value));
    }
    return EXIT_DONE;
}

static int open_scene(struct cli *cli)
{
    const struct arguments *arguments = &cli->arguments;
    if (arguments->operand_count > 0) {
        const char *source = arguments->operands[0];
        if (strcmp(source, "-") == 0)
            return parse_stdin(cli);
        return cli_check(cli, hadal_scene_load(source, &cli->scene, cli->error));
    }
    const char *real = argument_text(arguments, "--real");
    const char *imag = argument_text(arguments, "--imag");
    const char *zoom = argument_text(arguments, "--zoom");
    if (!real || !imag || !zoom)
        return cli_fail(EXIT_USAGE,
                        "%s needs a SCENE (see `hadal list`), or all of --real, --imag and --zoom",
                        cli->command->name);
    return cli_check(cli, hadal_scene_new(real, imag, zoom, &cli->scene, cli->error));
}

int cli_load_scene(struct cli *cli)
{
    CLI_TRY(open_scene(cli));
    for (size_t i = 0; hadal_scene_note(cli->scene, i); i++)
        terminal_line(stderr, "hadal: %s", hadal_scene_note(cli->scene, i));
    return cli_adjust_scene(cli, cli->scene);
}
