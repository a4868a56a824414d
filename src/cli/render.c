/* hadal render */
#include "cli/rendering.h"

#include "base/buffer.h"

#include <string.h>

static int add_channel(struct cli *cli, hadal_render *render, const char *name)
{
    struct buffer names = {0};
    bool known = false;
    hadal_status status = HADAL_OK;
    for (hadal_channel channel = 0; status == HADAL_OK && hadal_channel_name(channel); channel++) {
        buffer_printf(&names, "%s, ", hadal_channel_name(channel));
        if (strcmp(name, hadal_channel_name(channel)) == 0 || strcmp(name, "all") == 0) {
            status = hadal_render_add_channel(render, channel, cli->error);
            known = true;
        }
    }
    const int outcome = known ? cli_check(cli, status)
                              : cli_fail(EXIT_USAGE, "--channel takes %sor all, not \"%s\"",
                                         names.failed ? "" : names.data, name);
    buffer_clear(&names);
    return outcome;
}

static int run_render(struct cli *cli)
{
    CLI_TRY(cli_load_scene(cli));
    hadal_render *render = NULL;
    CLI_TRY(cli_check(cli, hadal_render_new(cli->scene, &render, cli->error)));
    const char *name = NULL;
    for (size_t i = 0; (name = argument_at(&cli->arguments, "--channel", i)); i++) {
        const int status = add_channel(cli, render, name);
        if (status != EXIT_DONE) {
            hadal_render_free(render);
            return status;
        }
    }
    return cli_run_render(cli, render, ".png");
}

static const struct option_spec own_options[] = {
    {"--output", "FILE", "a .png, .exr or .npy (default: NAME.png); may be repeated", 'o'},
    {"--channel", "NAME", "what a .npy holds, or an .exr adds: distance, stripe, period...", 0},
    {0}};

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
