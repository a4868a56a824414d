/* hadal colour: new colours for stored raw data. */
#include "cli/default_output.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct option_spec colour_options[] = {
    {"--output", "FILE.png", "where to write (default: DATA's name, in this folder)", 'o'},
    {"--size", "WxH", "shrink to this size, which anti-aliases the picture", 0},
    {"--shrink", "N", "the same, to 1/N of the width and height", 0},
    {"--threads", "N", "default: every core that the process may use", 0},
    {"--quiet", NULL, "show only warnings and errors", 'q'},
    {0}};

static int compare_key(struct cli *cli, const hadal_scene *stored, const char *key)
{
    char *before = NULL, *after = NULL;
    int status = cli_check(cli, hadal_scene_get(stored, key, &before, cli->error));
    if (status == EXIT_DONE)
        status = cli_check(cli, hadal_scene_get(cli->scene, key, &after, cli->error));
    if (status == EXIT_DONE && strcmp(before, after) != 0)
        status =
            cli_fail(EXIT_USAGE,
                     "only colour.* keys can change here; to change %s, use `hadal render`", key);
    hadal_free(before);
    hadal_free(after);
    return status;
}

static int write_picture(struct cli *cli, const hadal_data *data, const char *path)
{
    CLI_TRY(cli_check(cli, hadal_data_colour(data, cli->scene, path, cli->job, cli->error)));
    cli_note(cli, "wrote %s", path);
    return EXIT_DONE;
}

static int write_by_default(struct cli *cli, const hadal_data *data)
{
    const char *source = cli->arguments.operands[0], *slash = strrchr(source, '/');
    const char *name = slash ? slash + 1 : source, *dot = strrchr(name, '.');
    char *stem = strndup(name, dot ? (size_t)(dot - name) : strlen(name)), *path = NULL;
    int status = stem ? cli_default_output(cli, stem, ".png", true, &path)
                      : cli_fail(EXIT_FAILED, "out of memory");
    if (status == EXIT_DONE)
        status = write_picture(cli, data, path);
    free(stem);
    free(path);
    return status;
}

static int read_side(struct cli *cli, const char *key, double shrink, uint32_t *side)
{
    char *text = NULL;
    CLI_TRY(cli_check(cli, hadal_scene_get(cli->scene, key, &text, cli->error)));
    *side = (uint32_t)fmax(1, round(strtod(text, NULL) / shrink));
    hadal_free(text);
    return EXIT_DONE;
}

static int choose_size(struct cli *cli, hadal_data *data)
{
    double shrink = 1;
    uint32_t width = 0, height = 0;
    if (argument_text(&cli->arguments, "--size") && argument_text(&cli->arguments, "--shrink"))
        return cli_fail(EXIT_USAGE, "--size and --shrink both set the size; give one of them");
    CLI_TRY(argument_number(&cli->arguments, "--shrink", 1, 1e6, &shrink));
    CLI_TRY(read_side(cli, "image.width", shrink, &width));
    CLI_TRY(read_side(cli, "image.height", shrink, &height));
    return cli_check(cli, hadal_data_set_size(data, width, height, cli->error));
}

static bool may_change(const struct cli *cli, const char *key)
{
    const bool is_size = strcmp(key, "image.width") == 0 || strcmp(key, "image.height") == 0;
    return strncmp(key, "colour.", strlen("colour.")) == 0 ||
           (is_size && argument_text(&cli->arguments, "--size"));
}

static int recolour(struct cli *cli, hadal_data *data)
{
    const hadal_scene *stored = hadal_data_scene(data);
    CLI_TRY(cli_check(cli, hadal_scene_copy(stored, &cli->scene, cli->error)));
    for (size_t i = 0; hadal_scene_note(stored, i); i++)
        cli_note(cli, "%s", hadal_scene_note(stored, i));
    CLI_TRY(cli_adjust_scene(cli, cli->scene));
    char key[64];
    for (size_t i = 0; hadal_scene_key(i, key, sizeof key); i++)
        if (!may_change(cli, key))
            CLI_TRY(compare_key(cli, stored, key));
    CLI_TRY(choose_size(cli, data));

    if (!argument_text(&cli->arguments, "--output"))
        return write_by_default(cli, data);
    for (size_t i = 0; argument_at(&cli->arguments, "--output", i); i++)
        CLI_TRY(write_picture(cli, data, argument_at(&cli->arguments, "--output", i)));
    return EXIT_DONE;
}

static int run(struct cli *cli)
{
    hadal_data *data;
    cli_catch_signals(cli);
    CLI_TRY(cli_check(cli, hadal_data_load(cli->arguments.operands[0], &data, cli->error)));
    const int status = recolour(cli, data);
    hadal_data_free(data);
    return status;
}

const struct command colour_command = {
    .name = "colour",
    .alias = "color",
    .operands = "DATA.exr",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Give stored raw data new colours, without iterating",
    .details =
        "DATA is a raw .exr from hadal, Fraktaler 3 or Kalles Fraktaler, or a .npy of counts.\n"
        "`hadal info DATA.exr` shows the colour keys that it was made with.\n",
    .examples = "hadal render classic-bands -o bands.exr\n"
                "hadal colour bands.exr -o ember.png --set colour.palette=ember\n"
                "hadal colour large.exr --shrink 3 -o print.png\n",
    .options = {colour_options, set_options},
    .run = run,
};
