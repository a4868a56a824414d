/* Waking a thread costs more than a step, so both sides spin. That only pays on an idle core:
 * an offer that is not taken in time is taken back, and a helper that keeps costing time is sent
 * to sleep for a while. */
#include "engine/orbit/arithmetic/helper_thread.h"

#include "base/clock.h"

#include <pthread.h>
#include <sched.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#define SPINS_PER_CLOCK_READING 64
#define YIELD_SECONDS 10e-6
#define IDLE_SECONDS 200e-6  /* of spinning before the helper sleeps */
#define STALL_SECONDS 200e-6 /* a longer wait suggests that the helper has lost its core */
#define ABSENT_SECONDS 500e-6
#define REST_PER_LOSS 8 /* time spent alone for each unit lost, which bounds the loss */

enum offer {
    OFFER_NONE,
    OFFER_OPEN,
    OFFER_TAKEN,
    OFFER_QUIT
};

struct helper_thread {
    alignas(64) _Atomic enum offer offer;
    helper_thread_work *work;
    void *context;

    alignas(64) atomic_bool asleep;
    pthread_mutex_t mutex;
    pthread_cond_t wake;
    pthread_t thread;

    /* The caller's own. Times are 0 when they do not apply. */
    alignas(64) double absent_since;
    double resting_until;
};

static void relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Whether the offer moved on from `state` within a short burst of spinning. */
static bool spin_past(struct helper_thread *helper, enum offer state)
{
    for (int spin = 0; spin < SPINS_PER_CLOCK_READING; spin++) {
        if (atomic_load_explicit(&helper->offer, memory_order_acquire) != state)
            return true;
        relax();
    }
    return false;
}

static void await_offer(struct helper_thread *helper)
{
    if (spin_past(helper, OFFER_NONE))
        return;
    const double start = clock_seconds();
    double idle = 0;
    while (idle < IDLE_SECONDS) {
        if (spin_past(helper, OFFER_NONE))
            return;
        idle = clock_seconds() - start;
        if (idle > YIELD_SECONDS)
            sched_yield(); /* the caller may be waiting for this very core */
    }
    pthread_mutex_lock(&helper->mutex);
    helper->asleep = true;
    while (helper->asleep && helper->offer == OFFER_NONE)
        pthread_cond_wait(&helper->wake, &helper->mutex);
    helper->asleep = false;
    pthread_mutex_unlock(&helper->mutex);
}

static void *serve(void *argument)
{
    struct helper_thread *helper = argument;
    for (;;) {
        await_offer(helper);
        enum offer seen = OFFER_OPEN;
        if (atomic_compare_exchange_strong(&helper->offer, &seen, OFFER_TAKEN)) {
            helper->work(helper->context, 1);
            atomic_store_explicit(&helper->offer, OFFER_NONE, memory_order_release);
        } else if (seen == OFFER_QUIT) {
            return NULL;
        }
    }
}

static void post(struct helper_thread *helper, enum offer offer)
{
    helper->offer = offer;
    if (helper->asleep) {
        pthread_mutex_lock(&helper->mutex);
        helper->asleep = false;
        pthread_mutex_unlock(&helper->mutex);
        pthread_cond_signal(&helper->wake);
    }
}

static void note_absence(struct helper_thread *helper)
{
    const double now = clock_seconds();
    if (helper->absent_since == 0) {
        helper->absent_since = now;
    } else if (now - helper->absent_since > ABSENT_SECONDS) {
        helper->absent_since = 0;
        helper->resting_until = now + REST_PER_LOSS * IDLE_SECONDS;
    }
}

static void await_result(struct helper_thread *helper)
{
    helper->absent_since = 0;
    if (spin_past(helper, OFFER_TAKEN))
        return;
    const double start = clock_seconds();
    while (!spin_past(helper, OFFER_TAKEN))
        if (clock_seconds() - start > STALL_SECONDS)
            sched_yield();
    const double now = clock_seconds();
    if (now - start > STALL_SECONDS)
        helper->resting_until = now + REST_PER_LOSS * (now - start);
}

static bool is_resting(struct helper_thread *helper)
{
    if (helper->resting_until != 0 && clock_seconds() >= helper->resting_until)
        helper->resting_until = 0;
    return helper->resting_until != 0;
}

void helper_thread_share(struct helper_thread *helper, helper_thread_work *work, void *context)
{
    if (!helper || is_resting(helper)) {
        work(context, 0);
        work(context, 1);
        return;
    }
    helper->work = work;
    helper->context = context;
    post(helper, OFFER_OPEN);
    work(context, 0);
    enum offer seen = atomic_load_explicit(&helper->offer, memory_order_acquire);
    if (seen == OFFER_OPEN && atomic_compare_exchange_strong(&helper->offer, &seen, OFFER_NONE)) {
        work(context, 1);
        note_absence(helper);
    } else {
        await_result(helper);
    }
}

struct helper_thread *helper_thread_new(void)
{
    struct helper_thread *helper = aligned_alloc(alignof(struct helper_thread), sizeof *helper);
    if (!helper)
        return NULL;
    *helper = (struct helper_thread){.mutex = PTHREAD_MUTEX_INITIALIZER,
                                     .wake = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&helper->thread, NULL, serve, helper) != 0) {
        free(helper);
        return NULL;
    }
    return helper;
}

void helper_thread_free(struct helper_thread *helper)
{
    if (!helper)
        return;
    post(helper, OFFER_QUIT);
    pthread_join(helper->thread, NULL);
    pthread_cond_destroy(&helper->wake);
    pthread_mutex_destroy(&helper->mutex);
    free(helper);
}
