/* What every command shares. Functions that return an int return an exit status, and have already
 * told the user about any failure. */
#ifndef HADAL_CLI_CLI_H
#define HADAL_CLI_CLI_H

#include "base/json.h"
#include "cli/arguments.h"
#include "cli/progress.h"
#include "cli/terminal.h"
#include "hadal.h"

enum exit_status {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2,
    EXIT_WRONG_PIXELS = 3,
    EXIT_SIGNAL = 128 /* plus the signal's number */
};

/* Returns from the calling function unless `call` gives EXIT_DONE. */
#define CLI_TRY(call)                                                                              \
    do {                                                                                           \
        const int tried = (call);                                                                  \
        if (tried != EXIT_DONE)                                                                    \
            return tried;                                                                          \
    } while (0)

/* main() fills this in before the command runs, and frees all of it afterwards. */
struct cli {
    const struct command *command;
    struct arguments arguments;
    hadal_error *error;
    hadal_job *job;     /* set from the options; shows progress and messages, and obeys signals */
    hadal_scene *scene; /* NULL until cli_load_scene */
    struct progress progress;
    bool json, quiet;
};

#define MAX_OPTION_GROUPS 8

struct command {
    const char *name, *alias;
    const char *operands; /* as in the usage line, such as "IN OUT" */
    size_t least_operands, most_operands;
    const char *summary;  /* one line, without a full stop */
    const char *details;  /* lines for --help, each ending in a newline; or NULL */
    const char *examples; /* the same */
    const struct option_spec *options[MAX_OPTION_GROUPS];
    int (*run)(struct cli *cli);
};

/* Every command, ended by NULL. */
extern const struct command *const commands[];

/* Groups of options for a command to list. main() applies all but the first two. */
extern const struct option_spec scene_options[];      /* --real --imag --zoom --size ... */
extern const struct option_spec set_options[];        /* --set --palette */
extern const struct option_spec method_options[];     /* --exact --glitches --method --orbit */
extern const struct option_spec machine_options[];    /* --threads --isa --memory */
extern const struct option_spec checkpoint_options[]; /* --checkpoint --restart ... */
extern const struct option_spec report_options[];     /* --json --quiet */

/* Makes cli->scene from the first operand (a path, a name or "-") or from --real, --imag and
 * --zoom. Prints its notes, then applies --size, --samples, --iterations and --set. */
int cli_load_scene(struct cli *cli);

/* The last step of that alone, for a scene that came another way. */
int cli_adjust_scene(struct cli *cli, hadal_scene *scene);

int cli_configure_job(struct cli *cli);

/* From now on SIGINT, SIGTERM and SIGHUP cancel cli->job, where they would end the process. main()
 * calls it for the commands that take machine_options. */
void cli_catch_signals(struct cli *cli);

/* Undoes that, and tells whether there was anything to undo. */
bool cli_release_signals(void);

/* The signal that was caught, or 0. */
int cli_caught_signal(void);

/* Turns the outcome of a library call on cli->error into an exit status. */
int cli_check(struct cli *cli, hadal_status status);

/* Prints the message, and returns `status`. */
__attribute__((format(printf, 2, 3))) int cli_fail(int status, const char *format, ...);

/* A line on stderr, unless --quiet. */
__attribute__((format(printf, 2, 3))) void cli_note(struct cli *cli, const char *format, ...);

/* Runs the first command of $BROWSER that starts, or else xdg-open. A failure is only a note. */
void cli_open_browser(struct cli *cli, const char *address);

void cli_print_help(void);
void cli_print_command_help(const struct command *command);

#endif
