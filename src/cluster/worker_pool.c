#include "cluster/worker_pool.h"

#include "base/error.h"
#include "base/work_queue.h"

#include <errno.h>
#include <stdlib.h>

struct worker_pool {
    struct run *run;
    pthread_t thread;

    struct work_queue queue; /* its lock guards the rest */
    bool ready, dismissed;
    hadal_status status; /* set once the threads have ended */
    hadal_error failure;

    /* Two rings of `room` places, in which number n is at n % room. */
    uint32_t room;
    uint64_t *tiles;
    struct buffer *results; /* and after the ring, the one that each thread is filling */
    uint64_t tiles_given, tiles_begun, results_made, results_taken;
};

static void swap(struct buffer *a, struct buffer *b)
{
    const struct buffer held = *a;
    *a = *b;
    *b = held;
}

static enum work_offer take(void *context, uint32_t thread, uint64_t *tile)
{
    (void)thread;
    struct worker_pool *const pool = context;
    pool->ready = true;
    if (pool->dismissed || pool->tiles_begun == pool->tiles_given)
        return pool->dismissed ? WORK_NO_MORE : WORK_NOT_YET;
    *tile = pool->tiles[pool->tiles_begun++ % pool->room];
    return WORK_ITEM;
}

static hadal_status compute(void *context, uint32_t thread, uint64_t tile, hadal_error *error)
{
    const struct worker_pool *const pool = context;
    const struct pass *const pass = &pool->run->pass;
    struct worker *const worker = &pool->run->workers[thread];
    struct buffer *const bytes = &pool->results[pool->room + thread];
    if (tile >= pass->tiles)
        return FAIL(error, HADAL_FAILED, "given a tile that the run does not have");
    worker->tally = (struct engine_tally){0};
    TRY(pass->compute(pass->context, worker, tile, error));
    const struct result_header header = {tile, worker->tally};
    bytes->size = 0;
    buffer_append(bytes, &header, sizeof header);
    pass->pack(pass->context, worker, tile, bytes);
    return bytes->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static void keep_result(void *context, uint32_t thread, uint64_t tile)
{
    (void)tile;
    struct worker_pool *const pool = context;
    swap(&pool->results[pool->room + thread], &pool->results[pool->results_made++ % pool->room]);
}

static void *prepare_and_work(void *context)
{
    struct worker_pool *const pool = context;
    hadal_status status = run_prepare(pool->run, &pool->failure);
    if (status == HADAL_OK)
        status = work_queue_run(&pool->queue, &pool->failure);
    work_queue_lock(&pool->queue);
    pool->status = status;
    work_queue_unlock(&pool->queue);
    return NULL;
}

static void release(struct worker_pool *pool)
{
    for (size_t i = 0; pool->results && i < pool->room + pool->queue.threads; i++)
        buffer_clear(&pool->results[i]);
    free(pool->results);
    free(pool->tiles);
    free(pool);
}

hadal_status worker_pool_start(struct run *run, struct worker_pool **pool, hadal_error *error)
{
    struct worker_pool *const made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made =
        (struct worker_pool){.run = run,
                             .queue = {WORK_QUEUE_INIT, .threads = run->threads, .context = made,
                                       .take = take, .task = compute, .done = keep_result},
                             .room = TILES_PER_THREAD * run->threads};
    made->tiles = calloc(made->room, sizeof *made->tiles);
    made->results = calloc(made->room + run->threads, sizeof *made->results);
    const int number = made->tiles && made->results
                           ? pthread_create(&made->thread, NULL, prepare_and_work, made)
                           : ENOMEM;
    if (number != 0) {
        release(made);
        return FAIL_ERRNO(error, number, "cannot start a thread");
    }
    *pool = made;
    return HADAL_OK;
}

void worker_pool_free(struct worker_pool *pool)
{
    if (!pool)
        return;
    hadal_job_cancel(pool->run->job);
    work_queue_lock(&pool->queue);
    pool->dismissed = true;
    work_queue_unlock(&pool->queue);
    pthread_join(pool->thread, NULL);
    release(pool);
}

uint32_t worker_pool_room(struct worker_pool *pool)
{
    work_queue_lock(&pool->queue);
    const uint32_t room = pool->ready ? pool->room : 0;
    work_queue_unlock(&pool->queue);
    return room;
}

hadal_status worker_pool_give(struct worker_pool *pool, uint64_t tile, hadal_error *error)
{
    work_queue_lock(&pool->queue);
    const bool fits = pool->tiles_given - pool->results_taken < pool->room;
    if (fits)
        pool->tiles[pool->tiles_given++ % pool->room] = tile;
    work_queue_unlock(&pool->queue);
    return fits ? HADAL_OK : FAIL(error, HADAL_FAILED, "given more tiles than it asked for");
}

hadal_status worker_pool_take(struct worker_pool *pool, struct buffer *result, hadal_error *error)
{
    result->size = 0;
    work_queue_lock(&pool->queue);
    const hadal_status status = pool->status;
    if (status != HADAL_OK)
        error_describe(error, "%s", pool->failure.message);
    else if (pool->results_taken < pool->results_made)
        swap(result, &pool->results[pool->results_taken++ % pool->room]);
    work_queue_unlock(&pool->queue);
    return status;
}
