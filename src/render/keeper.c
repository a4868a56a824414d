#include "render/keeper.h"

#include "base/clock.h"
#include "base/error.h"
#include "render/recipe.h"
#include "render/thrift.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Finished work waits in memory up to this, then goes to the disk whatever the time. */
#define PENDING_BYTES ((uint64_t)16 << 20)

/* Of the two seconds that an interrupted run has to end in, the orbit may take this. */
#define LAST_SAVE_SECONDS 0.7

/* A run that fails sooner, with no tile to keep, is not worth leaving a file for. */
#define TRIFLE_SECONDS 1.0

struct keeper {
    struct store *store;
    struct thrift thrift;
    double last_save; /* 0 before the first */
    size_t pending_limit;

    bool keeps_orbit;
    uint64_t orbit_segments; /* in the store; the last of them may have grown since */
    int64_t orbit_length;    /* that they hold, or less */

    const char *phase;
    double share;

    atomic_bool saw_damage, saw_useless;
    bool told_damage, told_useless, told_broken;
};

static hadal_status check_place(const struct run *run, const char *path, hadal_error *error)
{
    for (size_t i = 0; i < run->render->output_count; i++)
        if (strcmp(run->render->outputs[i], path) == 0)
            return FAIL(error, HADAL_BAD_INPUT, "%s cannot be both an output and the checkpoint",
                        path);
    return HADAL_OK;
}

/* Brings the properties up to date, for the next commit. */
static hadal_status describe(const struct run *run, hadal_error *error)
{
    const struct keeper *keeper = run->keeper;
    struct properties *properties = store_properties(keeper->store);
    properties_set_integer(properties, "keep", run->job->keep_checkpoint);
    properties_set_integer(properties, "interval_us",
                           (int64_t)ceil(1e6 * fmin(run->job->checkpoint_interval, 1e12)));
    properties_set_integer(properties, "orbit_iterations", keeper->orbit_length);
    if (keeper->phase) {
        properties_set(properties, "phase", keeper->phase);
        properties_set_integer(properties, "percent", (int64_t)(100 * keeper->share));
    }
    if (run->pass.tiles > 0)
        properties_set_integer(properties, "tiles", (int64_t)run->pass.tiles);
    return run_recipe(run, properties, error);
}

hadal_status keeper_open(struct run *run, hadal_error *error)
{
    hadal_job *job = run->job;
    hadal_render *render = run->render;
    struct store *store = NULL;
    TRY(job_open_store(job, hadal_render_output(render, 0), render->product->kind, &store, error));
    if (!store)
        return HADAL_OK;
    struct keeper *keeper = run->keeper = calloc(1, sizeof *keeper);
    if (!keeper) {
        store_close(store, false);
        return FAIL_MEMORY(error);
    }
    keeper->store = store;
    thrift_init(&keeper->thrift, job->keep_checkpoint ? 0 : job->checkpoint_interval, run->threads);
    keeper->pending_limit = (size_t)fmin((double)PENDING_BYTES, (double)run->options.memory / 64);
    run->options.memory -= 4 * keeper->pending_limit;

    TRY(check_place(run, store_path(store), error));
    if (store_resumed(store)) {
        const struct properties *saved = store_properties(store);
        TRY(recipe_check(run, saved, store_path(store), error));
        run->resumed = true;
        render->settled_iterations = properties_integer(saved, "iterations");
        return HADAL_OK;
    }
    if (!job->keep_checkpoint)
        return HADAL_OK;
    TRY(describe(run, error));
    return store_commit(store, error);
}

/* Stops at the first segment that is missing or bad, since each rests on those before it. */
static hadal_status import_orbit(struct run *run, struct buffer *bytes, hadal_error *error)
{
    struct keeper *keeper = run->keeper;
    for (;; keeper->orbit_segments++) {
        if (atomic_load(&run->job->stop))
            return FAIL_INTERRUPTED(error);
        enum blob_state state = BLOB_MISSING;
        TRY(store_get(keeper->store, "orbit", keeper->orbit_segments, bytes, &state, error));
        if (state == BLOB_DAMAGED)
            atomic_store(&keeper->saw_damage, true);
        if (state != BLOB_FOUND)
            return HADAL_OK;
        const hadal_status status =
            engine_import_segment(run->engine, bytes->data, bytes->size, error);
        if (status == HADAL_BAD_INPUT) {
            job_say(run->job, HADAL_MESSAGE_NOTE,
                    "the rest of the saved orbit does not suit this run, and is computed again");
            return HADAL_OK;
        }
        TRY(status);
    }
}

