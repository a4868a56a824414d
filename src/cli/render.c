/* hadal render */
#include "cli/rendering.h"

static int run_render(struct cli *cli)
{
    CLI_TRY(cli_load_scene(cli));
    hadal_render *render = NULL;
    CLI_TRY(cli_check(cli, hadal_render_new(cli->scene, &render, cli->error)));
    return cli_run_render(cli, render, ".png");
}

static const struct option_spec own_options[] = {
    {"--output", "FILE", "a .png, .exr or .npy (default: NAME.png); may be repeated", 'o'}, {0}};

const struct command render_command = {
    .name = "render",
    .operands = "[SCENE]",
    .most_operands = 1,
    .summary = "Draw a scene as a picture or as raw data",
    .details =
        "SCENE is a name from `hadal list`, a scene file, a picture that carries its scene,\n"
        "or - for stdin. A long render saves its progress as it goes; if it is stopped, the\n"
        "same command goes on from there.\n",
    .examples = "hadal render classic-escape-time\n"
                "hadal render --real -0.7436438870371587 --imag 0.1318259042053120 --zoom 1e9\n"
                "hadal render location.kfr --size 3840x2160 --samples 16 -o poster.png\n"
                "hadal render place.toml -o place.png -o place.exr --set view.rotate=30\n",
    .options = {own_options, scene_options, set_options, method_options, machine_options,
                checkpoint_options, report_options},
    .run = run_render};
