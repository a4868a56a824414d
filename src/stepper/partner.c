/* Waking a thread costs more than a step, so both sides spin. That only pays on an idle core:
 * an offer that is not taken in time is taken back, and a partner that keeps costing time is sent
 * to sleep for a while. */
#include "stepper/partner.h"

#include "base/clock.h"

#include <pthread.h>
#include <sched.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#define SPINS_PER_CLOCK_READING 64
#define YIELD_SECONDS 10e-6
#define IDLE_SECONDS 200e-6  /* of spinning before the partner sleeps */
#define STALL_SECONDS 200e-6 /* a longer wait suggests that the partner has lost its core */
#define ABSENT_SECONDS 500e-6
#define REST_PER_LOSS 8 /* time spent alone for each unit lost, which bounds the loss */

enum offer {
    OFFER_NONE,
    OFFER_OPEN,
    OFFER_TAKEN,
    OFFER_QUIT
};

struct partner {
    alignas(64) _Atomic enum offer offer;
    partner_work *work;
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
static bool spin_past(struct partner *partner, enum offer state)
{
    for (int spin = 0; spin < SPINS_PER_CLOCK_READING; spin++) {
        if (atomic_load_explicit(&partner->offer, memory_order_acquire) != state)
            return true;
        relax();
    }
    return false;
}

static void await_offer(struct partner *partner)
{
    if (spin_past(partner, OFFER_NONE))
        return;
    const double start = clock_seconds();
    double idle = 0;
    while (idle < IDLE_SECONDS) {
        if (spin_past(partner, OFFER_NONE))
            return;
        idle = clock_seconds() - start;
        if (idle > YIELD_SECONDS)
            sched_yield(); /* the caller may be waiting for this very core */
    }
    pthread_mutex_lock(&partner->mutex);
    partner->asleep = true;
    while (partner->asleep && partner->offer == OFFER_NONE)
        pthread_cond_wait(&partner->wake, &partner->mutex);
    partner->asleep = false;
    pthread_mutex_unlock(&partner->mutex);
}

static void *serve(void *argument)
{
    struct partner *partner = argument;
    for (;;) {
        await_offer(partner);
        enum offer seen = OFFER_OPEN;
        if (atomic_compare_exchange_strong(&partner->offer, &seen, OFFER_TAKEN)) {
            partner->work(partner->context, 1);
            atomic_store_explicit(&partner->offer, OFFER_NONE, memory_order_release);
        } else if (seen == OFFER_QUIT) {
            return NULL;
        }
    }
}

static void post(struct partner *partner, enum offer offer)
{
    partner->offer = offer;
    if (partner->asleep) {
        pthread_mutex_lock(&partner->mutex);
        partner->asleep = false;
        pthread_mutex_unlock(&partner->mutex);
        pthread_cond_signal(&partner->wake);
    }
}

static void note_absence(struct partner *partner)
{
    const double now = clock_seconds();
    if (partner->absent_since == 0) {
        partner->absent_since = now;
    } else if (now - partner->absent_since > ABSENT_SECONDS) {
        partner->absent_since = 0;
        partner->resting_until = now + REST_PER_LOSS * IDLE_SECONDS;
    }
}

static void await_result(struct partner *partner)
{
    partner->absent_since = 0;
    if (spin_past(partner, OFFER_TAKEN))
        return;
    const double start = clock_seconds();
    while (!spin_past(partner, OFFER_TAKEN))
        if (clock_seconds() - start > STALL_SECONDS)
            sched_yield();
    const double now = clock_seconds();
    if (now - start > STALL_SECONDS)
        partner->resting_until = now + REST_PER_LOSS * (now - start);
}

static bool is_resting(struct partner *partner)
{
    if (partner->resting_until != 0 && clock_seconds() >= partner->resting_until)
        partner->resting_until = 0;
    return partner->resting_until != 0;
}

void partner_share(struct partner *partner, partner_work *work, void *context)
{
    if (!partner || is_resting(partner)) {
        work(context, 0);
        work(context, 1);
        return;
    }
    partner->work = work;
    partner->context = context;
    post(partner, OFFER_OPEN);
    work(context, 0);
    enum offer seen = atomic_load_explicit(&partner->offer, memory_order_acquire);
    if (seen == OFFER_OPEN && atomic_compare_exchange_strong(&partner->offer, &seen, OFFER_NONE)) {
        work(context, 1);
        note_absence(partner);
    } else {
        await_result(partner);
    }
}

struct partner *partner_new(void)
{
    struct partner *partner = aligned_alloc(alignof(struct partner), sizeof *partner);
    if (!partner)
        return NULL;
    *partner =
        (struct partner){.mutex = PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&partner->thread, NULL, serve, partner) != 0) {
        free(partner);
        return NULL;
    }
    return partner;
}

void partner_free(struct partner *partner)
{
    if (!partner)
        return;
    post(partner, OFFER_QUIT);
    pthread_join(partner->thread, NULL);
    pthread_cond_destroy(&partner->wake);
    pthread_mutex_destroy(&partner->mutex);
    free(partner);
}
