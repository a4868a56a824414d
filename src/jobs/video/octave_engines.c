#include "jobs/video/octave_engines.h"

#include "base/error.h"
#include "scene/scene.h"

#include <pthread.h>
#include <stdlib.h>

/* An automatic limit is settled on the last frame, which may lie clear of the bulbs and valleys
 * that the way down passes. */
#define LEAST_AUTOMATIC_LIMIT 20000

struct slot {
    int64_t number;        /* of the stretch, from the deepest; -1 for none */
    struct engine *engine; /* NULL while its first user prepares it */
    uint32_t users;
};

struct stretches {
    const struct run *run;
    const struct strip *strip;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct slot slots[STRETCHES_KEPT];
};

hadal_status stretches_new(const struct run *run, const struct strip *strip,
                           struct stretches **stretches, hadal_error *error)
{
    struct stretches *const made = *stretches = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct stretches){.run = run,
                               .strip = strip,
                               .lock = PTHREAD_MUTEX_INITIALIZER,
                               .changed = PTHREAD_COND_INITIALIZER};
    for (size_t i = 0; i < STRETCHES_KEPT; i++)
        made->slots[i].number = -1;
    return HADAL_OK;
}

void stretches_free(struct stretches *stretches)
{
    if (!stretches)
        return;
    for (size_t i = 0; i < STRETCHES_KEPT; i++)
        engine_free(stretches->slots[i].engine);
    pthread_cond_destroy(&stretches->changed);
    pthread_mutex_destroy(&stretches->lock);
    free(stretches);
}

/* Stretch 0 is the last frame. Each other one is the octave just outside the corners of a frame of
 * its own, in whose pixels its cells are one or two wide. */
static int64_t number_of(const struct strip *strip, uint64_t band)
{
    const double rows =
        strip_row(strip, strip->depth, strip->corner) - (double)(band * strip->band);
    return (int64_t)fmax(ceil(rows * strip->step / M_LN2), 0);
}

/* How far that frame is above the last one. */
static int64_t octaves_up(int64_t number)
{
    return number > 0 ? number - 1 : 0;
}

int64_t stretches_limit(const struct run *run)
{
    const bool automatic = scene_view(run->render->scene).iterations == ITERATIONS_AUTO;
    return automatic && run->view.iterations < LEAST_AUTOMATIC_LIMIT ? LEAST_AUTOMATIC_LIMIT
                                                                     : run->view.iterations;
}

static hadal_status prepare(const struct stretches *stretches, int64_t number,
                            struct engine **engine, hadal_error *error)
{
    struct view view = stretches->run->view;
    view.iterations = stretches_limit(stretches->run);
    view.spacing.exponent += octaves_up(number);
    view.width = view.height = (uint32_t)ceil(stretches->strip->corner * (number > 0 ? 4 : 2));
    TRY(engine_new(&view, &stretches->run->options, engine, error));
    /* An engine that the orbit cannot serve computes its own. */
    (void)engine_borrow_orbit(*engine, stretches->run->engine);
    const hadal_status status = engine_prepare(*engine, NULL, NULL, error);
    if (status != HADAL_OK) {
        engine_free(*engine);
        *engine = NULL;
    }
    return status;
}

/* The slot that has the stretch ready, or else the best to reuse for it; NULL to wait. */
static struct slot *choose(struct stretches *stretches, int64_t number)
{
    struct slot *spare = NULL;
    for (struct slot *slot = stretches->slots; slot < stretches->slots + STRETCHES_KEPT; slot++) {
        if (slot->number == number)
            return slot->engine ? slot : NULL;
        /* Work moves downward, so the shallowest is the least likely to be wanted again. */
        if (!slot->users && (!spare || (uint64_t)slot->number > (uint64_t)spare->number))
            spare = slot;
    }
    return spare;
}

static hadal_status take(struct stretches *stretches, int64_t number, struct slot **taken,
                         hadal_error *error)
{
    hadal_status status = HADAL_OK;
    struct slot *slot;
    pthread_mutex_lock(&stretches->lock);
    while (!(slot = choose(stretches, number)))
        pthread_cond_wait(&stretches->changed, &stretches->lock);
    slot->users++;
    if (slot->number != number) {
        struct engine *engine = slot->engine;
        *slot = (struct slot){number, NULL, 1};
        pthread_mutex_unlock(&stretches->lock);
        engine_free(engine);
        status = prepare(stretches, number, &engine, error);
        pthread_mutex_lock(&stretches->lock);
        *slot = status == HADAL_OK ? (struct slot){number, engine, 1} : (struct slot){-1, NULL, 0};
        pthread_cond_broadcast(&stretches->changed);
    }
    pthread_mutex_unlock(&stretches->lock);
    *taken = slot;
    return status;
}

static void give_back(struct stretches *stretches, struct slot *slot)
{
    pthread_mutex_lock(&stretches->lock);
    if (--slot->users == 0)
        pthread_cond_broadcast(&stretches->changed);
    pthread_mutex_unlock(&stretches->lock);
}

double stretches_depth(const struct stretches *stretches, uint64_t band)
{
    return stretches->strip->depth - M_LN2 * (double)octaves_up(number_of(stretches->strip, band));
}

hadal_status stretches_iterate(struct stretches *stretches, struct worker *worker, uint64_t band,
                               const struct position *positions, size_t count,
                               struct sample *samples, hadal_error *error)
{
    struct slot *slot;
    TRY(take(stretches, number_of(stretches->strip, band), &slot, error));
    const hadal_status status = engine_iterate(slot->engine, worker->engine, positions, count,
                                               samples, NULL, &worker->tally, error);
    give_back(stretches, slot);
    TRY(status);

    const float halfway = (float)stretches->strip->corner / 2;
    for (size_t i = 0; i < count; i++) {
        const float u = (float)positions[i].u, v = (float)positions[i].v;
        const float radius = sqrtf(u * u + v * v), scale = radius > halfway ? halfway / radius : 1;
        samples[i].distance_u *= scale;
        samples[i].distance_v *= scale;
    }
    return HADAL_OK;
}
