/* The output's name, where the user gave none. */
#ifndef HADAL_CLI_DEFAULT_OUTPUT_H
#define HADAL_CLI_DEFAULT_OUTPUT_H

#include "cli/cli.h"

/* Gives the first of NAME, NAME-again, NAME-again-2 and so on, with the extension, under which no
 * file worth keeping stands, and tells the user if that is not the first. Free `*path`. */
int cli_default_output(struct cli *cli, const char *name, const char *extension, bool recolouring,
                       char **path);

#endif
