/* The engine's insides, for the files of this folder. */
#ifndef HADAL_ENGINE_STATE_H
#define HADAL_ENGINE_STATE_H

#include "engine/engine.h"
#include "engine/kernel/leap.h"
#include "engine/kernel/perturb_scalar.h"

#include <pthread.h>

/* Tables that most renders never need, and that are built on first use. */
struct spare_tables {
    pthread_mutex_t lock;
    struct leap_table *fine_leaps;
    struct bla_tree *runs;
};

struct engine {
    struct view view; /* without its text */
    mpfr_t real, imag;
    struct engine_options options;
    char *spill_folder;
    struct kernel_rules rules;
    struct orbit_settings orbit_settings;

    struct orbit *orbit;
    bool borrowed;         /* so it must be copied before it can grow */
    int64_t length;        /* of the part of it in use */
    struct cdouble centre; /* of the view, in pixels from the orbit's C */
    double radius;         /* in pixels; no point is further from C */
    struct leap_table *table;
    bool leaps_mislead; /* the orbit grazes the escape circle, which a rebase cannot resolve */
    struct spare_tables *spare;
    hadal_glitches glitches; /* rebasing until the limit is settled, then as asked */
    /* If the centre is real: where the set's part of the real axis starts and ends, in pixels from
     * it. Otherwise an empty range. */
    double axis_start, axis_end;
    bool prepared;
    bool limit_gave_up; /* the automatic one was settled before the search was done */
    double orbit_seconds, table_seconds, limit_seconds;

    /* What an automatic limit may cost. */
    int64_t longest_orbit;
    double search_steps;
};

struct engine_worker {
    struct leap_scratch *scratch;
    struct position off_axis[ENGINE_BATCH];
    /* The points that still need an answer. */
    uint16_t pending[ENGINE_BATCH];
    struct position positions[ENGINE_BATCH];
    struct sample samples[ENGINE_BATCH];
    uint32_t rebases[ENGINE_BATCH];
};

/* An unprepared engine for the same view, but with rebasing and an automatic limit. */
hadal_status engine_new_automatic(const struct engine *model, struct engine **engine,
                                  hadal_error *error);

struct leap_settings engine_leap_settings(const struct engine *engine);

/* Work that a caller may watch and stop. */
struct watch {
    const struct engine *engine;
    engine_tick *tick;
    void *context;
    double due;
};

/* Calls the tick if it is due, and fails if the work is to stop. */
hadal_status watch_check(struct watch *watch, double share, hadal_error *error);

/* Finds a limit that leaves no false black areas. */
hadal_status engine_find_limit(struct engine *engine, struct watch *watch, int64_t *limit,
                               hadal_error *error);

/* Answers the batch's rejected samples with finer leaps, then the careful kernel, then new
 * references. */
hadal_status engine_repair(const struct engine *engine, struct engine_worker *worker,
                           const struct kernel_batch *batch, struct engine_tally *tally,
                           hadal_error *error);

/* Otherwise every point goes straight to the careful kernel. */
static inline bool engine_uses_leaps(const struct engine *engine)
{
    return engine->glitches == HADAL_GLITCHES_REBASE && !engine->leaps_mislead;
}

static inline void engine_add_tally(struct engine_tally *tally, const struct kernel_tally *more)
{
    tally->iterations += more->iterations;
    tally->steps += more->steps;
    tally->rebases += more->rebases;
}

#endif
