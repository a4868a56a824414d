/* Running a command under a launcher such as mpirun. */
#ifndef HADAL_CLI_RANKS_H
#define HADAL_CLI_RANKS_H

#include "cli/cli.h"

/* Runs cli->command. Under a launcher, only rank 0 runs a command whose work is made of tiles, and
 * the other ranks compute tiles for it. */
int cli_run_on_ranks(struct cli *cli);

#endif
