/* The part of `hadal info` that describes a checkpoint's progress. */
#ifndef HADAL_CLI_CHECKPOINT_INFO_H
#define HADAL_CLI_CHECKPOINT_INFO_H

#include "cli/cli.h"

/* Also makes cli->scene. Free `*checkpoint` after a failure too. */
int cli_load_checkpoint(struct cli *cli, const char *path, hadal_checkpoint **checkpoint);

void cli_print_checkpoint(const hadal_checkpoint *checkpoint);

/* Adds the member "checkpoint". */
void cli_checkpoint_json(const hadal_checkpoint *checkpoint, struct json *json);

#endif
