/* Progress on stderr: a bar on a terminal, and elsewhere a plain line now and then. */
#ifndef HADAL_CLI_PROGRESS_H
#define HADAL_CLI_PROGRESS_H

#include <stdbool.h>

/* A share of the work, and when it was reached. */
struct progress_mark {
    double time, share;
};

struct progress {
    bool on_terminal, bar_visible;
    char phase[24];
    double started, next_report;
    struct progress_mark older, newer; /* the time left is judged by the pace since the older */
};

void progress_init(struct progress *progress);

/* A hadal_progress_callback, whose context is a struct progress. */
void progress_show(void *context, const char *phase, double share);

/* Call before printing anything else. cli_check and cli_note do. */
void progress_hide(struct progress *progress);

#endif
