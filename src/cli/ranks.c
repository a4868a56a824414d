#include "cli/ranks.h"

#include <string.h>

static bool is_command(const struct cli *cli, const char *name)
{
    return strcmp(cli->command->name, name) == 0;
}

static bool has_tiles(const struct cli *cli)
{
    return is_command(cli, "render") || is_command(cli, "zoom") || is_command(cli, "resume") ||
           (is_command(cli, "verify") && argument_text(&cli->arguments, "--prove"));
}

static int serve(struct cli *cli, hadal_cluster *cluster)
{
    const hadal_status status = hadal_cluster_serve(cluster, cli->error);
    /* Only rank 0 knows what was saved, so only it speaks of an interruption. */
    if (status == HADAL_INTERRUPTED)
        return EXIT_SIGNAL + cli_caught_signal();
    return cli_check(cli, status);
}

static int join(struct cli *cli, hadal_cluster **cluster)
{
    /* MPI waits for every rank to start, and nothing can cancel that wait. */
    cli_release_signals();
    const hadal_status status = hadal_cluster_join(cli->job, cluster, cli->error);
    cli_catch_signals(cli);
    /* Open MPI 5 sends SIGKILL 0.25 s after SIGTERM, which leaves no time for last words. */
    if (*cluster && hadal_cluster_rank(*cluster) == 0 &&
        !argument_text(&cli->arguments, "--no-checkpoint"))
        cli_note(cli, "if the launcher ends this job, go on with the same command%s%s",
                 argument_text(&cli->arguments, "--restart") ? " without --restart" : "",
                 is_command(cli, "verify") ? "" : ", or with `hadal resume` on its checkpoint");
    return cli_check(cli, status);
}

int cli_run_on_ranks(struct cli *cli)
{
    hadal_cluster *cluster = NULL;
    if (has_tiles(cli))
        CLI_TRY(join(cli, &cluster));
    const int status =
        hadal_cluster_rank(cluster) == 0 ? cli->command->run(cli) : serve(cli, cluster);
    hadal_cluster_leave(cluster);
    return status;
}
