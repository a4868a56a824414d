/* Opening an address in the user's web browser. */
#ifndef HADAL_CLI_BROWSER_H
#define HADAL_CLI_BROWSER_H

#include "cli/cli.h"

/* Runs the first command of $BROWSER that starts, or else xdg-open. A failure is only a note. */
void cli_open_browser(struct cli *cli, const char *address);

#endif
