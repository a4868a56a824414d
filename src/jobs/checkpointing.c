#include "jobs/checkpointing.h"

#include "base/clock.h"
#include "base/error.h"
#include "checkpoint/save_policy.h"
#include "jobs/manifest.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Finished work waits in memory up to this, then goes to the disk whatever the time. */
#define PENDING_BYTES ((uint64_t)16 << 20)

/* Of the two seconds that an interrupted run has to end in, the orbit may take this. */
#define LAST_SAVE_SECONDS 0.7

/* A run that fails sooner, with no tile to keep, is not worth leaving a file for. */
#define TRIFLE_SECONDS 1.0

struct checkpointing {
    struct store *store;
    struct save_policy save_policy;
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
    const struct checkpointing *checkpointing = run->checkpointing;
    struct properties *properties = store_properties(checkpointing->store);
    properties_set_integer(properties, "keep", run->job->keep_checkpoint);
    properties_set_integer(properties, "interval_us",
                           (int64_t)ceil(1e6 * fmin(run->job->checkpoint_interval, 1e12)));
    properties_set_integer(properties, "orbit_iterations", checkpointing->orbit_length);
    if (checkpointing->phase) {
        properties_set(properties, "phase", checkpointing->phase);
        properties_set_integer(properties, "percent", (int64_t)(100 * checkpointing->share));
    }
    if (run->pass.tiles > 0)
        properties_set_integer(properties, "tiles", (int64_t)run->pass.tiles);
    return run_manifest(run, properties, error);
}

