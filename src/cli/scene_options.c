/* The options that name or change a scene, and the scene made from them. */
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

const struct option_spec scene_options[] = {
    {"--real", "X", "the centre's real part; with --imag and --zoom, no SCENE is needed", 0},
    {"--imag", "Y", "the centre's imaginary part", 0},
    {"--zoom", "Z", "the magnification; at 1 the image is 4 high", 0},
    {"--size", "WxH", "in pixels", 0},
    {"--samples", "N", "samples in a pixel, for anti-aliasing", 0},
    {"--iterations", "N|auto", "the iteration limit", 0},
    {"--formula", "MAP", "such as burning-ship or \"absx ^3\"; `hadal list` shows the names", 0},
    {"--julia", "X,Y", "draw the formula's Julia set for the constant X + iY", 0},
    {"--unskew", NULL, "stretch the view so that its patterns have their true shape", 0},
    {0}};

const struct option_spec set_options[] = {
    {"--set", "KEY=VALUE", "change a key, such as colour.palette=ember; may be repeated", 0},
    {"--look", "NAME", "a whole colouring, which other options then adjust; see `hadal list`", 0},
    {"--palette", "FILE", "take the colours from a .map, .kfp, .ugr or .ggr, or any scene", 0},
    {"--dpi", "N", "the pixels to an inch at which the picture is to be printed", 0},
    {"--entry", "NAME", "which of a file's entries, by name or number; again for --palette", 0},
    {0}};

/* Prints the scene's notes from number `first` on. */
static void print_notes(const hadal_scene *scene, size_t first)
{
    for (size_t i = first; hadal_scene_note(scene, i); i++)
        terminal_line(stderr, "hadal: %s", hadal_scene_note(scene, i));
}

static bool names_built_in_palette(const char *word)
{
    for (size_t i = 0; hadal_palette_name(i); i++)
        if (strcasecmp(word, hadal_palette_name(i)) == 0)
            return true;
    return false;
}

static int load_palette(struct cli *cli, hadal_scene *scene, const char *path)
{
    if (names_built_in_palette(path) && access(path, F_OK) != 0)
        return cli_fail(
            EXIT_USAGE,
            "--palette takes a file; for the built-in palette, use --set colour.palette=%s", path);
    /* The first --entry is the scene's, if its file has entries. The next is the palette's. */
    const char *entry =
        argument_at(&cli->arguments, "--entry", hadal_scene_entry(scene, 0) != NULL);
    return cli_check(cli, hadal_scene_load_palette_entry(scene, path, entry, cli->error));
}

static bool names_palette_file(const char *key, const char *value)
{
    const char *extension = strrchr(value, '.');
    return (strcasecmp(key, "colour.palette") == 0 || strcasecmp(key, "color.palette") == 0) &&
           extension &&
           (strcasecmp(extension, ".map") == 0 || strcasecmp(extension, ".kfp") == 0 ||
            strcasecmp(extension, ".ugr") == 0 || strcasecmp(extension, ".ggr") == 0);
}

static int set_key(struct cli *cli, hadal_scene *scene, const char *key, const char *value)
{
    if (names_palette_file(key, value))
        return load_palette(cli, scene, value);
    return cli_check(cli, hadal_scene_set(scene, key, value, cli->error));
}

static int set_from_start(struct cli *cli, hadal_scene *scene, const char *key, const char *text,
                          size_t length)
{
    char *value = strndup(text, length);
    const int status =
        value ? set_key(cli, scene, key, value) : cli_fail(EXIT_FAILED, "out of memory");
    free(value);
    return status;
}

static int set_size(struct cli *cli, hadal_scene *scene, const char *size)
{
    static const char times[] = "\u00D7";
    const char *sign = strstr(size, times);
    const size_t length = sign ? (size_t)(sign - size) : strcspn(size, "xX");
    if (length == 0 || !size[length] || !size[length + 1])
        return cli_fail(EXIT_USAGE, "--size: expected WxH, such as 1920x1080, not \"%s\"", size);
    CLI_TRY(set_from_start(cli, scene, "image.width", size, length));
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

static int set_julia(struct cli *cli, hadal_scene *scene, const char *constant)
{
    const char *comma = strchr(constant, ',');
    if (!comma || strchr(comma + 1, ','))
        return cli_fail(EXIT_USAGE, "--julia: expected X,Y, such as -0.8,0.156, not \"%s\"",
                        constant);
    CLI_TRY(set_from_start(cli, scene, "formula.real", constant, (size_t)(comma - constant)));
    CLI_TRY(set_key(cli, scene, "formula.imag", comma + 1));
    return set_key(cli, scene, "formula.julia", "true");
}

int cli_adjust_scene(struct cli *cli, hadal_scene *scene)
{
    static const struct {
        const char *option, *key;
    } shorthands[] = {{"--real", "view.real"},      {"--imag", "view.imag"},
                      {"--zoom", "view.zoom"},      {"--iterations", "view.iterations"},
                      {"--formula", "formula.map"}, {"--samples", "image.samples"},
                      {"--dpi", "colour.dpi"}};

    size_t earlier_notes = 0;
    while (hadal_scene_note(scene, earlier_notes))
        earlier_notes++;
    const char *look = argument_text(&cli->arguments, "--look");
    if (look)
        CLI_TRY(set_key(cli, scene, "colour.look", look));
    for (size_t i = 0; i < cli->arguments.option_count; i++) {
        const struct given_option *given = &cli->arguments.options[i];
        if (strcmp(given->name, "--size") == 0)
            CLI_TRY(set_size(cli, scene, given->value));
        if (strcmp(given->name, "--julia") == 0)
            CLI_TRY(set_julia(cli, scene, given->value));
        if (strcmp(given->name, "--palette") == 0)
            CLI_TRY(load_palette(cli, scene, given->value));
        if (strcmp(given->name, "--set") == 0)
            CLI_TRY(set_assignment(cli, scene, given->value));
        for (size_t k = 0; k < sizeof shorthands / sizeof *shorthands; k++)
            if (strcmp(given->name, shorthands[k].option) == 0)
                CLI_TRY(set_key(cli, scene, shorthands[k].key, given->value));
    }
    print_notes(scene, earlier_notes);
    if (argument_text(&cli->arguments, "--unskew"))
        return cli_check(cli, hadal_scene_unskew(scene, cli->job, cli->error));
    return EXIT_DONE;
}

static int open_scene(struct cli *cli)
{
    const struct arguments *arguments = &cli->arguments;
    if (arguments->operand_count > 0) {
        /* Nothing is at stake yet, and a wait for stdin must not outlast a Ctrl-C. */
        const bool catching = cli_release_signals();
        const hadal_status status = hadal_scene_load_entry(
            arguments->operands[0], argument_at(&cli->arguments, "--entry", 0), &cli->scene,
            cli->error);
        if (catching)
            cli_catch_signals(cli);
        return cli_check(cli, status);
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
    print_notes(cli->scene, 0);
    if (argument_at(&cli->arguments, "--entry", 0) && !hadal_scene_entry(cli->scene, 0) &&
        !argument_text(&cli->arguments, "--palette") && !argument_text(&cli->arguments, "--set"))
        return cli_fail(EXIT_USAGE, "--entry: this scene's file has no entries to pick from");
    return cli_adjust_scene(cli, cli->scene);
}
