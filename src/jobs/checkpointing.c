#include "jobs/checkpointing.h"

#include "base/clock.h"
#include "base/error.h"
#include "checkpoint/save_policy.h"
#include "checkpoint/saved_orbit.h"
#include "jobs/manifest.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Finished work waits in memory up to this, then goes to the disk whatever the time. */
#define PENDING_BYTES ((uint64_t)16 << 20)

/* A run that fails sooner, with no tile to keep, is not worth leaving a file for. */
#define TRIFLE_SECONDS 1.0

struct checkpointing {
    struct store *store;
    struct save_policy policy;
    double last_save; /* 0 before the first */
    size_t pending_limit;

    bool keeps_orbit;
    int64_t orbit_length; /* in the store */

    const char *phase;
    double share;

    atomic_bool saw_useless;
    bool told_useless;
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
    const struct checkpointing *saver = run->checkpointing;
    struct properties *properties = store_properties(saver->store);
    properties_set_integer(properties, "keep", run->job->keep_checkpoint);
    if (run->job->kept_orbit)
        properties_set(properties, "kept_orbit", run->job->kept_orbit);
    properties_set_integer(properties, "interval_us",
                           (int64_t)ceil(1e6 * fmin(run->job->checkpoint_interval, 1e12)));
    properties_set_integer(properties, "orbit_iterations", saver->orbit_length);
    if (saver->phase) {
        properties_set(properties, "phase", saver->phase);
        properties_set_integer(properties, "percent", (int64_t)(100 * saver->share));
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
    struct checkpointing *saver = run->checkpointing = calloc(1, sizeof *saver);
    if (!saver) {
        store_close(store, false);
        return FAIL_MEMORY(error);
    }
    saver->store = store;
    save_policy_init(&saver->policy, job->keep_checkpoint ? 0 : job->checkpoint_interval,
                     run->threads);
    saver->pending_limit = (size_t)fmin((double)PENDING_BYTES, (double)run->options.memory / 64);
    run->options.memory -= 4 * saver->pending_limit;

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

hadal_status checkpointing_restore(struct run *run, hadal_error *error)
{
    struct checkpointing *saver = run->checkpointing;
    if (!saver)
        return HADAL_OK;
    /* An orbit that is kept in a file of its own need not be saved twice. */
    const bool elsewhere = run->engine && engine_facts(run->engine).orbit_length > 0;
    if (!store_resumed(saver->store)) {
        saver->keeps_orbit = run->engine && !elsewhere && !run->kept_orbit;
        return HADAL_OK;
    }
    const struct properties *saved = store_properties(saver->store);
    saver->orbit_length = properties_integer(saved, "orbit_iterations");
    if (run->engine && !elsewhere) {
        bool unsuited = false;
        TRY(saved_orbit_load(saver->store, run->engine, &run->job->stop, &unsuited, error));
        if (unsuited)
            job_say(run->job, HADAL_MESSAGE_NOTE,
                    "the rest of the saved orbit does not suit this run, and is computed again");
        saver->keeps_orbit = !run->kept_orbit;
        saver->orbit_length = engine_facts(run->engine).orbit_length;
    }
    if (!elsewhere)
        run->render->facts[HADAL_FACT_RESUMED_ORBIT_ITERATIONS] = (double)saver->orbit_length;

    const int64_t tiles = properties_integer(saved, "tiles");
    struct buffer kept = {0};
    buffer_printf(&kept, "%" PRId64 " orbit iterations", saver->orbit_length);
    if (tiles > 0)
        buffer_printf(&kept, " and %" PRIu64 " of %" PRId64 " tiles",
                      store_count(saver->store, "tile", 0, UINT64_MAX), tiles);
    if (!kept.failed)
        job_say(run->job, HADAL_MESSAGE_NOTE, "resuming from %s, which kept %s",
                store_path(saver->store), kept.data);
    buffer_clear(&kept);
    return HADAL_OK;
}

void checkpointing_forget_orbit(struct run *run)
{
    if (run->checkpointing)
        run->checkpointing->keeps_orbit = false;
}

static bool overfull(const struct checkpointing *saver)
{
    return store_pending(saver->store) > 2 * saver->pending_limit;
}

/* While saves fail, work that memory cannot hold goes unsaved, and the run does not wait. */
static bool must_drop(const struct checkpointing *saver)
{
    return store_failing(saver->store) && overfull(saver);
}

static hadal_status save(struct run *run, hadal_error *error)
{
    TRY(describe(run, error));
    return store_try_commit(run->checkpointing->store, error);
}

/* A run that is ending saves what it has time for. */
static hadal_status put_orbit(struct run *run, bool ending, hadal_error *error)
{
    struct checkpointing *saver = run->checkpointing;
    const double deadline = ending ? clock_seconds() + SAVED_ORBIT_LAST_SECONDS : 0;
    while (saver->keeps_orbit && saver->orbit_length < engine_facts(run->engine).orbit_length &&
           !must_drop(saver) && !(atomic_load(&run->job->stop) && clock_seconds() > deadline)) {
        TRY(saved_orbit_extend(saver->store, &saver->orbit_length, run->engine, error));
        if (store_pending(saver->store) > saver->pending_limit)
            TRY(save(run, error));
    }
    return HADAL_OK;
}

static void tell_troubles(const struct run *run)
{
    struct checkpointing *saver = run->checkpointing;
    store_report_damage(saver->store);
    if (!saver->told_useless && (saver->told_useless = atomic_load(&saver->saw_useless)))
        job_say(run->job, HADAL_MESSAGE_NOTE,
                "saved tiles lack data that these outputs need, and are computed again");
}

hadal_status checkpointing_tick(struct run *run, const char *phase, double share,
                                hadal_error *error)
{
    struct checkpointing *saver = run->checkpointing;
    if (!saver)
        return HADAL_OK;
    saver->phase = phase;
    saver->share = share;
    tell_troubles(run);
    const double now = clock_seconds();
    const double period = run->job->checkpoint_interval;
    const bool due = saver->last_save == 0
                         ? now >= run->started + period
                         : now >= saver->last_save + period - save_policy_debt(&saver->policy);
    if (!due && !store_failing(saver->store) && store_pending(saver->store) <= saver->pending_limit)
        return HADAL_OK;
    if (due)
        TRY(put_orbit(run, false, error));
    if (store_pending(saver->store) > 0 || !store_exists(saver->store) ||
        store_failing(saver->store))
        TRY(save(run, error));
    if (due)
        saver->last_save = now;
    return HADAL_OK;
}

static hadal_status put_the_rest(struct run *run, hadal_error *error)
{
    TRY(put_orbit(run, true, error));
    return describe(run, error);
}

hadal_status checkpointing_close(struct run *run, hadal_status status, hadal_error *error)
{
    struct checkpointing *saver = run->checkpointing;
    if (!saver)
        return status;
    if (status == HADAL_OK) {
        saver->phase = "done";
        saver->share = 1;
    }
    const bool trifle = status == HADAL_FAILED && clock_seconds() < run->started + TRIFLE_SECONDS &&
                        store_pending(saver->store) == 0 && !store_exists(saver->store);
    if (trifle) {
        store_close(saver->store, false);
    } else {
        const bool saving =
            status == HADAL_OK ? run->job->keep_checkpoint : status != HADAL_BAD_INPUT;
        if (saving && put_the_rest(run, status == HADAL_FAILED ? NULL : error) != HADAL_OK)
            status = HADAL_FAILED;
        tell_troubles(run);
        const double dropped = save_policy_debt(&saver->policy);
        if (status == HADAL_INTERRUPTED && dropped >= 1)
            job_say(run->job, HADAL_MESSAGE_NOTE,
                    "tiles too quick to be worth saving will take about %.0f s to compute again",
                    dropped);
        status = job_close_store(run->job, saver->store, status, error);
    }
    free(saver);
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
           save_policy_keeps(&run->checkpointing->policy, seconds, pass->keep_seconds);
}

bool checkpointing_has_tile(const struct run *run, const struct pass *pass, uint64_t tile)
{
    return run->checkpointing && pass->name &&
           store_count(run->checkpointing->store, pass->name, tile, tile) > 0;
}

hadal_status checkpointing_get_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                                    struct buffer *bytes, bool *found, hadal_error *error)
{
    *found = false;
    if (!run->checkpointing || !pass->name)
        return HADAL_OK;
    return store_get(run->checkpointing->store, pass->name, tile, bytes, found, error);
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
