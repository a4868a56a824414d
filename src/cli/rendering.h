/* What render, resume and zoom share: running a render and reporting on it. */
#ifndef HADAL_CLI_RENDERING_H
#define HADAL_CLI_RENDERING_H

#include "cli/cli.h"

/* Adds the outputs given by --output, or else one named after the scene with `extension`, unless
 * that is NULL. With "", the caller has given the render another output and sees to "-o -" itself.
 * Then runs the render, reports, and frees it. */
int cli_run_render(struct cli *cli, hadal_render *render, const char *extension);

#endif
