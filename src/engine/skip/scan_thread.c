/* Both sides poll. A signal to a sleeping thread would cost the orbit hundreds of steps. */
#include "engine/skip/scan_thread.h"

#include <stdlib.h>
#include <time.h>

/* In points: how far the orbit may run ahead of the scan, and its pages ahead of the orbit. */
#define MOST_LEAD 16384
#define MAPPED_LEAD 8192

#define NAP_NANOSECONDS 20000

struct scan_thread {
    struct orbit_scan *scan;
    struct orbit *orbit;
    pthread_t thread;
    _Atomic int64_t offered; /* the orbit's length, negated if there will be no more */
    _Atomic int64_t scanned;
    _Atomic double share;
    atomic_bool done;
};

static void nap(void)
{
    nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
}

static void *keep_scanning(void *argument)
{
    struct scan_thread *scanner = argument;
    struct orbit_scan *scan = scanner->scan;
    for (int64_t mapped = 0; !atomic_load(&scanner->done);) {
        const int64_t offered = atomic_load(&scanner->offered), last = llabs(offered);
        if (scan->termination.n == last) {
            nap();
            continue;
        }
        pthread_mutex_lock(&scanner->orbit->moving);
        if (mapped < last + MAPPED_LEAD)
            mapped = orbit_map_ahead(scanner->orbit, mapped > last ? mapped : last);
        if (orbit_scan_take(scan, scanner->orbit, last, offered < 0))
            atomic_store(&scanner->done, true);
        pthread_mutex_unlock(&scanner->orbit->moving);
        atomic_store(&scanner->scanned, scan->termination.n);
        atomic_store(&scanner->share, scan->share);
    }
    return NULL;
}

struct scan_thread *scan_thread_start(struct orbit_scan *scan, struct orbit *orbit)
{
    struct scan_thread *scanner = malloc(sizeof *scanner);
    if (!scanner)
        return NULL;
    *scanner = (struct scan_thread){.scan = scan,
                                    .orbit = orbit,
                                    .offered = scan->termination.n,
                                    .scanned = scan->termination.n,
                                    .share = scan->share};
    if (pthread_create(&scanner->thread, NULL, keep_scanning, scanner) == 0)
        return scanner;
    free(scanner);
    return NULL;
}

bool scan_thread_wants_more(struct scan_thread *scanner, int64_t length, bool final)
{
    atomic_store(&scanner->offered, final ? -length : length);
    while (!atomic_load(&scanner->done) &&
           (final || length - atomic_load(&scanner->scanned) > MOST_LEAD))
        nap();
    return !atomic_load(&scanner->done);
}

double scan_thread_share(const struct scan_thread *scanner)
{
    return atomic_load(&scanner->share);
}

void scan_thread_stop(struct scan_thread *scanner)
{
    atomic_store(&scanner->done, true);
    pthread_join(scanner->thread, NULL);
    free(scanner);
}
