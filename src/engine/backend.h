/* What lies under engine.h: the part of an engine that every formula shares, and the back ends
 * that iterate for it. */
#ifndef HADAL_ENGINE_BACKEND_H
#define HADAL_ENGINE_BACKEND_H

#include "engine/engine.h"
#include "engine/kernel/kernel.h"
#include "engine/orbit/orbit.h"

struct engine {
    const struct backend *backend;
    void *state;      /* the back end's own */
    struct view view; /* its centre's text may be read only by `create` */
    mpfr_t real, imag;
    struct engine_options options;
    char *spill_folder, *formula_texts[3]; /* what `options` and `view` point to */
    struct kernel_rules rules;
    struct orbit_settings orbit_settings; /* those that the view calls for */

    struct orbit *orbit;   /* the first reference, which the back end makes */
    int64_t length;        /* of the part of it in use */
    struct cdouble centre; /* of the view, in pixels from the orbit's C */
    double radius;         /* in pixels; no point is further from C */
    double orbit_seconds, table_seconds, limit_seconds;

    /* What an automatic limit may cost. */
    int64_t longest_orbit;
    double search_work;

    hadal_glitches glitches; /* rebasing until the limit is settled, then as asked */
    bool borrowed;           /* the orbit is shared, so it must be copied before it can grow */
    bool prepared;
    bool limit_gave_up; /* the automatic one was settled before the search was done */
};

/* Work that a caller may watch and stop. */
struct watch {
    const struct engine *engine;
    engine_tick *tick;
    void *context;
    double due;
    const char *phase;
};

/* Calls the tick if it is due, and fails if the work is to stop. */
hadal_status watch_check(struct watch *watch, double share, hadal_error *error);

/* Gives how much of the memory the orbit and the tables built so far leave, or fails if they take
 * more than all. Call it after building a table, and not with the back end's lock held. */
hadal_status engine_count_memory(const struct engine *engine, uint64_t *left, hadal_error *error);

struct backend {
    bool (*serves)(const struct view *view);

    /* Makes `state` and an empty `orbit`. The engine frees that orbit, and calls `destroy` even
     * after a failure. */
    hadal_status (*create)(struct engine *engine, hadal_error *error);
    void (*destroy)(struct engine *engine);

    /* Computes the orbit, to `longest` at most, and the tables. Sets `length`, and adds to
     * `orbit_seconds`. */
    hadal_status (*prepare)(struct engine *engine, int64_t longest, struct watch *watch,
                            hadal_error *error);

    /* Whatever must wait until the limit is known. May be NULL. */
    hadal_status (*settle)(struct engine *engine, struct watch *watch, hadal_error *error);

    /* Leaves no sample rejected. `engine` is a copy, whose `rules` may differ between calls. */
    hadal_status (*iterate)(const struct engine *engine, struct engine_worker *worker,
                            const struct kernel_batch *batch, struct engine_tally *tally,
                            hadal_error *error);

    uint64_t (*table_bytes)(const struct engine *engine);

    /* The channels that have no meaning in this view. NULL means none. */
    channel_mask (*unserved)(const struct view *view);

    /* For a lender of this back end whose first orbit is near and precise enough: whether it
     * serves. If so, it may share more of the lender's. NULL means that it always serves. */
    bool (*borrow)(struct engine *engine, const struct engine *lender);
};

extern const struct backend quadratic_backend, any_map_backend;

/* At least `size` bytes, aligned for any vector, that last until the next call. NULL if memory runs
 * out. */
void *engine_worker_scratch(struct engine_worker *worker, size_t size);

/* How much shorter than `spacing` a pixel is in its narrowest direction, at most. */
double engine_narrowing(const struct view *view);

/* (a - b) / spacing */
double engine_pixels_between(const struct engine *engine, mpfr_srcptr a, mpfr_srcptr b);

/* An unprepared engine for the same view, but with rebasing and an automatic limit. */
hadal_status engine_new_automatic(const struct engine *model, struct engine **engine,
                                  hadal_error *error);

/* Finds a limit that leaves no false black areas. */
hadal_status engine_find_limit(struct engine *engine, struct watch *watch, int64_t *limit,
                               hadal_error *error);

#endif
