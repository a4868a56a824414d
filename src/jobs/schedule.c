/* Takes the tiles of a pass through the threads. The caller's own thread computes none: it reports
 * and saves, so that neither waits for a slow tile. */
#include "base/clock.h"
#include "base/macros.h"
#include "base/work_queue.h"
#include "jobs/checkpointing.h"
#include "jobs/remote.h"

#include <stdlib.h>

/* More threads than this to a tile would find no part to do. */
#define MOST_PARTS 64
#define PART_STRIDE 4099 /* a prime above the points of a batch */

/* A tile that another process computed, waiting for a worker to place it. */
struct delivery {
    struct delivery *next;
    uint64_t tile;
    struct buffer bytes;
};

/* What a thread is to do with the tile that it has taken. */
enum step {
    STEP_OBTAIN, /* from the checkpoint, or by computing it */
    STEP_ACCEPT, /* from another process; the bytes are the worker's */
    STEP_CONSUME,
    STEP_HELP /* with a part of another thread's tile */
};

/* Parts of a tile that any thread may do. */
struct sharing {
    part_task *task;
    void *context;
    uint64_t parts, started, running;
    double share; /* of the tile, in each part */
    bool failed;
};

struct thread_state {
    enum step step;
    uint64_t next, end; /* the tiles of its group that have not started */
    double cost, share; /* of the tile in hand, and how much of that is done */
    struct sharing sharing;
};

struct schedule {
    struct run *run;
    const struct pass *pass;
    const struct remote *remote;
    uint64_t window, group;
    atomic_uint_least64_t resumed;

    struct work_queue queue; /* its lock guards all below */
    struct thread_state *threads;
    uint64_t next;         /* the first tile that is in no thread's group */
    uint64_t done;         /* every tile before this one is placed and consumed */
    uint64_t placed;       /* how many are, in any order */
    double cost, all_cost; /* of the tiles that count as finished, and of all */
    bool *is_placed;       /* by tile modulo the window */
    bool consuming;
    struct delivery *deliveries, **deliveries_end;
};

static bool stopping(const struct schedule *schedule)
{
    return atomic_load(&schedule->run->job->stop);
}

/* A failure also ends the tiles that other threads are in the middle of. */
static hadal_status stop_on_failure(const struct schedule *schedule, hadal_status status)
{
    if (status != HADAL_OK)
        atomic_store(&schedule->run->job->stop, true);
    return status;
}

/* A thread takes a group of tiles in a row, so that a band stays in one core's cache: passing its
 * lines between cores can cost more than the tiles do. A thread that can have no group of its own
 * helps with the earliest that is open. With groups of 1, any thread's state will do. */
