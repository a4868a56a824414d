/* One run of a render: prepare the engine, then take a product's tiles through the threads. */
#ifndef HADAL_JOBS_RUN_H
#define HADAL_JOBS_RUN_H

#include "checkpoint/store.h"
#include "jobs/job.h"
#include "jobs/render.h"
#include "jobs/sampler.h"

struct run;

/* A numbered list of tiles. A tile goes through `compute` or `unpack`, which leave it in space that
 * the product keeps for each worker, then perhaps `pack`, then `place`, all on one thread. */
struct pass {
    const char *name;  /* of its blobs in the checkpoint; NULL to keep none */
    const char *phase; /* for the progress callback */
    uint64_t tiles;
    uint64_t window; /* a tile starts only once all that are `window` or more before it are done */
    uint64_t group;  /* how many in a row are best done by one thread; may be 0 */
    double keep_seconds; /* about what keeping a tile costs, disk and all; 0 to keep every one */
    void *context;

    hadal_status (*compute)(void *context, struct worker *worker, uint64_t tile,
                            hadal_error *error);
    void (*pack)(void *context, struct worker *worker, uint64_t tile, struct buffer *bytes);

    /* `*stale` starts false. Set it after computing what the bytes lacked, to have the tile saved
     * again. HADAL_BAD_INPUT means that they are of no use, and `compute` follows. */
    hadal_status (*unpack)(void *context, struct worker *worker, uint64_t tile,
                           const struct buffer *bytes, bool *stale, hadal_error *error);

    /* May be NULL. In any order, and on many threads at once. */
    hadal_status (*place)(void *context, struct worker *worker, uint64_t tile, hadal_error *error);

    /* May be NULL. After `place`, in the order of the tiles and one call at a time; a tile is done
     * when this returns. It may be slow if it watches job->stop. */
    hadal_status (*consume)(void *context, uint64_t tile, hadal_error *error);

    /* May be NULL, if all tiles cost the same. Above 0, in any unit, for the progress. */
    double (*cost)(void *context, uint64_t tile);

    /* May be NULL. Now and then on the run's own thread: the first `done` tiles are done. */
    void (*announce)(void *context, uint64_t done);
};

/* What a run makes: a still picture or a video. */
struct product {
    const char *kind; /* as in the checkpoint; NULL for work that keeps none */

    /* Before any work: opens the outputs unless run->follower, and may change run->options. `close`
     * follows even a failure, if `*state` was set. */
    hadal_status (*open)(struct run *run, void **state, hadal_error *error);

    /* With the engine prepared: describes the main pass, whose name is "tile". */
    hadal_status (*plan)(void *state, struct pass *pass, hadal_error *error);
    hadal_status (*finish)(void *state, hadal_error *error);
    void (*close)(void *state);

    bool fills_arrays;
};

struct run {
    hadal_render *render;
    hadal_job *job;
    bool follower;                 /* computes tiles for another process: no outputs or store */
    double part_work;              /* in plain steps, that a part of a costly tile should take */
    bool costly;                   /* some tiles may be worth cutting into parts */
    bool without_engine;           /* set by `open` if nothing is iterated: no checkpoint either */
    bool resumed;                  /* from a checkpoint; known after `open` */
    uint32_t threads;              /* here */
    uint32_t all_threads;          /* with the other ranks': what a window has to feed */
    struct engine_options options; /* for the engine */
    struct view view;              /* its limit is settled once the run is prepared */
    struct measures measures;      /* of the scene's colours */
    struct engine *engine;         /* NULL when the method needs none */
    struct worker *workers;
    struct pass pass;          /* the main one */
    void *state;               /* the product's */
    struct engine_tally tally; /* of the other ranks, and at the end of all */
    struct checkpointing *checkpointing;
    struct kept_orbit *kept_orbit;
    struct buffer survey_bytes; /* the leader's survey, for the other ranks */
    char *spill_folder;
    double started;
};

/* hadal_render_run is these three with the main pass and `finish` before the last. A follower
 * imports the orbit into run->engine between the first two, then calls run->pass's compute and
 * pack. Close the run after a failure too: run_close saves or removes the checkpoint as `status`
 * requires, and returns the final status. */
hadal_status run_open(struct run *run, hadal_render *render, hadal_job *job, bool follower,
                      hadal_error *error);
hadal_status run_prepare(struct run *run, hadal_error *error);
hadal_status run_close(struct run *run, hadal_status status, hadal_error *error);

/* Notes the engine's figures and the workers' sums in the render. Call it once. */
void run_record_facts(struct run *run);

/* For a product's `open`: takes memory from the engine's share, or says that there is too little.
 */
hadal_status run_reserve(struct run *run, uint64_t bytes, const char *purpose, hadal_error *error);

/* Takes a pass through this process's threads, with checkpoints and progress. `plan` may use it for
 * a small pass of its own, such as a survey. */
hadal_status run_pass(struct run *run, const struct pass *pass, hadal_error *error);

/* From a pass's `compute` or `unpack`: does the parts, on this thread and on any that are idle.
 * Each is given the worker of its own thread. Together they are `share` of the tile's work. */
typedef hadal_status part_task(void *context, struct worker *worker, uint64_t part,
                               hadal_error *error);
hadal_status worker_share(struct worker *worker, uint64_t parts, part_task *task, void *context,
                          double share, hadal_error *error);

#endif