hadal_status checkpointing_open(struct run *run, hadal_error *error)
{
    hadal_job *job = run->job;
    hadal_render *render = run->render;
    struct store *store = NULL;
    TRY(job_open_store(job, hadal_render_output(render, 0), render->product->kind, &store, error));
    if (!store)
        return HADAL_OK;
    struct checkpointing *checkpointing = run->checkpointing = calloc(1, sizeof *checkpointing);
    if (!checkpointing) {
        store_close(store, false);
        return FAIL_MEMORY(error);
    }
    checkpointing->store = store;
    save_policy_init(&checkpointing->save_policy,
                     job->keep_checkpoint ? 0 : job->checkpoint_interval, run->threads);
    checkpointing->pending_limit =
        (size_t)fmin((double)PENDING_BYTES, (double)run->options.memory / 64);
    run->options.memory -= 4 * checkpointing->pending_limit;

    TRY(check_place(run, store_path(store), error));
    if (store_resumed(store)) {
        const struct properties *saved = store_properties(store);
        TRY(manifest_check(run, saved, store_path(store), error));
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
    struct checkpointing *checkpointing = run->checkpointing;
    for (;; checkpointing->orbit_segments++) {
        if (atomic_load(&run->job->stop))
            return FAIL_INTERRUPTED(error);
        enum blob_state state = BLOB_MISSING;
        TRY(store_get(checkpointing->store, "orbit", checkpointing->orbit_segments, bytes, &state,
                      error));
        if (state == BLOB_DAMAGED)
            atomic_store(&checkpointing->saw_damage, true);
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

hadal_status checkpointing_restore(struct run *run, hadal_error *error)
{
    struct checkpointing *checkpointing = run->checkpointing;
    if (!checkpointing)
        return HADAL_OK;
    if (!store_resumed(checkpointing->store)) {
        checkpointing->keeps_orbit = run->engine != NULL;
        return HADAL_OK;
    }
    const struct properties *saved = store_properties(checkpointing->store);
    if (run->engine) {
        checkpointing->orbit_length = properties_integer(saved, "orbit_iterations");
        struct buffer bytes = {0};
        const hadal_status status = import_orbit(run, &bytes, error);
        buffer_clear(&bytes);
        TRY(status);
        checkpointing->keeps_orbit = true;
        checkpointing->orbit_length =
            checkpointing->orbit_segments ? engine_facts(run->engine).orbit_length : 0;
    }
    run->render->facts[HADAL_FACT_RESUMED_ORBIT_ITERATIONS] = (double)checkpointing->orbit_length;

    const int64_t tiles = properties_integer(saved, "tiles");
    struct buffer kept = {0};
    buffer_printf(&kept, "%" PRId64 " orbit iterations", checkpointing->orbit_length);
    if (tiles > 0)
        buffer_printf(&kept, " and %" PRIu64 " of %" PRId64 " tiles",
                      store_count(checkpointing->store, "tile", 0, UINT64_MAX), tiles);
    if (!kept.failed)
        job_say(run->job, HADAL_MESSAGE_NOTE, "resuming from %s, which kept %s",
                store_path(checkpointing->store), kept.data);
    buffer_clear(&kept);
    return HADAL_OK;
}

void checkpointing_forget_orbit(struct run *run)
{
    if (run->checkpointing)
        run->checkpointing->keeps_orbit = false;
}

static bool overfull(const struct checkpointing *checkpointing)
{
    return store_pending(checkpointing->store) > 2 * checkpointing->pending_limit;
}

/* While saves fail, work that memory cannot hold goes unsaved, and the run does not wait. */
static bool must_drop(const struct checkpointing *checkpointing)
{
    return store_failing(checkpointing->store) && overfull(checkpointing);
}

static hadal_status put_segment(struct run *run, uint64_t index, struct buffer *bytes,
                                hadal_error *error)
{
    struct checkpointing *checkpointing = run->checkpointing;
    bytes->size = 0;
    TRY(engine_export_segment(run->engine, index, bytes, error));
    if (bytes->failed)
        return FAIL_MEMORY(error);
    TRY(store_put(checkpointing->store, "orbit", index, bytes->data, bytes->size, error));
    checkpointing->orbit_segments = index + 1;
    if (store_pending(checkpointing->store) <= checkpointing->pending_limit)
        return HADAL_OK;
    TRY(describe(run, error));
    return store_try_commit(checkpointing->store, error);
}

/* Any first part of the orbit is of use, so a run that is ending saves what it has time for. */
static hadal_status put_orbit(struct run *run, bool termination, hadal_error *error)
{
    struct checkpointing *checkpointing = run->checkpointing;
    if (!checkpointing->keeps_orbit)
        return HADAL_OK;
    const int64_t length = engine_facts(run->engine).orbit_length;
    if (length == checkpointing->orbit_length)
        return HADAL_OK;

    const uint64_t segments = engine_orbit_segments(run->engine);
    const double deadline = clock_seconds() + LAST_SAVE_SECONDS;
    struct buffer bytes = {0};
    hadal_status status = HADAL_OK;
    uint64_t index = checkpointing->orbit_segments - (checkpointing->orbit_segments > 0);
    for (; status == HADAL_OK && index < segments; index++) {
        if (must_drop(checkpointing) ||
            (atomic_load(&run->job->stop) && (!termination || clock_seconds() > deadline)))
            break;
        status = put_segment(run, index, &bytes, error);
    }
    buffer_clear(&bytes);
    if (status == HADAL_OK && index >= segments)
        checkpointing->orbit_length = length;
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
    struct checkpointing *checkpointing = run->checkpointing;
    const char *path = store_path(checkpointing->store);
    if (first_time(atomic_load(&checkpointing->saw_damage), &checkpointing->told_damage))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the checkpoint %s has damaged data, which is computed again", path);
    if (first_time(atomic_load(&checkpointing->saw_useless), &checkpointing->told_useless))
        job_say(run->job, HADAL_MESSAGE_NOTE,
                "saved tiles lack data that these outputs need, and are computed again");
    if (first_time(store_broken(checkpointing->store), &checkpointing->told_broken))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the checkpoint %s is too damaged to take more work; going on without saving",
                path);
}

hadal_status checkpointing_tick(struct run *run, const char *phase, double share,
                                hadal_error *error)
{
    struct checkpointing *checkpointing = run->checkpointing;
    if (!checkpointing)
        return HADAL_OK;
    checkpointing->phase = phase;
    checkpointing->share = share;
    tell_troubles(run);
    const double now = clock_seconds();
    const double period = run->job->checkpoint_interval;
    const bool due = checkpointing->last_save == 0
                         ? now >= run->started + period
                         : now >= checkpointing->last_save + period -
                                      save_policy_debt(&checkpointing->save_policy);
    if (!due && !store_failing(checkpointing->store) &&
        store_pending(checkpointing->store) <= checkpointing->pending_limit)
        return HADAL_OK;
    if (due)
        TRY(put_orbit(run, false, error));
    if (store_pending(checkpointing->store) > 0 || !store_exists(checkpointing->store) ||
        store_failing(checkpointing->store)) {
        TRY(describe(run, error));
        TRY(store_try_commit(checkpointing->store, error));
    }
    if (due)
        checkpointing->last_save = now;
    return HADAL_OK;
}

static hadal_status put_the_rest(struct run *run, hadal_error *error)
{
    TRY(put_orbit(run, true, error));
    return describe(run, error);
}

hadal_status checkpointing_close(struct run *run, hadal_status status, hadal_error *error)
{
    struct checkpointing *checkpointing = run->checkpointing;
    if (!checkpointing)
        return status;
    if (status == HADAL_OK) {
        checkpointing->phase = "done";
        checkpointing->share = 1;
    }
    const bool trifle = status == HADAL_FAILED && clock_seconds() < run->started + TRIFLE_SECONDS &&
                        store_pending(checkpointing->store) == 0 &&
                        !store_exists(checkpointing->store);
    if (trifle) {
        store_close(checkpointing->store, false);
    } else {
        const bool saving =
            status == HADAL_OK ? run->job->keep_checkpoint : status != HADAL_BAD_INPUT;
        if (saving && put_the_rest(run, status == HADAL_FAILED ? NULL : error) != HADAL_OK)
            status = HADAL_FAILED;
        tell_troubles(run);
        const double dropped = save_policy_debt(&checkpointing->save_policy);
        if (status == HADAL_INTERRUPTED && dropped >= 1)
            job_say(run->job, HADAL_MESSAGE_NOTE,
                    "tiles too quick to be worth saving will take about %.0f s to compute again",
                    dropped);
        status = job_close_store(run->job, checkpointing->store, status, error);
    }
    free(checkpointing);
    run->checkpointing = NULL;
    return status;
}

bool checkpointing_on_disk(const struct run *run)
{
    return run->checkpointing && store_exists(run->checkpointing->store);
}

bool checkpointing_congested(const struct run *run)
{
    return run->checkpointing && overfull(run->checkpointing) &&
           !store_failing(run->checkpointing->store);
}

bool checkpointing_wants_tile(const struct run *run, const struct pass *pass, double seconds)
{
    return run->checkpointing && pass->name &&
           save_policy_keeps(&run->checkpointing->save_policy, seconds, pass->keep_seconds);
}

bool checkpointing_has_tile(const struct run *run, const struct pass *pass, uint64_t tile)
{
    return run->checkpointing && pass->name &&
           store_count(run->checkpointing->store, pass->name, tile, tile) > 0;
}

hadal_status checkpointing_get_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                                    struct buffer *bytes, bool *found, hadal_error *error)
{
    enum blob_state state = BLOB_MISSING;
    if (run->checkpointing && pass->name)
        TRY(store_get(run->checkpointing->store, pass->name, tile, bytes, &state, error));
    if (state == BLOB_DAMAGED)
        atomic_store(&run->checkpointing->saw_damage, true);
    *found = state == BLOB_FOUND;
    return HADAL_OK;
}

hadal_status checkpointing_put_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                                    const void *bytes, size_t size, hadal_error *error)
{
    if (!run->checkpointing || !pass->name || must_drop(run->checkpointing))
        return HADAL_OK;
    return store_put(run->checkpointing->store, pass->name, tile, bytes, size, error);
}

void checkpointing_reject_tile(const struct run *run)
{
    if (run->checkpointing)
        atomic_store(&run->checkpointing->saw_useless, true);
}
