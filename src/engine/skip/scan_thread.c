/* Both sides poll. A signal to a sleeping thread would cost the orbit hundreds of steps. */
#include "engine/skip/scan_thread.h"

#include <stdlib.h>
#include <time.h>

/* In points: how far the orbit may run ahead of the scan, and its pages ahead of the orbit. */
#define MOST_LEAD 16384
#define MAPPED_LEAD 8192

#define NAP_NANOSECONDS 20000

struct follower {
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

static void *follow(void *argument)
{
    struct follower *follower = argument;
    struct orbit_scan *scan = follower->scan;
    for (int64_t mapped = 0; !atomic_load(&follower->done);) {
        const int64_t offered = atomic_load(&follower->offered), last = llabs(offered);
        if (scan->termination.n == last) {
            nap();
            continue;
        }
        pthread_mutex_lock(&follower->orbit->moving);
        if (mapped < last + MAPPED_LEAD)
            mapped = orbit_map_ahead(follower->orbit, mapped > last ? mapped : last);
        if (orbit_scan_take(scan, follower->orbit, last, offered < 0))
            atomic_store(&follower->done, true);
        pthread_mutex_unlock(&follower->orbit->moving);
        atomic_store(&follower->scanned, scan->termination.n);
        atomic_store(&follower->share, scan->share);
    }
    return NULL;
}

struct follower *follower_start(struct orbit_scan *scan, struct orbit *orbit)
{
    struct follower *follower = malloc(sizeof *follower);
    if (!follower)
        return NULL;
    *follower = (struct follower){.scan = scan,
                                  .orbit = orbit,
                                  .offered = scan->termination.n,
                                  .scanned = scan->termination.n,
                                  .share = scan->share};
    if (pthread_create(&follower->thread, NULL, follow, follower) == 0)
        return follower;
    free(follower);
    return NULL;
}

bool follower_wants_more(struct follower *follower, int64_t length, bool final)
{
    atomic_store(&follower->offered, final ? -length : length);
    while (!atomic_load(&follower->done) &&
           (final || length - atomic_load(&follower->scanned) > MOST_LEAD))
        nap();
    return !atomic_load(&follower->done);
}

double follower_share(const struct follower *follower)
{
    return atomic_load(&follower->share);
}

void follower_stop(struct follower *follower)
{
    atomic_store(&follower->done, true);
    pthread_join(follower->thread, NULL);
    free(follower);
}
