/* hadal colour: new colours for stored raw data. */
#include "cli/default_output.h"

#include <stdlib.h>
#include <string.h>

static const struct option_spec colour_options[] = {
    {"--output", "FILE.png", "where to write (default: DATA's name, in this folder)", 'o'},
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

static int recolour(struct cli *cli, const hadal_data *data)
{
    const hadal_scene *stored = hadal_data_scene(data);
    CLI_TRY(cli_check(cli, hadal_scene_copy(stored, &cli->scene, cli->error)));
    for (size_t i = 0; hadal_scene_note(stored, i); i++)
        cli_note(cli, "%s", hadal_scene_note(stored, i));
    CLI_TRY(cli_adjust_scene(cli, cli->scene));
    char key[64];
    for (size_t i = 0; hadal_scene_key(i, key, sizeof key); i++)
        if (strncmp(key, "colour.", strlen("colour.")) != 0)
            CLI_TRY(compare_key(cli, stored, key));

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
                "hadal colour bands.exr -o ember.png --set colour.palette=ember\n",
    .options = {colour_options, set_options},
    .run = run,
};