static bool take_tile(struct schedule *schedule, struct thread_state *own, uint64_t *tile)
{
    if (checkpointing_congested(schedule->run))
        return false;
    const uint64_t horizon = MIN(schedule->done + schedule->window, schedule->pass->tiles);
    if (own->next == own->end && schedule->next < horizon) {
        own->next = schedule->next;
        own->end = schedule->next = MIN(own->next + schedule->group, schedule->pass->tiles);
    }
    struct thread_state *chosen = own->next < MIN(own->end, horizon) ? own : NULL;
    for (uint32_t i = 0; chosen != own && i < schedule->run->threads; i++) {
        struct thread_state *other = &schedule->threads[i];
        if (other->next < MIN(other->end, chosen ? chosen->next : horizon))
            chosen = other;
    }
    if (chosen)
        *tile = chosen->next++;
    return chosen != NULL;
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
static hadal_status obtain(struct schedule *schedule, struct worker *worker, uint64_t tile,
                           hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    bool found = false, stale = false;
    TRY(checkpointing_get_tile(schedule->run, pass, tile, &worker->bytes, &found, error));
    if (found) {
        const hadal_status status =
            pass->unpack(pass->context, worker, tile, &worker->bytes, &stale, error);
        if (status == HADAL_OK)
            atomic_fetch_add(&schedule->resumed, 1);
        if (status != HADAL_BAD_INPUT)
            return status == HADAL_OK && stale ? keep(schedule, worker, tile, error) : status;
        checkpointing_reject_tile(schedule->run);
    }
    return compute(schedule, worker, tile, error);
}

static hadal_status accept_delivery(const struct schedule *schedule, struct worker *worker,
                                    uint64_t tile, hadal_error *error)
{
    const struct pass *pass = schedule->pass;
    bool stale = false;
    const hadal_status status =
        pass->unpack(pass->context, worker, tile, &worker->bytes, &stale, error);
    if (status == HADAL_BAD_INPUT)
        return compute(schedule, worker, tile, error);
    TRY(status);
    return checkpointing_put_tile(schedule->run, pass, tile, worker->bytes.data, worker->bytes.size,
                                  error);
}

/* Moves the first delivery's bytes to the worker, and returns its tile. */
static uint64_t take_delivery(struct schedule *schedule, struct worker *worker)
{
    struct delivery *delivery = schedule->deliveries;
    const uint64_t tile = delivery->tile;
    schedule->deliveries = delivery->next;
    if (!schedule->deliveries)
        schedule->deliveries_end = &schedule->deliveries;
    buffer_clear(&worker->bytes);
    worker->bytes = delivery->bytes;
    free(delivery);
    return tile;
}

static bool has_part(const struct thread_state *state)
{
    return state->sharing.started < state->sharing.parts && !state->sharing.failed;
}

/* The thread with the most parts left to start, or NULL. */
static struct thread_state *neediest(const struct schedule *schedule)
{
    struct thread_state *best = NULL;
    for (struct thread_state *state = schedule->threads;
         state < schedule->threads + schedule->run->threads; state++)
        if (has_part(state) && (!best || state->sharing.parts - state->sharing.started >
                                             best->sharing.parts - best->sharing.started))
            best = state;
    return best;
}

/* With the lock held, which it lets go of while it works. Parts go in the order of a prime stride,
 * so that the first few are a fair guide to the time that all will take. */
static hadal_status do_part(struct schedule *schedule, struct thread_state *owner,
                            struct worker *worker, hadal_error *error)
{
    struct sharing *sharing = &owner->sharing;
    const uint64_t part = sharing->started++ * PART_STRIDE % sharing->parts;
    sharing->running++;
    work_queue_unlock(&schedule->queue);
    const hadal_status status =
        stop_on_failure(schedule, sharing->task(sharing->context, worker, part, error));
    work_queue_lock(&schedule->queue);
    sharing->running--;
    sharing->failed |= status != HADAL_OK;
    owner->share += sharing->share;
    return status;
}

static hadal_status help(struct schedule *schedule, struct worker *worker, hadal_error *error)
{
    work_queue_lock(&schedule->queue);
    struct thread_state *owner = neediest(schedule);
    const hadal_status status = owner ? do_part(schedule, owner, worker, error) : HADAL_OK;
    work_queue_unlock(&schedule->queue);
    return status;
}

hadal_status worker_share(struct worker *worker, uint64_t parts, part_task *task, void *context,
                          double share, hadal_error *error)
{
    struct schedule *schedule = worker->schedule;
    if (!schedule || parts < 2) {
        for (uint64_t part = 0; part < parts; part++)
            TRY(task(context, worker, part, error));
        return HADAL_OK;
    }
    struct thread_state *own = &schedule->threads[worker->index];
    hadal_status status = HADAL_OK;
    work_queue_lock(&schedule->queue);
    own->sharing = (struct sharing){task, context, parts, .share = share / (double)parts};
    while (has_part(own))
        status = do_part(schedule, own, worker, error);
    while (own->sharing.running > 0)
        work_queue_wait(&schedule->queue);
    /* A helper that failed tells the cause itself. */
    if (status == HADAL_OK && own->sharing.failed)
        status = FAIL_INTERRUPTED(error);
    work_queue_unlock(&schedule->queue);
    return status;
}

static double cost_of(const struct pass *pass, uint64_t tile)
{
    return pass->cost ? pass->cost(pass->context, tile) : 1;
}

static enum work_offer take_step(void *context, uint32_t thread, uint64_t *tile)
{
    struct schedule *schedule = context;
    if (schedule->done == schedule->pass->tiles)
        return WORK_NO_MORE;
    if (schedule->is_placed[schedule->done % schedule->window] && !schedule->consuming) {
        schedule->threads[thread].step = STEP_CONSUME;
        schedule->consuming = true;
        *tile = schedule->done;
    } else if (schedule->deliveries) {
        schedule->threads[thread].step = STEP_ACCEPT;
        *tile = take_delivery(schedule, &schedule->run->workers[thread]);
    } else if (take_tile(schedule, &schedule->threads[thread], tile)) {
        schedule->threads[thread].step = STEP_OBTAIN;
        schedule->threads[thread].cost = cost_of(schedule->pass, *tile);
    } else if (neediest(schedule)) {
        schedule->threads[thread].step = STEP_HELP;
    } else {
        return WORK_NOT_YET;
    }
    return WORK_ITEM;
}

static hadal_status do_step(void *context, uint32_t thread, uint64_t tile, hadal_error *error)
{
    struct schedule *schedule = context;
    const struct pass *pass = schedule->pass;
    struct worker *worker = &schedule->run->workers[thread];
    const enum step step = schedule->threads[thread].step;
    if (step == STEP_HELP)
        return help(schedule, worker, error);
    hadal_status status = step == STEP_CONSUME  ? pass->consume(pass->context, tile, error)
                          : step == STEP_ACCEPT ? accept_delivery(schedule, worker, tile, error)
                                                : obtain(schedule, worker, tile, error);
    if (status == HADAL_OK && step != STEP_CONSUME && pass->place)
        status = pass->place(pass->context, worker, tile, error);
    return stop_on_failure(schedule, status);
}

static void note_step(void *context, uint32_t thread, uint64_t tile)
{
    struct schedule *schedule = context;
    struct thread_state *state = &schedule->threads[thread];
    if (state->step == STEP_HELP)
        return;
    const bool consumed = state->step == STEP_CONSUME;
    if (consumed || !schedule->pass->consume)
        schedule->cost += cost_of(schedule->pass, tile);
    state->cost = state->share = 0;
    schedule->is_placed[tile % schedule->window] = !consumed;
    schedule->placed += !consumed;
    schedule->done += consumed;
    schedule->consuming &= !consumed;
    while (!schedule->pass->consume && schedule->is_placed[schedule->done % schedule->window])
        schedule->is_placed[schedule->done++ % schedule->window] = false;
}

static hadal_status report_and_save(void *context, hadal_error *error)
{
    struct schedule *schedule = context;
    const struct pass *pass = schedule->pass;
    work_queue_lock(&schedule->queue);
    double cost = schedule->cost;
    for (uint32_t i = 0; !pass->consume && i < schedule->run->threads; i++)
        cost += schedule->threads[i].cost * fmin(schedule->threads[i].share, 1);
    const double share = fmin(cost / schedule->all_cost, 1);
    const uint64_t done = schedule->done;
    work_queue_unlock(&schedule->queue);
    if (pass->announce)
        pass->announce(pass->context, done);
    job_progress(schedule->run->job, pass->phase, share);
    if (stopping(schedule))
        return HADAL_OK;
    return stop_on_failure(schedule, checkpointing_tick(schedule->run, pass->phase, share, error));
}

static void *serve_remote(void *context)
{
    struct schedule *schedule = context;
    const struct remote *remote = schedule->remote;
    hadal_error error = {""};
    const hadal_status status = remote->serve(remote->context, schedule->run, schedule, &error);
    work_queue_fail(&schedule->queue, status, &error);
    stop_on_failure(schedule, status);
    return NULL;
}

bool schedule_done(struct schedule *schedule)
{
    work_queue_lock(&schedule->queue);
    const bool done = stopping(schedule) || schedule->placed == schedule->pass->tiles;
    work_queue_unlock(&schedule->queue);
    return done;
}

bool schedule_claim(struct schedule *schedule, uint64_t *tile)
{
    work_queue_lock(&schedule->queue);
    const bool got = !stopping(schedule) &&
                     !checkpointing_has_tile(schedule->run, schedule->pass, schedule->next) &&
                     take_tile(schedule, schedule->threads, tile);
    work_queue_unlock(&schedule->queue);
    return got;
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
        free(delivery);
        return FAIL_MEMORY(error);
    }
    work_queue_lock(&schedule->queue);
    *schedule->deliveries_end = delivery;
    schedule->deliveries_end = &delivery->next;
    tally_add(&schedule->run->tally, tally);
    work_queue_unlock(&schedule->queue);
    return HADAL_OK;
}

