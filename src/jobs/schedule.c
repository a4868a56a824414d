/* Takes the tiles of a pass through the threads. The caller's own thread computes none: it reports
 * and saves, so that neither waits for a slow tile. */
#include "base/clock.h"
#include "base/error.h"
#include "base/parallel.h"
#include "jobs/checkpointing.h"
#include "jobs/remote.h"
#include "jobs/tile_queue.h"

#include <mpfr.h>
#include <pthread.h>
#include <stdlib.h>

#define TICK_NANOSECONDS 20000000L

/* A tile that another process computed, waiting for a worker to place it. */
struct delivery {
    struct delivery *next;
    uint64_t tile;
    struct buffer bytes;
};

struct schedule {
    struct run *run;
    const struct pass *pass;
    const struct remote *remote;
    uint64_t window;

    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t for_workers, for_caller;
    struct dealer dealer;
    uint64_t done;   /* every tile before this one is placed and consumed */
    uint64_t placed; /* how many are, in any order */
    uint64_t resumed;
    bool *is_placed; /* by tile modulo the window */
    bool consuming, workers_ended;
    struct delivery *deliveries, **deliveries_end;
    struct engine_tally farm_tally;
    hadal_status status;
    hadal_error error;
};

static bool stopping(const struct schedule *schedule)
{
    return atomic_load(&schedule->run->job->stop);
}

/* With the lock held. The first real failure is the one to tell. */
static void note_outcome(struct schedule *schedule, hadal_status status, const hadal_error *error)
{
    if (status == HADAL_OK)
        return;
    if (schedule->status == HADAL_OK || schedule->status == HADAL_INTERRUPTED) {
        schedule->status = status;
        schedule->error = *error;
    }
    atomic_store(&schedule->run->job->stop, true);
    pthread_cond_broadcast(&schedule->for_workers);
}

static void report_outcome(struct schedule *schedule, hadal_status status, const hadal_error *error)
{
    pthread_mutex_lock(&schedule->lock);
    note_outcome(schedule, status, error);
    pthread_mutex_unlock(&schedule->lock);
}

/* The first tile that may not start yet. */
static uint64_t horizon(const struct schedule *schedule)
{
    return checkpointing_congested(schedule->run) ? 0 : schedule->done + schedule->window;
}

static hadal_status keep(const struct schedule *schedule, struct worker *worker, uint64_t tile,
                         hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    worker->bytes.size = 0;
    pass->pack(pass->context, worker, tile, &worker->bytes);
    if (worker->bytes.failed)
        return FAIL_MEMORY(error);
    return checkpointing_put_tile(schedule->run, pass, tile, worker->bytes.data, worker->bytes.size,
                                  error);
}

static hadal_status compute(const struct schedule *schedule, struct worker *worker, uint64_t tile,
                            hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    const double started = clock_seconds();
    TRY(pass->compute(pass->context, worker, tile, error));
    if (checkpointing_wants_tile(schedule->run, pass, clock_seconds() - started))
        return keep(schedule, worker, tile, error);
    return HADAL_OK;
}

/* Leaves the tile with the worker, from the checkpoint if it can. */
static hadal_status obtain(const struct schedule *schedule, struct worker *worker, uint64_t tile,
                           bool *resumed, hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    TRY(checkpointing_get_tile(schedule->run, pass, tile, &worker->bytes, resumed, error));
    if (*resumed) {
        bool stale = false;
        const hadal_status status =
            pass->unpack(pass->context, worker, tile, &worker->bytes, &stale, error);
        if (status == HADAL_OK && stale)
            return keep(schedule, worker, tile, error);
        if (status != HADAL_BAD_INPUT)
            return status;
        checkpointing_reject_tile(schedule->run);
        *resumed = false;
    }
    return compute(schedule, worker, tile, error);
}

static void free_delivery(struct delivery *delivery)
{
    buffer_clear(&delivery->bytes);
    free(delivery);
}

/* With the lock held. NULL if none waits. */
static struct delivery *take_delivery(struct schedule *schedule)
{
    struct delivery *delivery = schedule->deliveries;
    if (delivery)
        schedule->deliveries = delivery->next;
    if (!schedule->deliveries)
        schedule->deliveries_end = &schedule->deliveries;
    return delivery;
}

static hadal_status accept_delivery(const struct schedule *schedule, struct worker *worker,
                                    struct delivery *delivery, hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    bool stale = false;
    hadal_status status =
        pass->unpack(pass->context, worker, delivery->tile, &delivery->bytes, &stale, error);
    if (status == HADAL_OK)
        status = checkpointing_put_tile(schedule->run, pass, delivery->tile, delivery->bytes.data,
                                        delivery->bytes.size, error);
    else if (status == HADAL_BAD_INPUT)
        status = compute(schedule, worker, delivery->tile, error);
    free_delivery(delivery);
    return status;
}

