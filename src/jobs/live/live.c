/* Steering a live view: one thread, in the background, always works on the newest scene. */
#include "jobs/live/live.h"

#include "base/macros.h"
#include "jobs/job.h"
#include "scene/scene.h"

#include <mpfr.h>
#include <stdlib.h>

#define MOST_EXTRA_BYTES (UINT64_C(1) << 30)

static void *work_on_newest(void *context)
{
    hadal_live *live = context;
    pthread_mutex_lock(&live->lock);
    while (!live->closing) {
        if (!live->waiting) {
            pthread_cond_wait(&live->changed, &live->lock);
            continue;
        }
        struct grid *grid = grid_share(live->grid);
        live->waiting = false;
        live->working = true;
        atomic_store(&live->stop, false);
        pthread_mutex_unlock(&live->lock);

        hadal_error error = {{0}};
        const hadal_status status = live_fill(live, grid, &error);
        grid_release(grid);

        pthread_mutex_lock(&live->lock);
        if (!atomic_load(&live->stop)) {
            live->progress.phase = status == HADAL_OK ? HADAL_LIVE_DONE : HADAL_LIVE_STOPPED;
            live->status = status;
            live->error = error;
            live->news++;
        }
        live->working = false;
        pthread_cond_broadcast(&live->changed);
    }
    pthread_mutex_unlock(&live->lock);
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    return NULL;
}

static void release(hadal_live *live)
{
    for (uint32_t i = 0; live->workers && i < live->options.threads; i++)
        worker_clear(&live->workers[i]);
    free(live->workers);
    engine_free(live->previous);
    grid_release(live->grid);
    colour_style_free(live->style);
    pthread_cond_destroy(&live->changed);
    pthread_mutex_destroy(&live->lock);
    free(live);
}

hadal_status hadal_live_new(const hadal_job *job, hadal_live **live, hadal_error *error)
{
    TRY(job_check(job, error));
    if (job->method != HADAL_METHOD_PERTURBATION)
        return FAIL(error, HADAL_BAD_INPUT, "a live view works by perturbation only");
    hadal_live *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (hadal_live){.options = job_engine_options(job),
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER,
                         .progress.phase = HADAL_LIVE_STOPPED};
    made->options.stop = &made->stop;
    /* Shared between the new orbit, the one on loan and the samples. */
    made->options.memory /= 3;
    made->extra_bytes = MIN(made->options.memory, MOST_EXTRA_BYTES);

    made->workers = calloc(made->options.threads, sizeof *made->workers);
    const int failure =
        made->workers ? pthread_create(&made->thread, NULL, work_on_newest, made) : 0;
    if (!made->workers || failure) {
        release(made);
        return failure ? FAIL_ERRNO(error, failure, "cannot start a thread") : FAIL_MEMORY(error);
    }
    *live = made;
    return HADAL_OK;
}

void hadal_live_free(hadal_live *live)
{
    if (!live)
        return;
    pthread_mutex_lock(&live->lock);
    live->closing = true;
    atomic_store(&live->stop, true);
    pthread_cond_broadcast(&live->changed);
    pthread_mutex_unlock(&live->lock);
    pthread_join(live->thread, NULL);
    release(live);
}

/* Under the lock. Leaves in `*old` a grid for the caller to release outside it. */
static hadal_status take_view(hadal_live *live, const hadal_scene *scene, struct grid **old,
                              hadal_error *error)
{
    if (live->progress.phase != HADAL_LIVE_STOPPED && grid_serves(live->grid, scene)) {
        live->news++;
        return HADAL_OK;
    }
    struct grid *grid;
    TRY(grid_new(scene, live->grid, live->extra_bytes, &grid, error));
    *old = live->grid;
    if (*old)
        atomic_store(&(*old)->abandoned, true);
    live->grid = grid;
    live->waiting = true;
    live->progress = (struct live_progress){.phase = HADAL_LIVE_ORBIT};
    live->status = HADAL_OK;
    atomic_store(&live->stop, true);
    return HADAL_OK;
}

hadal_status hadal_live_show(hadal_live *live, const hadal_scene *scene, uint32_t tag,
                             hadal_error *error)
{
    struct colour_style *style;
    TRY(colour_style_copy(scene_colour(scene), &style, error));
    struct grid *old = NULL;
    pthread_mutex_lock(&live->lock);
    const hadal_status status = take_view(live, scene, &old, error);
    if (status == HADAL_OK) {
        struct colour_style *replaced = live->style;
        live->style = style;
        style = replaced;
        live->tag = tag;
        live->shows++;
        pthread_cond_broadcast(&live->changed);
    }
    pthread_mutex_unlock(&live->lock);
    colour_style_free(style);
    grid_release(old);
    return status;
}

void hadal_live_stop(hadal_live *live)
{
    pthread_mutex_lock(&live->lock);
    if (live->progress.phase < HADAL_LIVE_DONE) {
        live->progress.phase = HADAL_LIVE_STOPPED;
        live->waiting = false;
        live->news++;
        atomic_store(&live->stop, true);
        pthread_cond_broadcast(&live->changed);
    }
    while (live->working && atomic_load(&live->stop))
        pthread_cond_wait(&live->changed, &live->lock);
    pthread_mutex_unlock(&live->lock);
}
