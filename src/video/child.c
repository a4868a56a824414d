#include "video/child.h"

#include "base/error.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 5, /* between looks at the stop flag */
    QUOTE_BYTES = 500,
    INPUT_BUFFER_BYTES = 4 << 20
};

struct child {
    const char *name;
    const atomic_bool *stop;
    pid_t pid;      /* 0 once it has been waited for */
    int input;      /* a socket, since writing to a broken pipe would raise SIGPIPE */
    int complaints; /* its standard error: a file in memory, so it never blocks */
};

/* Returns 0 or an errno value. */
static int spawn_with(struct child *child, const char *const *words,
                      const posix_spawn_file_actions_t *actions)
{
    posix_spawnattr_t attributes;
    int number = posix_spawnattr_init(&attributes);
    if (number != 0)
        return number;
    /* In a group of its own, Ctrl-C reaches us alone, and is not taken for the child's failure. */
    number = posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    pid_t pid;
    if (number == 0)
        number = posix_spawnp(&pid, words[0], actions, &attributes, (char *const *)words, environ);
    if (number == 0)
        child->pid = pid;
    posix_spawnattr_destroy(&attributes);
    return number;
}

/* Returns 0 or an errno value. */
static int spawn(struct child *child, const char *const *words, int output)
{
    int ends[2];
    child->complaints = memfd_create("stderr", MFD_CLOEXEC);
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
    *started = (struct child){.name = words[0], .stop = stop, .input = -1, .complaints = -1};
    const int number = spawn(started, words, output);
    if (number == 0)
        return HADAL_OK;
    child_free(started);
    *child = NULL;
    return FAIL_ERRNO(error, number, "cannot run %s", words[0]);
}

/* The start of what the program said, on one line. */
static void quote(const struct child *child, char text[QUOTE_BYTES])
{
    const ssize_t got = pread(child->complaints, text, QUOTE_BYTES - 1, 0);
    size_t length = got > 0 ? (size_t)got : 0;
    while (length > 0 && text[length - 1] == '\n')
        length--;
    text[length] = '\0';
    for (char *newline; (newline = strchr(text, '\n'));)
        *newline = ' ';
}

hadal_status child_finish(struct child *child, hadal_error *error)
{
    shutdown(child->input, SHUT_WR);
    int outcome;
    pid_t ended;
    while ((ended = waitpid(child->pid, &outcome, WNOHANG)) == 0) {
        if (atomic_load(child->stop))
            return FAIL_INTERRUPTED(error);
        poll(NULL, 0, PATIENCE_MS);
    }
    child->pid = 0;
    if (ended < 0)
        return FAIL_ERRNO(error, errno, "cannot learn how %s ended", child->name);
    if (WIFEXITED(outcome) && WEXITSTATUS(outcome) == 0)
        return HADAL_OK;
    if (atomic_load(child->stop)) /* a batch system signals every process of a job */
        return FAIL_INTERRUPTED(error);
    char said[QUOTE_BYTES];
    quote(child, said);
    const bool exited = WIFEXITED(outcome);
    return FAIL(error, HADAL_FAILED, "%s %s %d%s%s", child->name,
                exited ? "failed with status" : "was killed by signal",
                exited ? WEXITSTATUS(outcome) : WTERMSIG(outcome), *said ? ": " : "", said);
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
        kill(-child->pid, SIGKILL); /* the group, in case the program is a wrapper */
        while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    if (child->input >= 0)
        close(child->input);
    if (child->complaints >= 0)
        close(child->complaints);
    free(child);
}
