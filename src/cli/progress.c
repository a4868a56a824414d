#include "cli/progress.h"

#include "base/clock.h"
#include "cli/terminal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define BAR_PERIOD 0.1
#define FIRST_LINE_DELAY 0.9 /* so that two lines show the pace within two seconds */
#define LONGEST_LINE_PERIOD 60.0
#define RESUME_SECONDS 0.25 /* a first step this soon may be work that was done before */
#define BAR_CELLS 30
#define COLUMNS_BESIDE_BAR 40

void progress_init(struct progress *progress)
{
    const char *terminal = getenv("TERM");
    *progress = (struct progress){.started = clock_seconds()};
    progress->on_terminal = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    progress->next_report =
        progress->started + (progress->on_terminal ? 2 * BAR_PERIOD : FIRST_LINE_DELAY);
}

/* The marks move on as the run ages, so that a quick start, as from a checkpoint, is forgotten. */
static void track_pace(struct progress *progress, const char *phase, struct progress_mark now)
{
    if (strncmp(progress->phase, phase, sizeof progress->phase - 1) != 0) {
        snprintf(progress->phase, sizeof progress->phase, "%s", phase);
        progress->older = progress->newer = now;
    } else if (progress->older.share == 0 && now.time - progress->older.time < RESUME_SECONDS) {
        progress->older.share = progress->newer.share = now.share;
    } else if (now.share > progress->newer.share &&
               now.time - progress->newer.time > fmax(1, (now.time - progress->started) / 3)) {
        progress->older = progress->newer;
        progress->newer = now;
    }
}

static void draw_bar(struct progress *progress, double share, const char *remark)
{
    struct winsize window;
    const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
    const int columns = known ? window.ws_col : 80;
    const int cells = (int)fmax(0, fmin(BAR_CELLS, columns - COLUMNS_BESIDE_BAR));
    char bar[BAR_CELLS + 1] = {0}, line[128];
    for (int i = 0; i < cells; i++)
        bar[i] = i + 1 <= share * cells ? '#' : '.';
    snprintf(line, sizeof line, "%-7s [%s] %3.0f%%%s", progress->phase, bar, floor(100 * share),
             remark);
    fprintf(stderr, "\r%.*s\033[K", columns - 1, line);
    fflush(stderr);
    progress->bar_visible = true;
}

void progress_show(void *context, const char *phase, double share)
{
    struct progress *progress = context;
    const struct progress_mark now = {clock_seconds(), fmin(fmax(share, 0), 1)};
    track_pace(progress, phase, now);
    if (now.time < progress->next_report)
        return;

    char remark[48] = "";
    const double gained = now.share - progress->older.share;
    if (gained > 0 && now.share < 1) {
        const double left = (1 - now.share) * (now.time - progress->older.time) / gained;
        snprintf(remark, sizeof remark, ", %s left", duration_text(fmax(left, 1)).text);
    }
    if (progress->on_terminal) {
        draw_bar(progress, now.share, remark);
        progress->next_report = now.time + BAR_PERIOD;
    } else {
        fprintf(stderr, "hadal: %s %.0f%%%s\n", phase, floor(100 * now.share), remark);
        progress->next_report = now.time + fmin(now.time - progress->started, LONGEST_LINE_PERIOD);
    }
}

void progress_hide(struct progress *progress)
{
    if (progress->bar_visible) {
        fputs("\r\033[K", stderr);
        fflush(stderr);
    }
    progress->bar_visible = false;
}
