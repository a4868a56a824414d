/* The hadal program: picks a command, sets it up and runs it. */
#include "base/suggestion.h"
#include "cli/ranks.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static const struct command *find_command(const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; commands[i]; i++) {
        const struct command *command = commands[i];
        if (strcmp(name, command->name) == 0 ||
            (command->alias && strcmp(name, command->alias) == 0))
            return command;
        suggestion_offer(&suggestion, command->name, command->name);
    }
    cli_fail(EXIT_USAGE, "no command \"%s\"%s", name,
             suggestion.words[0] ? suggestion.words : "; see `hadal --help`");
    return NULL;
}

static bool takes(const struct command *command, const struct option_spec *group)
{
    for (size_t i = 0; i < MAX_OPTION_GROUPS; i++)
        if (command->options[i] == group)
            return true;
    return false;
}

static int run_command(struct cli *cli, size_t count, char *const *words)
{
    CLI_TRY(arguments_parse(&cli->arguments, cli->command, count, words));
    if (cli->arguments.help) {
        cli_print_command_help(cli->command);
        return EXIT_DONE;
    }
    cli->error = hadal_error_new();
    cli->job = hadal_job_new();
    if (!cli->error || !cli->job)
        return cli_fail(EXIT_FAILED, "out of memory");
    CLI_TRY(cli_configure_job(cli));
    if (takes(cli->command, machine_options))
        cli_catch_signals(cli);
    return cli_run_on_ranks(cli);
}

static int dispatch(struct cli *cli, size_t count, char *const *words)
{
    if (count == 0)
        return cli_fail(EXIT_USAGE, "a command is needed; see `hadal --help`");
    if (strcmp(words[0], "--version") == 0) {
        printf("hadal %s\n", hadal_version());
        return EXIT_DONE;
    }
    const bool help = strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0 ||
                      strcmp(words[0], "help") == 0;
    if (help && count == 1) {
        cli_print_help();
        return EXIT_DONE;
    }
    cli->command = find_command(words[help]);
    if (!cli->command)
        return EXIT_USAGE;
    char *const asked[] = {"--help"};
    return help ? run_command(cli, 1, asked) : run_command(cli, count - 1, words + 1);
}

int main(int argc, char **argv)
{
    /* Whole lines, so that those of several processes do not mingle. */
    setvbuf(stderr, NULL, _IOLBF, 0);
    /* Past a limit on file size, a write should fail as it does on a full disk. */
    signal(SIGXFSZ, SIG_IGN);

    struct cli cli = {0};
    int status = dispatch(&cli, argc > 0 ? (size_t)argc - 1 : 0, argv + 1);
    progress_hide(&cli.progress);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_DONE)
        status = cli_fail(EXIT_FAILED, "cannot write to stdout: %s", strerror(errno));

    cli_release_signals();
    hadal_scene_free(cli.scene);
    hadal_job_free(cli.job);
    hadal_error_free(cli.error);
    arguments_clear(&cli.arguments);
    return status;
}
