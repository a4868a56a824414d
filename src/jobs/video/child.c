#include "jobs/video/child.h"

#include "base/error.h"
#include "base/platform.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 5, /* between looks at the stop flag */
    QUOTE_BYTES = 500,
    INPUT_BUFFER_BYTES = 4 << 20,
    REPORT_BYTES = 4,
    NICENESS = 6,
    NOT_FOUND = 127, /* a shell's statuses */
    SIGNALLED = 128,
    MOST_SIGNAL = 31
};

/* waitpid cannot tell how a child ended if the process ignores SIGCHLD or reaps children itself,
 * and a library may change neither. So a shell runs the program, and ends its standard error with
 * the status. The words are the script's arguments, and are never read as commands. */
#define REPORTER "\"$@\"; printf =%03d $? >&2"

struct child {
    const char *name;
    const atomic_bool *stop;
    pid_t pid;      /* 0 once it has been waited for */
    int input;      /* a socket, since writing to a broken pipe would raise SIGPIPE */
    int complaints; /* its standard error: a file in memory, so it never blocks */
    int status;     /* as a shell gives it; -1 if that is not known */
};

/* Returns 0 or an errno value. */
static int spawn_with(struct child *child, const char *const *words,
                      const posix_spawn_file_actions_t *actions)
{
    const char *all[CHILD_MAX_WORDS + 5] = {"/bin/sh", "-c", REPORTER, "sh"};
    for (size_t i = 0; i < CHILD_MAX_WORDS && words[i]; i++)
        all[4 + i] = words[i];
    posix_spawnattr_t attributes;
    int number = posix_spawnattr_init(&attributes);
    if (number != 0)
        return number;
    sigset_t defaults;
    sigemptyset(&defaults);
    sigaddset(&defaults, SIGCHLD);
    posix_spawnattr_setsigdefault(&attributes, &defaults);
    /* In a group of its own, Ctrl-C reaches us alone, and is not taken for the child's failure. */
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    pid_t pid;
    number = posix_spawn(&pid, all[0], actions, &attributes, (char *const *)all, environ);
    child->pid = number == 0 ? pid : 0;
    /* An encoder that gives way keeps a backlog, and so has work whenever we leave a core idle. */
    if (number == 0)
        setpriority(PRIO_PGRP, (id_t)pid, getpriority(PRIO_PROCESS, 0) + NICENESS);
    posix_spawnattr_destroy(&attributes);
    return number;
}

/* Returns 0 or an errno value. */
static int spawn(struct child *child, const char *const *words, int output)
{
    int ends[2];
    child->complaints = platform_open_scratch();
    if (child->complaints < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return errno;
    child->input = ends[0];
    const int room = INPUT_BUFFER_BYTES; /* a wish; the system may give less */
    setsockopt(child->input, SOL_SOCKET, SO_SNDBUF, &room, sizeof room);

    posix_spawn_file_actions_t actions;
    int number = posix_spawn_file_actions_init(&actions);
    if (number == 0) {
        const int streams[] = {ends[1], output, child->complaints};
        for (int i = STDERR_FILENO; i >= STDIN_FILENO && number == 0; i--)
            number = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
        if (number == 0)
            number = spawn_with(child, words, &actions);
        posix_spawn_file_actions_destroy(&actions);
    }
    close(ends[1]);
    return number;
}

hadal_status child_start(const char *const *words, int output, const atomic_bool *stop,
                         struct child **child, hadal_error *error)
{
    struct child *const started = *child = malloc(sizeof *started);
    if (!started)
        return FAIL_MEMORY(error);
    *started =
        (struct child){.name = words[0], .stop = stop, .input = -1, .complaints = -1, .status = -1};
    const int number = spawn(started, words, output);
    if (number == 0)
        return HADAL_OK;
    child_free(started);
    *child = NULL;
    return FAIL_ERRNO(error, number, "cannot run %s", words[0]);
}

/* Takes the status, and gives the start of what the program said, on one line. */
static void read_report(struct child *child, char said[QUOTE_BYTES])
{
    struct stat file;
    off_t size = fstat(child->complaints, &file) == 0 ? file.st_size : 0;
    char report[REPORT_BYTES + 1] = "";
    if (pread(child->complaints, report, REPORT_BYTES, size - REPORT_BYTES) == REPORT_BYTES &&
        report[0] == '=' && strspn(report + 1, "0123456789") == REPORT_BYTES - 1) {
        child->status = (int)strtol(report + 1, NULL, 10);
        size -= REPORT_BYTES;
    }
    const ssize_t got =
        pread(child->complaints, said, size < QUOTE_BYTES ? (size_t)size : QUOTE_BYTES - 1, 0);
    size_t length = got > 0 ? (size_t)got : 0;
    while (length > 0 && said[length - 1] == '\n')
        length--;
    said[length] = '\0';
    for (char *newline; (newline = strchr(said, '\n'));)
        *newline = ' ';
}

hadal_status child_finish(struct child *child, hadal_error *error)
{
    shutdown(child->input, SHUT_WR);
    while (waitpid(child->pid, NULL, WNOHANG) == 0) {
        if (atomic_load(child->stop))
            return FAIL_INTERRUPTED(error);
        poll(NULL, 0, PATIENCE_MS);
    }
    child->pid = 0;
    char said[QUOTE_BYTES];
    read_report(child, said);
    const int status = child->status;
    if (status == 0)
        return HADAL_OK;
    if (atomic_load(child->stop)) /* a batch system signals every process of a job */
        return FAIL_INTERRUPTED(error);
    if (status < 0 || status == NOT_FOUND)
        return FAIL(error, HADAL_FAILED, status < 0 ? "%s was killed" : "cannot run %s",
                    child->name);
    const bool killed = status > SIGNALLED && status <= SIGNALLED + MOST_SIGNAL;
    return FAIL(error, HADAL_FAILED, "%s %s %d%s%s", child->name,
                killed ? "was killed by signal" : "failed with status",
                killed ? status - SIGNALLED : status, *said ? ": " : "", said);
}

bool child_was_missing(const struct child *child)
{
    return child->status == NOT_FOUND;
}

hadal_status child_write(struct child *child, const void *bytes, size_t size, hadal_error *error)
{
    for (size_t done = 0; done < size;) {
        if (atomic_load(child->stop))
            return FAIL_INTERRUPTED(error);
        const ssize_t sent = send(child->input, (const char *)bytes + done, size - done,
                                  MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent >= 0) {
            done += (size_t)sent;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = child->input, .events = POLLOUT}, 1, PATIENCE_MS);
        } else if (errno == EPIPE || errno == ECONNRESET) {
            TRY(child_finish(child, error));
            return FAIL(error, HADAL_FAILED, "%s exited before its input ended", child->name);
        } else {
            return FAIL_ERRNO(error, errno, "cannot write to %s", child->name);
        }
    }
    return HADAL_OK;
}

void child_free(struct child *child)
{
    if (!child)
        return;
    if (child->pid > 0) {
        kill(-child->pid, SIGKILL); /* the whole group */
        while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    if (child->input >= 0)
        close(child->input);
    if (child->complaints >= 0)
        close(child->complaints);
    free(child);
}
