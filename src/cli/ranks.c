#include "cli/ranks.h"

#include <string.h>

static bool has_tiles(const struct command *command)
{
    return strcmp(command->name, "render") == 0 || strcmp(command->name, "zoom") == 0 ||
           strcmp(command->name, "resume") == 0;
}

static int serve(struct cli *cli, hadal_cluster *cluster)
{
    const hadal_status status = hadal_cluster_serve(cluster, cli->error);
    /* Only rank 0 knows what was saved, so only it speaks of an interruption. */
    if (status == HADAL_INTERRUPTED)
        return EXIT_SIGNAL + cli_caught_signal();
    return cli_check(cli, status);
}

int cli_run_on_ranks(struct cli *cli)
{
    hadal_cluster *cluster = NULL;
    if (has_tiles(cli->command))
        CLI_TRY(cli_check(cli, hadal_cluster_join(cli->job, &cluster, cli->error)));
    const int status =
        hadal_cluster_rank(cluster) == 0 ? cli->command->run(cli) : serve(cli, cluster);
    hadal_cluster_leave(cluster);
    return status;
}