static hadal_status run_threads(struct schedule *schedule, hadal_error *error)
{
    if (!schedule->remote)
        return work_queue_run(&schedule->queue, error);
    pthread_t server;
    const int number = pthread_create(&server, NULL, serve_remote, schedule);
    if (number != 0)
        return FAIL_ERRNO(error, number, "cannot start a thread");
    const hadal_status status = stop_on_failure(schedule, work_queue_run(&schedule->queue, error));
    pthread_join(server, NULL);
    return status;
}

static void conclude(struct schedule *schedule)
{
    struct run *run = schedule->run;
    /* A failure stopped this pass; it has not cancelled the job. */
    atomic_store(&run->job->stop, false);
    if (atomic_load(&run->job->cancelled))
        atomic_store(&run->job->stop, true);

    if (schedule->pass == &run->pass)
        run->render->facts[HADAL_FACT_RESUMED_TILES] = (double)atomic_load(&schedule->resumed);

    for (uint32_t i = 0; i < run->threads; i++)
        run->workers[i].schedule = NULL;
    while (schedule->deliveries)
        take_delivery(schedule, &run->workers[0]);
    free(schedule->is_placed);
    free(schedule->threads);
}

hadal_status run_pass(struct run *run, const struct pass *pass, hadal_error *error)
{
    if (pass->tiles == 0)
        return HADAL_OK;
    struct schedule schedule = {
        .run = run,
        .pass = pass,
        .remote = pass == &run->pass ? run->job->remote : NULL,
        .window = MIN(pass->window, pass->tiles),
        .threads = calloc(run->threads, sizeof *schedule.threads),
        .queue = {WORK_QUEUE_INIT, .threads = (uint32_t)MIN(pass->tiles * MOST_PARTS, run->threads),
                  .context = &schedule, .task = do_step, .stop = &run->job->stop, .take = take_step,
                  .done = note_step, .tick = report_and_save},
        .deliveries_end = &schedule.deliveries};
    schedule.is_placed = calloc(schedule.window, sizeof *schedule.is_placed);
    schedule.group = schedule.remote || pass->group == 0 ? 1 : pass->group;
    for (uint64_t tile = 0; tile < pass->tiles; tile++)
        schedule.all_cost += cost_of(pass, tile);
    for (uint32_t i = 0; i < run->threads; i++)
        run->workers[i].schedule = &schedule;
    job_progress(run->job, pass->phase, 0);
    const hadal_status status =
        schedule.threads && schedule.is_placed ? run_threads(&schedule, error) : FAIL_MEMORY(error);
    conclude(&schedule);
    if (pass->announce)
        pass->announce(pass->context, schedule.done);
    if (status == HADAL_OK)
        job_progress(run->job, pass->phase, 1);
    return status;
}
