/* hadal resume */
#include "cli/rendering.h"

static int run_resume(struct cli *cli)
{
    hadal_render *render = NULL;
    const char *path = cli->arguments.operands[0];
    CLI_TRY(cli_check(cli, hadal_render_load(path, cli->job, &render, cli->error)));
    return cli_run_render(cli, render, NULL);
}

static const struct option_spec own_options[] = {
    {"--output", "FILE", "write here instead of where the first run would; may be repeated", 'o'},
    {0}};

const struct command resume_command = {
    .name = "resume",
    .operands = "CHECKPOINT",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Finish a render or a video from its checkpoint",
    .details = "The checkpoint is all that is needed, in any folder and on any machine.\n",
    .examples = "hadal resume poster.png.checkpoint\n"
                "hadal resume poster.png.checkpoint -o elsewhere.png --threads 8\n",
    .options = {own_options, machine_options, report_options},
    .run = run_resume};
