/* Turning the signals that ask a process to end into the cancelling of its job. */
#include "cli/cli.h"

#include <signal.h>
#include <stdatomic.h>

static _Atomic(hadal_job *) job_to_cancel;
static atomic_int caught;

static void cancel_job(int number)
{
    int none = 0;
    atomic_compare_exchange_strong(&caught, &none, number);
    hadal_job *job = atomic_load(&job_to_cancel);
    if (job)
        hadal_job_cancel(job);
}

void cli_catch_signals(struct cli *cli)
{
    atomic_store(&job_to_cancel, cli->job);
    struct sigaction action = {.sa_handler = cancel_job, .sa_flags = SA_RESTART}, hangup;
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* Under nohup, the user wants the work to outlive the terminal. */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
    /* A closed log must not end days of work. */
    signal(SIGPIPE, SIG_IGN);
}

bool cli_release_signals(void)
{
    if (!atomic_exchange(&job_to_cancel, NULL))
        return false;
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        signal(SIGHUP, SIG_DFL);
    return true;
}

int cli_caught_signal(void)
{
    return atomic_load(&caught);
}
