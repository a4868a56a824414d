/* hadal convert: a scene in another format. */
#include "cli/cli.h"

static int run(struct cli *cli)
{
    const char *path = cli->arguments.operands[1];
    CLI_TRY(cli_load_scene(cli));
    char *dropped;
    CLI_TRY(cli_check(cli, hadal_scene_save(cli->scene, path, &dropped, cli->error)));
    if (dropped)
        terminal_line(stderr, "hadal: dropped what %s cannot hold: %s", path, dropped);
    if (cli->json) {
        struct json json = json_begin(stdout);
        json_text(&json, "format", hadal_scene_format(cli->scene));
        json_text(&json, "output", path);
        json_text(&json, "dropped", dropped);
        json_end_object(&json);
    }
    hadal_free(dropped);
    cli_note(cli, "wrote %s", path);
    return EXIT_DONE;
}

const struct command convert_command = {
    .name = "convert",
    .operands = "IN OUT",
    .least_operands = 2,
    .most_operands = 2,
    .summary = "Write a scene in hadal's, Kalles Fraktaler's or Fraktaler 3's format",
    .details =
        "IN is any scene or picture. OUT ends in .toml, .kfr or .f3.toml. Every digit and the\n"
        "orientation are kept, and a line names the keys that OUT cannot hold.\n",
    .examples = "hadal convert location.kfr location.toml\n"
                "hadal convert picture.png location.f3.toml --iterations 1e6\n",
    .options = {scene_options, set_options, report_options},
    .run = run,
};
