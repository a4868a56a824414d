#include "jobs/video/octave_engines.h"

#include "base/error.h"
#include "scene/scene.h"

#include <pthread.h>
#include <stdlib.h>

/* An automatic limit is settled on the last frame, which may lie clear of the bulbs and valleys
 * that the way down passes. */
#define LEAST_AUTOMATIC_LIMIT 20000

struct slot {
    int64_t number;        /* of the octave, from the deepest; -1 for none */
    struct engine *engine; /* NULL while its first user prepares it */
    uint32_t users;
};

struct octave_engines {
    const struct run *run;
    const struct strip *strip;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct slot slots[OCTAVE_ENGINES_KEPT];
};

hadal_status octave_engines_new(const struct run *run, const struct strip *strip,
                                struct octave_engines **engines, hadal_error *error)
{
    struct octave_engines *const made = *engines = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct octave_engines){.run = run,
                                    .strip = strip,
                                    .lock = PTHREAD_MUTEX_INITIALIZER,
                                    .changed = PTHREAD_COND_INITIALIZER};
    for (size_t i = 0; i < OCTAVE_ENGINES_KEPT; i++)
        made->slots[i].number = -1;
    return HADAL_OK;
}

void octave_engines_free(struct octave_engines *engines)
{
    if (!engines)
        return;
    for (size_t i = 0; i < OCTAVE_ENGINES_KEPT; i++)
        engine_free(engines->slots[i].engine);
    pthread_cond_destroy(&engines->changed);
    pthread_mutex_destroy(&engines->lock);
    free(engines);
}

/* Octave 0 is the last frame. Each other one is the octave just outside the corners of a frame of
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

int64_t octave_engines_limit(const struct run *run)
{
    const bool automatic = scene_view(run->render->scene).iterations == ITERATIONS_AUTO;
    return automatic && run->view.iterations < LEAST_AUTOMATIC_LIMIT ? LEAST_AUTOMATIC_LIMIT
                                                                     : run->view.iterations;
}

static hadal_status prepare(const struct octave_engines *engines, int64_t number,
                            struct engine **engine, hadal_error *error)
{
    struct view view = engines->run->view;
    view.iterations = octave_engines_limit(engines->run);
    view.spacing.exponent += octaves_up(number);
    view.width = view.height = (uint32_t)ceil(engines->strip->corner * (number > 0 ? 4 : 2));
    TRY(engine_new(&view, &engines->run->options, engine, error));
    /* An engine that the orbit cannot serve computes its own. */
    (void)engine_borrow_orbit(*engine, engines->run->engine);
    const hadal_status status = engine_prepare(*engine, NULL, NULL, error);
    if (status != HADAL_OK)
        engine_free(*engine);
    return status;
}

/* The slot that has the octave ready, or else the best to reuse for it; NULL to wait. */
static struct slot *choose(struct octave_engines *engines, int64_t number)
{
    struct slot *spare = NULL;
    for (struct slot *slot = engines->slots; slot < engines->slots + OCTAVE_ENGINES_KEPT; slot++) {
        if (slot->number == number)
            return slot->engine ? slot : NULL;
        /* Work moves downward, so the shallowest is the least likely to be wanted again. */
        if (!slot->users && (!spare || (uint64_t)slot->number > (uint64_t)spare->number))
            spare = slot;
    }
    return spare;
}

static hadal_status take(struct octave_engines *engines, int64_t number, struct slot **taken,
                         hadal_error *error)
{
    hadal_status status = HADAL_OK;
    struct slot *slot;
    pthread_mutex_lock(&engines->lock);
    while (!(slot = choose(engines, number)))
        pthread_cond_wait(&engines->changed, &engines->lock);
    slot->users++;
    if (slot->number != number) {
        struct engine *engine = slot->engine;
        *slot = (struct slot){number, NULL, 1};
        pthread_mutex_unlock(&engines->lock);
        engine_free(engine);
        status = prepare(engines, number, &engine, error);
        pthread_mutex_lock(&engines->lock);
        *slot = status == HADAL_OK ? (struct slot){number, engine, 1} : (struct slot){-1, NULL, 0};
        pthread_cond_broadcast(&engines->changed);
    }
    pthread_mutex_unlock(&engines->lock);
    *taken = slot;
    return status;
}

double octave_engines_depth(const struct octave_engines *engines, uint64_t band)
{
    return engines->strip->depth - M_LN2 * (double)octaves_up(number_of(engines->strip, band));
}

hadal_status octave_engines_iterate(struct octave_engines *engines, struct worker *worker,
                                    uint64_t band, const struct position *positions, size_t count,
                                    const struct samples *samples, hadal_error *error)
{
    struct slot *slot;
    TRY(take(engines, number_of(engines->strip, band), &slot, error));
    const hadal_status status = sampler_iterate(&(struct sampler){.engine = slot->engine}, worker,
                                                positions, count, samples, NULL, error);
    pthread_mutex_lock(&engines->lock);
    if (--slot->users == 0)
        pthread_cond_broadcast(&engines->changed);
    pthread_mutex_unlock(&engines->lock);
    TRY(status);

    const float halfway = (float)engines->strip->corner / 2;
    for (size_t i = 0; i < count && samples->channels & CHANNEL_DISTANCE; i++) {
        const float u = (float)positions[i].u, v = (float)positions[i].v;
        const float radius = sqrtf(u * u + v * v), scale = radius > halfway ? halfway / radius : 1;
        samples->planes[PLANE_DISTANCE_U][i] *= scale;
        samples->planes[PLANE_DISTANCE_V][i] *= scale;
    }
    return HADAL_OK;
}
