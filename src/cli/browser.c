/* Opening an address in the user's web browser. */
#include "cli/cli.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_WORDS 32

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);
    return value && *value;
}

/* Returns 0 or an errno. The browser gets its own session, so that Ctrl-C here spares it. */
static int spawn(char *const *words)
{
    posix_spawnattr_t attributes;
    int failure = posix_spawnattr_init(&attributes);
    if (failure)
        return failure;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    failure = posix_spawnp(NULL, words[0], NULL, &attributes, words, environ);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

/* Writes the command's words, each ended by a NUL. Quotes keep spaces, %s is the address and %% a
 * percent sign; a command without %s gets the address last. No shell reads any of it. */
static void write_words(FILE *stream, const char *command, const char *address)
{
    bool placed = false;
    char quote = 0;
    for (const char *next = command; *next; next++) {
        if (next[0] == '%' && (next[1] == 's' || next[1] == '%')) {
            placed |= *++next == 's';
            fputs(*next == 's' ? address : "%", stream);
        } else if (quote ? *next == quote : *next == '"' || *next == '\'') {
            quote = (char)(quote ? 0 : *next);
        } else {
            fputc(*next == ' ' && !quote ? '\0' : *next, stream);
        }
    }
    fprintf(stream, "%c%s", '\0', placed ? "" : address);
}

static int run(char *command, const char *address)
{
    if (access(command, X_OK) == 0) /* a path, which may hold spaces */
        return spawn((char *[]){command, (char *)address, NULL});
    char *text = NULL, *words[MAX_WORDS + 1] = {0};
    size_t size = 0, count = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return errno;
    write_words(stream, command, address);
    int failure = fclose(stream) == 0 ? 0 : errno;
    for (size_t at = 0; !failure && at < size; at += strlen(text + at) + 1) {
        if (count == MAX_WORDS)
            failure = E2BIG;
        else if (text[at])
            words[count++] = text + at;
    }
    if (!failure)
        failure = count > 0 ? spawn(words) : ENOENT;
    free(text);
    return failure;
}

void cli_open_browser(struct cli *cli, const char *address)
{
    /* Without a display, xdg-open would take over the terminal with a text browser. */
    const char *chosen = getenv("BROWSER");
    if (!(chosen && *chosen) && !is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY")) {
        cli_note(cli, "there is no display here; \"hadal explore --help\" shows an SSH tunnel");
        return;
    }
    const char *browsers = chosen && *chosen ? chosen : "xdg-open";
    char *list = strdup(browsers), *rest = NULL;
    int failure = list ? ENOENT : ENOMEM;
    for (char *command = list ? strtok_r(list, ":", &rest) : NULL; command && failure;
         command = strtok_r(NULL, ":", &rest))
        failure = run(command, address);
    if (failure)
        cli_note(cli, "cannot run %s (%s); open the address yourself", browsers, strerror(failure));
    free(list);
}
