/* The table of commands, in the order of the help. Each is defined in the file of its name. */
#include "cli/cli.h"

/* clang-format off */
#define COMMANDS(X) \
    X(render) \
    X(resume) \
    X(verify) \
    X(colour) \
    X(list) \
    X(info) \
    X(convert) \
    X(find) \
    X(zoom) \
    X(explore) \
    /* end */
/* clang-format on */

#define DECLARE(name) extern const struct command name##_command;
COMMANDS(DECLARE)

#define ADDRESS(name) &name##_command,
const struct command *const commands[] = {COMMANDS(ADDRESS) NULL};
