/* Sharing numbered items of work among threads, on demand. */
#ifndef HADAL_BASE_WORK_QUEUE_H
#define HADAL_BASE_WORK_QUEUE_H

#include "base/error.h"

#include <pthread.h>
#include <stdatomic.h>

/* Does one item. `thread` is below the number of threads, and picks scratch space. */
typedef hadal_status work_task(void *context, uint32_t thread, uint64_t item, hadal_error *error);

enum work_offer {
    WORK_ITEM,
    WORK_NOT_YET, /* ask again once an item is done, a tick has passed or the lock was released */
    WORK_NO_MORE
};

/* Make one as {WORK_QUEUE_INIT, .threads = ...}, and run it once. */
struct work_queue {
    uint32_t threads;
    uint64_t items; /* 0 to items - 1 are done in order of starting; ignored with `take` */
    void *context;
    work_task *task; /* without the lock */

    /* All of these may be NULL. Once `stop` is set, no item starts. */
    const atomic_bool *stop;

    /* With the lock: chooses the next item, and notes one whose task has succeeded. */
    enum work_offer (*take)(void *context, uint32_t thread, uint64_t *item);
    void (*done)(void *context, uint32_t thread, uint64_t item);

    /* Every 20 ms on the calling thread, without the lock. That thread then takes no items, so
     * reporting never waits for a slow one. */
    hadal_status (*tick)(void *context, hadal_error *error);

    atomic_uint_least64_t finished; /* items; may be read at any time */

    /* The queue's own. */
    pthread_mutex_t lock;
    pthread_cond_t for_workers, for_caller;
    uint64_t started;
    uint32_t running;
    hadal_status status;
    hadal_error error;
};

#define WORK_QUEUE_INIT                                                                            \
    .lock = PTHREAD_MUTEX_INITIALIZER, .for_workers = PTHREAD_COND_INITIALIZER,                    \
    .for_caller = PTHREAD_COND_INITIALIZER

/* Returns when all threads have ended. A failure starts no more items; the first is returned, with
 * any other before HADAL_INTERRUPTED. A thread that cannot be started is done without. */
hadal_status work_queue_run(struct work_queue *queue, hadal_error *error);

/* For the state that `take` and `done` use: on any thread, also before and after the run. */
void work_queue_lock(struct work_queue *queue);
void work_queue_unlock(struct work_queue *queue);

/* With the lock, which it lets go of meanwhile: waits for the same changes as WORK_NOT_YET. */
void work_queue_wait(struct work_queue *queue);

/* Without the lock: ends the run as if a task had failed so. HADAL_OK does nothing. */
void work_queue_fail(struct work_queue *queue, hadal_status status, const hadal_error *error);

/* The plain case. Thread 0 is the calling one. */
hadal_status work_share(uint32_t threads, uint64_t items, work_task *task, void *context,
                        hadal_error *error);

/* With the lock held, as pthread_cond_wait. Returns false once clock_seconds has reached `end`. */
bool wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double end);

#endif