hadal_status keeper_restore(struct run *run, hadal_error *error)
{
    struct keeper *keeper = run->keeper;
    if (!keeper)
        return HADAL_OK;
    if (!store_resumed(keeper->store)) {
        keeper->keeps_orbit = run->engine != NULL;
        return HADAL_OK;
    }
    const struct properties *saved = store_properties(keeper->store);
    if (run->engine) {
        keeper->orbit_length = properties_integer(saved, "orbit_iterations");
        struct buffer bytes = {0};
        const hadal_status status = import_orbit(run, &bytes, error);
        buffer_clear(&bytes);
        TRY(status);
        keeper->keeps_orbit = true;
        keeper->orbit_length = keeper->orbit_segments ? engine_facts(run->engine).orbit_length : 0;
    }
    run->render->facts[HADAL_FACT_RESUMED_ORBIT_ITERATIONS] = (double)keeper->orbit_length;

    const int64_t tiles = properties_integer(saved, "tiles");
    struct buffer kept = {0};
    buffer_printf(&kept, "%" PRId64 " orbit iterations", keeper->orbit_length);
    if (tiles > 0)
        buffer_printf(&kept, " and %" PRIu64 " of %" PRId64 " tiles",
                      store_count(keeper->store, "tile", 0, UINT64_MAX), tiles);
    if (!kept.failed)
        job_say(run->job, HADAL_MESSAGE_NOTE, "resuming from %s, which kept %s",
                store_path(keeper->store), kept.data);
    buffer_clear(&kept);
    return HADAL_OK;
}

void keeper_forget_orbit(struct run *run)
{
    if (run->keeper)
        run->keeper->keeps_orbit = false;
}

static bool overfull(const struct keeper *keeper)
{
    return store_pending(keeper->store) > 2 * keeper->pending_limit;
}

/* While saves fail, work that memory cannot hold goes unsaved, and the run does not wait. */
static bool must_drop(const struct keeper *keeper)
{
    return store_failing(keeper->store) && overfull(keeper);
}

static hadal_status put_segment(struct run *run, uint64_t index, struct buffer *bytes,
                                hadal_error *error)
{
    struct keeper *keeper = run->keeper;
    bytes->size = 0;
    TRY(engine_export_segment(run->engine, index, bytes, error));
    if (bytes->failed)
        return FAIL_MEMORY(error);
    TRY(store_put(keeper->store, "orbit", index, bytes->data, bytes->size, error));
    keeper->orbit_segments = index + 1;
    if (store_pending(keeper->store) <= keeper->pending_limit)
        return HADAL_OK;
    TRY(describe(run, error));
    return store_try_commit(keeper->store, error);
}

/* Any first part of the orbit is of use, so a run that is ending saves what it has time for. */
static hadal_status put_orbit(struct run *run, bool ending, hadal_error *error)
{
    struct keeper *keeper = run->keeper;
    if (!keeper->keeps_orbit)
        return HADAL_OK;
    const int64_t length = engine_facts(run->engine).orbit_length;
    if (length == keeper->orbit_length)
        return HADAL_OK;

    const uint64_t segments = engine_orbit_segments(run->engine);
    const double deadline = clock_seconds() + LAST_SAVE_SECONDS;
    struct buffer bytes = {0};
    hadal_status status = HADAL_OK;
    uint64_t index = keeper->orbit_segments - (keeper->orbit_segments > 0);
    for (; status == HADAL_OK && index < segments; index++) {
        if (must_drop(keeper) ||
            (atomic_load(&run->job->stop) && (!ending || clock_seconds() > deadline)))
            break;
        status = put_segment(run, index, &bytes, error);
    }
    buffer_clear(&bytes);
    if (status == HADAL_OK && index >= segments)
        keeper->orbit_length = length;
    return status;
}

static bool first_time(bool happened, bool *told)
{
    const bool first = happened && !*told;
    *told |= happened;
    return first;
}

