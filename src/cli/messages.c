/* Telling the user what happened. */
#include "cli/cli.h"

#include "base/utf8.h"
#include "cli/wording.h"

#include <signal.h>
#include <string.h>

int cli_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("hadal: ", stderr);
    terminal_vline(stderr, format, arguments);
    va_end(arguments);
    return status;
}

void cli_note(struct cli *cli, const char *format, ...)
{
    if (cli->quiet)
        return;
    progress_hide(&cli->progress);
    va_list arguments;
    va_start(arguments, format);
    fputs("hadal: ", stderr);
    terminal_vline(stderr, format, arguments);
    va_end(arguments);
}

/* In a form that can be pasted into a shell. */
static void put_shell_word(const char *word)
{
    static const char plain[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
                                "0123456789+,-./:@_";
    if (!word[strspn(word, plain)]) {
        fputs(word, stderr);
        return;
    }
    fputc('\'', stderr);
    while (*word) {
        uint32_t character = 0;
        char text[5] = {0};
        const size_t length = utf8_decode(word, UTF8_LONGEST, &character);
        memcpy(text, word, length ? length : 1);
        word += strlen(text);
        terminal_put(stderr, character == '\'' ? "'\\''" : text);
    }
    fputc('\'', stderr);
}

static void say_how_to_go_on(const struct cli *cli, hadal_status status, const char *checkpoint)
{
    const bool restarted = argument_text(&cli->arguments, "--restart");
    fprintf(stderr, "hadal: %s. To go on, run the same command again%s",
            status == HADAL_INTERRUPTED ? "a checkpoint is saved" : "the last save is intact",
            restarted ? " without --restart" : "");
    const char *command = cli->command->name;
    if (strcmp(command, "render") == 0 || strcmp(command, "zoom") == 0) {
        fputs(", or: hadal resume ", stderr);
        put_shell_word(checkpoint);
    }
    fputc('\n', stderr);
}

int cli_check(struct cli *cli, hadal_status status)
{
    progress_hide(&cli->progress);
    if (status == HADAL_OK)
        return EXIT_DONE;
    const char *checkpoint = hadal_job_saved_checkpoint(cli->job);
    if (status == HADAL_INTERRUPTED && !checkpoint)
        cli_fail(0, "interrupted with nothing saved; run the same command to start again");
    else
        cli_fail(0, "%s", in_flags(hadal_error_message(cli->error)).text);
    if (checkpoint)
        say_how_to_go_on(cli, status, checkpoint);
    if (status == HADAL_INTERRUPTED)
        return EXIT_SIGNAL + (cli_caught_signal() ? cli_caught_signal() : SIGTERM);
    return status == HADAL_BAD_INPUT ? EXIT_USAGE : EXIT_FAILED;
}