/* With the lock held, which it lets go of while a tile is consumed. */
static void advance(struct schedule *schedule, hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    if (schedule->consuming)
        return;
    schedule->consuming = true;
    while (schedule->is_placed[schedule->done % schedule->window] && !stopping(schedule)) {
        const uint64_t tile = schedule->done;
        if (pass->consume) {
            pthread_mutex_unlock(&schedule->lock);
            const hadal_status status = pass->consume(pass->context, tile, error);
            pthread_mutex_lock(&schedule->lock);
            note_outcome(schedule, status, error);
        }
        schedule->is_placed[tile % schedule->window] = false;
        schedule->done++;
        pthread_cond_broadcast(&schedule->for_workers);
    }
    schedule->consuming = false;
}

/* With the lock held, which it lets go of while it works. */
static void do_tile(struct schedule *schedule, struct worker *worker, uint64_t tile,
                    struct delivery *delivery, hadal_error *error)
{
    pthread_mutex_unlock(&schedule->lock);

    bool resumed = false;
    hadal_status status = delivery ? accept_delivery(schedule, worker, delivery, error)
                                   : obtain(schedule, worker, tile, &resumed, error);
    if (status == HADAL_OK && schedule->pass->place)
        status = schedule->pass->place(schedule->pass->context, worker, tile, error);

    pthread_mutex_lock(&schedule->lock);
    note_outcome(schedule, status, error);
    if (status == HADAL_OK) {
        schedule->placed++;
        schedule->resumed += resumed;
        schedule->is_placed[tile % schedule->window] = true;
        advance(schedule, error);
    }
}

static void work(void *context, uint32_t thread)
{
    struct schedule *schedule = context;
    /* With a farm, tiles that are all handed out may still come back to be placed. */
    const uint64_t *reached = schedule->remote ? &schedule->done : &schedule->dealer.dealt;
    struct worker *worker = &schedule->run->workers[thread];
    hadal_error error = {""};
    pthread_mutex_lock(&schedule->lock);
    while (*reached < schedule->pass->tiles && !stopping(schedule)) {
        struct delivery *delivery = take_delivery(schedule);
        uint64_t tile = delivery ? delivery->tile : 0;
        if (delivery || dealer_take(&schedule->dealer, thread, horizon(schedule), &tile))
            do_tile(schedule, worker, tile, delivery, &error);
        else
            pthread_cond_wait(&schedule->for_workers, &schedule->lock);
    }
    pthread_cond_broadcast(&schedule->for_workers);
    pthread_mutex_unlock(&schedule->lock);
}

static void *run_workers(void *context)
{
    struct schedule *schedule = context;
    const uint64_t tiles = schedule->pass->tiles;
    const uint32_t threads = schedule->run->threads;
    parallel_run(tiles < threads ? (uint32_t)tiles : threads, work, schedule);
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    pthread_mutex_lock(&schedule->lock);
    schedule->workers_ended = true;
    pthread_mutex_unlock(&schedule->lock);
    pthread_cond_signal(&schedule->for_caller);
    return NULL;
}

static void *run_farm(void *context)
{
    struct schedule *schedule = context;
    const struct remote *remote = schedule->remote;
    hadal_error error = {""};
    report_outcome(schedule, remote->serve(remote->context, schedule->run, schedule, &error),
                   &error);
    return NULL;
}

bool schedule_done(struct schedule *schedule)
{
    pthread_mutex_lock(&schedule->lock);
    const bool done = stopping(schedule) || schedule->placed == schedule->pass->tiles;
    pthread_mutex_unlock(&schedule->lock);
    return done;
}

bool schedule_claim(struct schedule *schedule, uint64_t *tile)
{
    pthread_mutex_lock(&schedule->lock);
    const bool got =
        !stopping(schedule) &&
        !checkpointing_has_tile(schedule->run, schedule->pass, schedule->dealer.next) &&
        dealer_take(&schedule->dealer, 0, horizon(schedule), tile);
    pthread_mutex_unlock(&schedule->lock);
    return got;
}

static void add_tally(struct engine_tally *sum, const struct engine_tally *part)
{
    sum->iterations += part->iterations;
    sum->steps += part->steps;
    sum->rebases += part->rebases;
    sum->references += part->references;
    sum->repaired += part->repaired;
}

hadal_status schedule_deliver(struct schedule *schedule, uint64_t tile, const void *bytes,
                              size_t size, const struct engine_tally *tally, hadal_error *error)
{
    struct delivery *delivery = calloc(1, sizeof *delivery);
    if (!delivery)
        return FAIL_MEMORY(error);
    delivery->tile = tile;
    buffer_append(&delivery->bytes, bytes, size);
    if (delivery->bytes.failed) {
        free_delivery(delivery);
        return FAIL_MEMORY(error);
    }
    pthread_mutex_lock(&schedule->lock);
    *schedule->deliveries_end = delivery;
    schedule->deliveries_end = &delivery->next;
    add_tally(&schedule->farm_tally, tally);
    pthread_cond_signal(&schedule->for_workers);
    pthread_mutex_unlock(&schedule->lock);
    return HADAL_OK;
}