static void tell_troubles(const struct run *run)
{
    struct keeper *keeper = run->keeper;
    const char *path = store_path(keeper->store);
    if (first_time(atomic_load(&keeper->saw_damage), &keeper->told_damage))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the checkpoint %s has damaged data, which is computed again", path);
    if (first_time(atomic_load(&keeper->saw_useless), &keeper->told_useless))
        job_say(run->job, HADAL_MESSAGE_NOTE,
                "saved tiles lack data that these outputs need, and are computed again");
    if (first_time(store_broken(keeper->store), &keeper->told_broken))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the checkpoint %s is too damaged to take more work; going on without saving",
                path);
}

hadal_status keeper_tick(struct run *run, const char *phase, double share, hadal_error *error)
{
    struct keeper *keeper = run->keeper;
    if (!keeper)
        return HADAL_OK;
    keeper->phase = phase;
    keeper->share = share;
    tell_troubles(run);
    const double now = clock_seconds();
    const double period = run->job->checkpoint_interval;
    const bool due = keeper->last_save == 0
                         ? now >= run->started + period
                         : now >= keeper->last_save + period - thrift_debt(&keeper->thrift);
    if (!due && !store_failing(keeper->store) &&
        store_pending(keeper->store) <= keeper->pending_limit)
        return HADAL_OK;
    if (due)
        TRY(put_orbit(run, false, error));
    if (store_pending(keeper->store) > 0 || !store_exists(keeper->store) ||
        store_failing(keeper->store)) {
        TRY(describe(run, error));
        TRY(store_try_commit(keeper->store, error));
    }
    if (due)
        keeper->last_save = now;
    return HADAL_OK;
}

static hadal_status put_the_rest(struct run *run, hadal_error *error)
{
    TRY(put_orbit(run, true, error));
    return describe(run, error);
}

hadal_status keeper_close(struct run *run, hadal_status status, hadal_error *error)
{
    struct keeper *keeper = run->keeper;
    if (!keeper)
        return status;
    if (status == HADAL_OK) {
        keeper->phase = "done";
        keeper->share = 1;
    }
    const bool trifle = status == HADAL_FAILED && clock_seconds() < run->started + TRIFLE_SECONDS &&
                        store_pending(keeper->store) == 0 && !store_exists(keeper->store);
    if (trifle) {
        store_close(keeper->store, false);
    } else {
        const bool saving =
            status == HADAL_OK ? run->job->keep_checkpoint : status != HADAL_BAD_INPUT;
        if (saving && put_the_rest(run, status == HADAL_FAILED ? NULL : error) != HADAL_OK)
            status = HADAL_FAILED;
        tell_troubles(run);
        const double dropped = thrift_debt(&keeper->thrift);
        if (status == HADAL_INTERRUPTED && dropped >= 1)
            job_say(run->job, HADAL_MESSAGE_NOTE,
                    "tiles too quick to be worth saving will take about %.0f s to compute again",
                    dropped);
        status = job_close_store(run->job, keeper->store, status, error);
    }
    free(keeper);
    run->keeper = NULL;
    return status;
}

bool keeper_on_disk(const struct run *run)
{
    return run->keeper && store_exists(run->keeper->store);
}

bool keeper_congested(const struct run *run)
{
    return run->keeper && overfull(run->keeper) && !store_failing(run->keeper->store);
}

bool keeper_wants_tile(const struct run *run, const struct pass *pass, double seconds)
{
    return run->keeper && pass->name &&
           thrift_keeps(&run->keeper->thrift, seconds, pass->keep_seconds);
}

bool keeper_has_tile(const struct run *run, const struct pass *pass, uint64_t tile)
{
    return run->keeper && pass->name && store_count(run->keeper->store, pass->name, tile, tile) > 0;
}

hadal_status keeper_get_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                             struct buffer *bytes, bool *found, hadal_error *error)
{
    enum blob_state state = BLOB_MISSING;
    if (run->keeper && pass->name)
        TRY(store_get(run->keeper->store, pass->name, tile, bytes, &state, error));
    if (state == BLOB_DAMAGED)
        atomic_store(&run->keeper->saw_damage, true);
    *found = state == BLOB_FOUND;
    return HADAL_OK;
}

hadal_status keeper_put_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                             const void *bytes, size_t size, hadal_error *error)
{
    if (!run->keeper || !pass->name || must_drop(run->keeper))
        return HADAL_OK;
    return store_put(run->keeper->store, pass->name, tile, bytes, size, error);
}

void keeper_reject_tile(const struct run *run)
{
    if (run->keeper)
        atomic_store(&run->keeper->saw_useless, true);
}
