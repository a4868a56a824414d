/* Waking a thread costs more than a step, so both sides spin. That only pays on an idle core that
 * is near this one. So an offer that is not taken in time is taken back, and both ways of working
 * are timed. While sharing loses, it is tried only now and then, and the helper sleeps. */
#include "engine/orbit/arithmetic/helper_thread.h"

#include "base/clock.h"
#include "base/platform.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#define SPINS_PER_CLOCK_READING 64
#define YIELD_SECONDS 10e-6
#define IDLE_SECONDS 2e-3    /* of spinning before the helper sleeps */
#define STALL_SECONDS 200e-6 /* a longer wait suggests that the helper has lost its core */

/* Sharing has an account of the time that it has gained, in which it must beat LEAST_GAIN. It stops
 * when that is overdrawn, and waits long enough to bound the loss. */
#define LEAST_GAIN 0.05
#define FIRST_CREDIT 1e-3
#define MOST_CREDIT 20e-3
#define WAIT_PER_LOSS 25

/* While sharing, the pace alone is timed again in a few calls, too few for the helper to sleep. */
#define RETIMING_SECONDS 20e-3
#define RETIMING_CALLS 4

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

    /* The caller's own. */
    alignas(64) double credit;
    double alone_seconds; /* of the quickest recent call */
    double waiting;       /* the time still to be spent alone */
    double until_retiming;
    uint32_t retimed; /* calls so far */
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

static void share(struct helper_thread *helper, helper_thread_work *work, void *context)
{
    helper->work = work;
    helper->context = context;
    post(helper, OFFER_OPEN);
    work(context, 0);
    enum offer seen = atomic_load_explicit(&helper->offer, memory_order_acquire);
    if (seen == OFFER_OPEN && atomic_compare_exchange_strong(&helper->offer, &seen, OFFER_NONE)) {
        work(context, 1);
    } else if (!spin_past(helper, OFFER_TAKEN)) {
        const double start = clock_seconds();
        while (!spin_past(helper, OFFER_TAKEN))
            if (clock_seconds() - start > STALL_SECONDS)
                sched_yield();
    }
}

static void book_shared(struct helper_thread *helper, double seconds)
{
    helper->credit =
        fmin(helper->credit + (1 - LEAST_GAIN) * helper->alone_seconds - seconds, MOST_CREDIT);
    helper->until_retiming -= seconds;
    if (helper->credit < 0) {
        helper->waiting = WAIT_PER_LOSS * (FIRST_CREDIT - helper->credit);
        helper->credit = FIRST_CREDIT;
        helper->until_retiming = 0;
    }
}

static void book_alone(struct helper_thread *helper, double seconds)
{
    helper->waiting -= seconds;
    if (helper->waiting > 0)
        return;
    helper->alone_seconds = helper->retimed++ == 0 ? seconds : fmin(helper->alone_seconds, seconds);
    if (helper->retimed == RETIMING_CALLS) {
        helper->retimed = 0;
        platform_keep_apart(helper->thread); /* or the system may wake it on this very core */
        helper->until_retiming =
            fmax(RETIMING_SECONDS, 50 * RETIMING_CALLS * helper->alone_seconds);
    }
}

void helper_thread_share(struct helper_thread *helper, helper_thread_work *work, void *context)
{
    const double start = helper ? clock_seconds() : 0;
    if (helper && helper->until_retiming > 0) {
        share(helper, work, context);
        book_shared(helper, clock_seconds() - start);
        return;
    }
    work(context, BOTH_HALVES);
    if (helper)
        book_alone(helper, clock_seconds() - start);
}

struct helper_thread *helper_thread_new(void)
{
    struct helper_thread *helper = aligned_alloc(alignof(struct helper_thread), sizeof *helper);
    if (!helper)
        return NULL;
    *helper = (struct helper_thread){.mutex = PTHREAD_MUTEX_INITIALIZER,
                                     .wake = PTHREAD_COND_INITIALIZER,
                                     .credit = 4 * FIRST_CREDIT};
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
