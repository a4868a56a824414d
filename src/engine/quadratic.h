/* The back end for z^2 + c: what its files share. */
#ifndef HADAL_ENGINE_QUADRATIC_H
#define HADAL_ENGINE_QUADRATIC_H

#include "engine/backend.h"
#include "engine/kernel/interior.h"
#include "engine/kernel/leap.h"
#include "engine/kernel/perturb_scalar.h"

#include <pthread.h>

struct quadratic {
    struct leap_table *table;
    bool leaps_mislead; /* the orbit grazes the escape circle, which a rebase cannot resolve */
    /* If the centre is real: where the set's part of the real axis starts and ends, in pixels from
     * it. Otherwise an empty range. */
    double axis_start, axis_end;
    struct cdouble rounded_centre;
    double rounded_spacing;
    bool meets_main_parts; /* the view may hold points of period 1 or 2 */

    /* Tables that most renders never need, and that are built on first use. */
    pthread_mutex_t spare_lock;
    struct leap_table *fine_leaps, *cycle_leaps;
    struct bla_tree *bla;
};

static inline struct quadratic *quadratic_of(const struct engine *engine)
{
    return engine->state;
}

/* Otherwise every point goes straight to the scalar kernel. */
static inline bool quadratic_uses_leaps(const struct engine *engine)
{
    return engine->glitches == HADAL_GLITCHES_REBASE && !quadratic_of(engine)->leaps_mislead;
}

/* The c at `offset` pixels from the view's centre, in doubles. */
static inline struct cdouble quadratic_rounded_c(const struct engine *engine, struct cdouble offset)
{
    const struct quadratic *state = quadratic_of(engine);
    return cdouble_add(state->rounded_centre, cdouble_scale(offset, state->rounded_spacing));
}

struct leap_settings quadratic_leap_settings(const struct engine *engine);

/* The members of struct backend. */
hadal_status quadratic_prepare(struct engine *engine, int64_t longest, struct watch *watch,
                               hadal_error *error);
hadal_status quadratic_settle(struct engine *engine, struct watch *watch, hadal_error *error);
hadal_status quadratic_iterate(const struct engine *engine, struct engine_worker *worker,
                               const struct kernel_batch *batch, struct engine_tally *tally,
                               hadal_error *error);

#endif
