#include "base/work_queue.h"

#include "base/clock.h"

#include <mpfr.h>
#include <stdlib.h>

#define TICK_SECONDS 0.02

struct helper {
    struct work_queue *queue;
    pthread_t thread;
    uint32_t index;
};

void work_queue_lock(struct work_queue *queue)
{
    pthread_mutex_lock(&queue->lock);
}

void work_queue_unlock(struct work_queue *queue)
{
    pthread_cond_broadcast(&queue->for_workers);
    pthread_mutex_unlock(&queue->lock);
}

void work_queue_wait(struct work_queue *queue)
{
    pthread_cond_wait(&queue->for_workers, &queue->lock);
}

/* With the lock held. */
static void note_outcome(struct work_queue *queue, hadal_status status, const hadal_error *error)
{
    if (status != HADAL_OK && (queue->status == HADAL_OK || queue->status == HADAL_INTERRUPTED)) {
        queue->status = status;
        queue->error = *error;
    }
    pthread_cond_broadcast(&queue->for_workers);
}

void work_queue_fail(struct work_queue *queue, hadal_status status, const hadal_error *error)
{
    pthread_mutex_lock(&queue->lock);
    note_outcome(queue, status, error);
    pthread_mutex_unlock(&queue->lock);
}

static enum work_offer take(struct work_queue *queue, uint32_t thread, uint64_t *item)
{
    if (queue->status != HADAL_OK)
        return WORK_NO_MORE;
    if (queue->take)
        return queue->take(queue->context, thread, item);
    *item = queue->started++;
    return *item < queue->items ? WORK_ITEM : WORK_NO_MORE;
}

static void work(struct work_queue *queue, uint32_t thread)
{
    hadal_error error = {""};
    uint64_t item = 0;
    pthread_mutex_lock(&queue->lock);
    for (enum work_offer offer; (offer = take(queue, thread, &item)) != WORK_NO_MORE;) {
        if (queue->stop && atomic_load(queue->stop)) {
            note_outcome(queue, FAIL_INTERRUPTED(&error), &error);
        } else if (offer == WORK_NOT_YET) {
            work_queue_wait(queue);
        } else {
            pthread_mutex_unlock(&queue->lock);
            const hadal_status status = queue->task(queue->context, thread, item, &error);
            pthread_mutex_lock(&queue->lock);
            if (status == HADAL_OK)
                atomic_fetch_add(&queue->finished, 1);
            if (status == HADAL_OK && queue->done)
                queue->done(queue->context, thread, item);
            note_outcome(queue, status, &error);
        }
    }
    if (--queue->running == 0)
        pthread_cond_signal(&queue->for_caller);
    work_queue_unlock(queue);
}

static void *run_helper(void *argument)
{
    const struct helper *helper = argument;
    work(helper->queue, helper->index);
    /* MPFR keeps constants for each thread, which would leak when this one ends. */
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    return NULL;
}

bool wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double end)
{
    const struct timespec until = {(time_t)end, (long)(1e9 * (end - (double)(time_t)end))};
    return pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &until) == 0;
}

static void supervise(struct work_queue *queue)
{
    hadal_error error = {""};
    pthread_mutex_lock(&queue->lock);
    while (queue->running > 0) {
        if (wait_until(&queue->for_caller, &queue->lock, clock_seconds() + TICK_SECONDS))
            continue;
        pthread_mutex_unlock(&queue->lock);
        const hadal_status status = queue->tick(queue->context, &error);
        pthread_mutex_lock(&queue->lock);
        note_outcome(queue, status, &error);
    }
    pthread_mutex_unlock(&queue->lock);
}

hadal_status work_queue_run(struct work_queue *queue, hadal_error *error)
{
    const uint32_t threads =
        !queue->take && queue->items < queue->threads ? (uint32_t)queue->items : queue->threads;
    if (threads == 0)
        return HADAL_OK;
    struct helper *helpers = calloc(threads, sizeof *helpers);
    const uint32_t first = queue->tick ? 0 : 1;
    uint32_t end = first;
    queue->running = threads;
    for (; helpers && end < threads; end++) {
        helpers[end] = (struct helper){.queue = queue, .index = end};
        if (pthread_create(&helpers[end].thread, NULL, run_helper, &helpers[end]) != 0)
            break;
    }
    pthread_mutex_lock(&queue->lock);
    queue->running -= threads - end;
    pthread_mutex_unlock(&queue->lock);

    if (queue->tick)
        supervise(queue);
    else
        work(queue, 0);
    for (uint32_t i = first; i < end; i++)
        pthread_join(helpers[i].thread, NULL);
    free(helpers);

    pthread_mutex_lock(&queue->lock);
    const hadal_status status = queue->status;
    if (status != HADAL_OK)
        error_describe(error, "%s", queue->error.message);
    pthread_mutex_unlock(&queue->lock);
    return end == 0 ? FAIL(error, HADAL_FAILED, "cannot start a thread") : status;
}

hadal_status work_share(uint32_t threads, uint64_t items, work_task *task, void *context,
                        hadal_error *error)
{
    struct work_queue queue = {WORK_QUEUE_INIT, .threads = threads, .items = items,
                               .context = context, .task = task};
    return work_queue_run(&queue, error);
}