/* With the lock held. */
static void wait_a_tick(struct schedule *schedule)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += TICK_NANOSECONDS;
    until.tv_sec += until.tv_nsec / 1000000000L;
    until.tv_nsec %= 1000000000L;
    if (!schedule->workers_ended)
        pthread_cond_clockwait(&schedule->for_caller, &schedule->lock, CLOCK_MONOTONIC, &until);
}

static void supervise(struct schedule *schedule)
{
    const struct pass *pass = schedule->pass;
    hadal_error error = {""};
    pthread_mutex_lock(&schedule->lock);
    for (wait_a_tick(schedule); !schedule->workers_ended; wait_a_tick(schedule)) {
        const uint64_t count = pass->consume ? schedule->done : schedule->placed;
        const double share = (double)count / (double)pass->tiles;
        pthread_mutex_unlock(&schedule->lock);
        job_progress(schedule->run->job, pass->phase, share);
        hadal_status status = HADAL_OK;
        if (!stopping(schedule))
            status = checkpointing_tick(schedule->run, pass->phase, share, &error);
        pthread_mutex_lock(&schedule->lock);
        note_outcome(schedule, status, &error);
        /* Nothing else tells waiting workers of a cancellation, or of room after a save. */
        pthread_cond_broadcast(&schedule->for_workers);
    }
    pthread_mutex_unlock(&schedule->lock);
}

static bool start_thread(struct schedule *schedule, void *(*body)(void *), pthread_t *thread)
{
    const int number = pthread_create(thread, NULL, body, schedule);
    if (number != 0) {
        hadal_error error;
        report_outcome(schedule, FAIL_ERRNO(&error, number, "cannot start a thread"), &error);
    }
    return number == 0;
}

static void run_threads(struct schedule *schedule)
{
    pthread_t workers, remote;
    if (!start_thread(schedule, run_workers, &workers))
        return;
    const bool farming = schedule->remote && start_thread(schedule, run_farm, &remote);
    supervise(schedule);
    pthread_join(workers, NULL);
    if (farming)
        pthread_join(remote, NULL);
}

static hadal_status conclude(struct schedule *schedule, hadal_error *error)
{
    struct run *run = schedule->run;
    /* A failure stopped this pass; it has not cancelled the job. */
    atomic_store(&run->job->stop, false);
    if (atomic_load(&run->job->cancelled))
        atomic_store(&run->job->stop, true);

    run->tally = schedule->farm_tally;
    for (uint32_t i = 0; i < run->threads; i++)
        add_tally(&run->tally, &run->workers[i].tally);
    if (schedule->pass == &run->pass)
        run->render->facts[HADAL_FACT_RESUMED_TILES] = (double)schedule->resumed;

    if (schedule->status != HADAL_OK)
        return FAIL(error, schedule->status, "%s", schedule->error.message);
    if (schedule->done < schedule->pass->tiles)
        return FAIL_INTERRUPTED(error);
    job_progress(run->job, schedule->pass->phase, 1);
    return HADAL_OK;
}

hadal_status run_pass(struct run *run, const struct pass *pass, hadal_error *error)
{
    if (pass->tiles == 0)
        return HADAL_OK;
    struct schedule schedule = {.run = run,
                                .pass = pass,
                                .remote = pass == &run->pass ? run->job->remote : NULL,
                                .window = pass->window < pass->tiles ? pass->window : pass->tiles,
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .for_workers = PTHREAD_COND_INITIALIZER,
                                .for_caller = PTHREAD_COND_INITIALIZER,
                                .deliveries_end = &schedule.deliveries};
    schedule.is_placed = calloc(schedule.window, sizeof *schedule.is_placed);
    const uint64_t group = schedule.remote || pass->group == 0 ? 1 : pass->group;
    if (!schedule.is_placed || !dealer_init(&schedule.dealer, pass->tiles, group, run->threads)) {
        free(schedule.is_placed);
        return FAIL_MEMORY(error);
    }
    job_progress(run->job, pass->phase, 0);
    run_threads(&schedule);

    while (schedule.deliveries)
        free_delivery(take_delivery(&schedule));
    dealer_clear(&schedule.dealer);
    free(schedule.is_placed);
    pthread_cond_destroy(&schedule.for_workers);
    pthread_cond_destroy(&schedule.for_caller);
    pthread_mutex_destroy(&schedule.lock);
    return conclude(&schedule, error);
}
