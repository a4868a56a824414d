#include "jobs/video/octave_engines.h"

#include "base/error.h"
#include "scene/scene.h"

#include <pthread.h>
#include <stdlib.h>

/* An automatic limit is settled on the last frame, which may lie clear of the bulbs and valleys
 * that the way down passes. */
#define LEAST_AUTOMATIC_LIMIT 20000

struct engine_slot {
    int64_t number;        /* of the octave, from the deepest; -1 for none */
    struct engine *engine; /* NULL while its first user prepares it */
    uint32_t users;
};

struct octave_engines {
    const struct run *run;
    struct unskew unskew;
    struct distance_unit unit;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct engine_slot slots[OCTAVE_ENGINES_KEPT];
};

hadal_status octave_engines_new(const struct run *run, const struct unskew *unskew,
                                struct distance_unit unit, struct octave_engines **engines,
                                hadal_error *error)
{
    struct octave_engines *const made = *engines = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct octave_engines){.run = run,
                                    .unskew = *unskew,
                                    .unit = unit,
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

/* Octave 0 is the scene's frame. Each other one lies just outside the corners of a frame of its
 * own, which is this many octaves higher. */
static int64_t octaves_up(int64_t number)
{
    return number > 0 ? number - 1 : 0;
}

static double corner_of(const struct octave_engines *engines)
{
    return 0.5 * hypot(engines->run->view.width, engines->run->view.height);
}

/* From the pixels of an octave's engine to the scene's, apart from the zoom. */
static struct matrix octave_unskew(const struct octave_engines *engines, int64_t number)
{
    return unskew_at(&engines->unskew, M_LN2 * (double)number);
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
    view.width = view.height = (uint32_t)ceil(corner_of(engines) * (number > 0 ? 4 : 2));
    const struct matrix matrix =
        matrix_times(matrix_of_view(&view), octave_unskew(engines, number));
    memcpy(view.matrix, matrix.at, sizeof view.matrix);
    TRY(engine_new(&view, &engines->run->options, engine, error));
    /* An engine that the orbit cannot serve computes its own. */
    (void)engine_borrow_orbit(*engine, engines->run->engine);
    const hadal_status status = engine_prepare(*engine, NULL, NULL, error);
    if (status != HADAL_OK)
        engine_free(*engine);
    return status;
}

/* The slot that has the octave ready, or else the best to reuse for it; NULL to wait. */
static struct engine_slot *choose(struct octave_engines *engines, int64_t number)
{
    struct engine_slot *spare = NULL;
    for (struct engine_slot *slot = engines->slots; slot < engines->slots + OCTAVE_ENGINES_KEPT;
         slot++) {
        if (slot->number == number)
            return slot->engine ? slot : NULL;
        /* Work moves downward, so the shallowest is the least likely to be wanted again. */
        if (!slot->users && (!spare || (uint64_t)slot->number > (uint64_t)spare->number))
            spare = slot;
    }
    return spare;
}

static hadal_status take(struct octave_engines *engines, int64_t number, struct engine_slot **taken,
                         hadal_error *error)
{
    hadal_status status = HADAL_OK;
    struct engine_slot *slot;
    pthread_mutex_lock(&engines->lock);
    while (!(slot = choose(engines, number)))
        pthread_cond_wait(&engines->changed, &engines->lock);
    slot->users++;
    if (slot->number != number) {
        struct engine *engine = slot->engine;
        *slot = (struct engine_slot){number, NULL, 1};
        pthread_mutex_unlock(&engines->lock);
        engine_free(engine);
        status = prepare(engines, number, &engine, error);
        pthread_mutex_lock(&engines->lock);
        *slot = status == HADAL_OK ? (struct engine_slot){number, engine, 1}
                                   : (struct engine_slot){-1, NULL, 0};
        pthread_cond_broadcast(&engines->changed);
    }
    pthread_mutex_unlock(&engines->lock);
    *taken = slot;
    return status;
}

/* From the plane of the strip at a height to the axes of an octave's engine. */
static struct matrix row_to_engine(const struct octave_engines *engines, int64_t number,
                                   double height)
{
    if (engines->unskew.slope == 0)
        return matrix_diagonal(1, 1);
    return matrix_times(matrix_inverse(octave_unskew(engines, number)),
                        unskew_at(&engines->unskew, height));
}

static void find_positions(const struct octave_engines *engines, int64_t number,
                           struct strip_batch *batch)
{
    const double corner = corner_of(engines);
    for (size_t i = 0; i < batch->count;) {
        const double height = batch->heights[i];
        const double radius = corner * exp(height - M_LN2 * (double)octaves_up(number));
        const struct matrix map =
            matrix_times(row_to_engine(engines, number, height), matrix_diagonal(radius, radius));
        const float scale = (float)(distance_unit_radius(engines->unit, height) / radius);
        for (; i < batch->count && batch->heights[i] == height; i++) {
            batch->positions[i] = matrix_apply(map, batch->directions[i]);
            batch->scales[i] = scale;
        }
    }
}

/* A distance estimate is the inverse of a gradient, so a stretch acts on it by its transpose, which
 * here is itself. */
static void unskew_distances(const struct octave_engines *engines, int64_t number,
                             const struct strip_batch *batch)
{
    float *const u = batch->samples.planes[PLANE_DISTANCE_U], *const v =
                                                                  batch->samples
                                                                      .planes[PLANE_DISTANCE_V];
    for (size_t i = 0; i < batch->count;) {
        const double height = batch->heights[i];
        const struct matrix map = row_to_engine(engines, number, height);
        for (; i < batch->count && batch->heights[i] == height; i++) {
            const struct position old = {u[i], v[i]}, turned = matrix_apply(map, old);
            const double ratio =
                (old.u * old.u + old.v * old.v) / (turned.u * turned.u + turned.v * turned.v);
            if (isfinite(ratio)) {
                u[i] = (float)(turned.u * ratio);
                v[i] = (float)(turned.v * ratio);
            }
        }
    }
}

hadal_status octave_engines_iterate(struct octave_engines *engines, struct worker *worker,
                                    struct strip_batch *batch, hadal_error *error)
{
    const int64_t number = (int64_t)fmax(ceil(batch->top / M_LN2), 0);
    find_positions(engines, number, batch);
    struct engine_slot *slot;
    TRY(take(engines, number, &slot, error));
    const hadal_status status = sampler_iterate(
        &(struct sampler){.engine = slot->engine, .measures = &engines->run->measures}, worker,
        batch->positions, batch->count, &batch->samples, NULL, error);
    pthread_mutex_lock(&engines->lock);
    if (--slot->users == 0)
        pthread_cond_broadcast(&engines->changed);
    pthread_mutex_unlock(&engines->lock);
    TRY(status);

    if (engines->unskew.slope > 0)
        unskew_distances(engines, number, batch);
    for (size_t plane = 0; plane < PLANES; plane++) {
        float *const values = batch->samples.planes[plane];
        const int power = values ? distance_unit_power(engines->unit, plane) : 0;
        for (size_t i = 0; power > 0 && i < batch->count; i++)
            values[i] *= batch->scales[i];
        for (size_t i = 0; power < 0 && i < batch->count; i++)
            values[i] /= batch->scales[i];
    }
    return HADAL_OK;
}
