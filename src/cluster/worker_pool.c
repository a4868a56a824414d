#include "cluster/worker_pool.h"

#include "base/error.h"
#include "base/parallel.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

struct crew {
    struct run *run;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t given;
    bool ready, dismissed;
    hadal_status status;
    hadal_error failure;

    /* Two rings of `room` places, in which number n is at n % room. */
    uint32_t room;
    uint64_t *tiles;
    struct buffer *results;
    uint64_t tiles_given, tiles_begun, results_made, results_taken;
};

static void swap(struct buffer *a, struct buffer *b)
{
    const struct buffer held = *a;
    *a = *b;
    *b = held;
}

/* With the lock held. */
static void note(struct crew *crew, hadal_status status, const hadal_error *error)
{
    if (status != HADAL_OK && crew->status == HADAL_OK) {
        crew->status = status;
        crew->failure = *error;
    }
}

static hadal_status compute(const struct pass *pass, struct worker *worker, uint64_t tile,
                            struct buffer *bytes, hadal_error *error)
{
    if (tile >= pass->tiles)
        return FAIL(error, HADAL_FAILED, "given a tile that the run does not have");
    worker->tally = (struct engine_tally){0};
    TRY(pass->compute(pass->context, worker, tile, error));
    const struct result result = {tile, worker->tally};
    bytes->size = 0;
    buffer_append(bytes, &result, sizeof result);
    pass->pack(pass->context, worker, tile, bytes);
    return bytes->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static void work(void *context, uint32_t thread)
{
    struct crew *const crew = context;
    struct buffer bytes = {0};
    hadal_error error;
    pthread_mutex_lock(&crew->lock);
    while (!crew->dismissed && crew->status == HADAL_OK) {
        if (crew->tiles_begun == crew->tiles_given) {
            pthread_cond_wait(&crew->given, &crew->lock);
            continue;
        }
        const uint64_t tile = crew->tiles[crew->tiles_begun++ % crew->room];
        pthread_mutex_unlock(&crew->lock);
        const hadal_status status =
            compute(&crew->run->pass, &crew->run->workers[thread], tile, &bytes, &error);
        pthread_mutex_lock(&crew->lock);
        note(crew, status, &error);
        if (status == HADAL_OK)
            swap(&bytes, &crew->results[crew->results_made++ % crew->room]);
    }
    pthread_mutex_unlock(&crew->lock);
    buffer_clear(&bytes);
}

static void *prepare_and_work(void *context)
{
    struct crew *const crew = context;
    hadal_error error;
    const hadal_status status = run_prepare(crew->run, &error);
    pthread_mutex_lock(&crew->lock);
    note(crew, status, &error);
    crew->ready = status == HADAL_OK;
    pthread_mutex_unlock(&crew->lock);
    parallel_run(crew->run->threads, work, crew);
    return NULL;
}

static void release(struct crew *crew)
{
    for (size_t i = 0; crew->results && i < crew->room; i++)
        buffer_clear(&crew->results[i]);
    free(crew->results);
    free(crew->tiles);
    pthread_cond_destroy(&crew->given);
    pthread_mutex_destroy(&crew->lock);
    free(crew);
}

hadal_status crew_start(struct run *run, struct crew **crew, hadal_error *error)
{
    struct crew *const made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct crew){.run = run,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .given = PTHREAD_COND_INITIALIZER,
                          .room = TILES_PER_THREAD * run->threads};
    made->tiles = calloc(made->room, sizeof *made->tiles);
    made->results = calloc(made->room, sizeof *made->results);
    const int number = made->tiles && made->results
                           ? pthread_create(&made->thread, NULL, prepare_and_work, made)
                           : ENOMEM;
    if (number != 0) {
        release(made);
        return FAIL_ERRNO(error, number, "cannot start a thread");
    }
    *crew = made;
    return HADAL_OK;
}

void crew_free(struct crew *crew)
{
    if (!crew)
        return;
    hadal_job_cancel(crew->run->job);
    pthread_mutex_lock(&crew->lock);
    crew->dismissed = true;
    pthread_cond_broadcast(&crew->given);
    pthread_mutex_unlock(&crew->lock);
    pthread_join(crew->thread, NULL);
    release(crew);
}

uint32_t crew_room(struct crew *crew)
{
    pthread_mutex_lock(&crew->lock);
    const uint32_t room = crew->ready ? crew->room : 0;
    pthread_mutex_unlock(&crew->lock);
    return room;
}

hadal_status crew_give(struct crew *crew, uint64_t tile, hadal_error *error)
{
    pthread_mutex_lock(&crew->lock);
    const bool fits = crew->tiles_given - crew->results_taken < crew->room;
    if (fits)
        crew->tiles[crew->tiles_given++ % crew->room] = tile;
    pthread_cond_signal(&crew->given);
    pthread_mutex_unlock(&crew->lock);
    return fits ? HADAL_OK : FAIL(error, HADAL_FAILED, "given more tiles than it asked for");
}

hadal_status crew_take(struct crew *crew, struct buffer *result, hadal_error *error)
{
    result->size = 0;
    pthread_mutex_lock(&crew->lock);
    const hadal_status status = crew->status;
    if (status != HADAL_OK)
        error_describe(error, "%s", crew->failure.message);
    else if (crew->results_taken < crew->results_made)
        swap(result, &crew->results[crew->results_taken++ % crew->room]);
    pthread_mutex_unlock(&crew->lock);
    return status;
}
