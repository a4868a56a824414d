#include "jobs/kept_orbit.h"

#include "base/clock.h"
#include "base/error.h"
#include "checkpoint/inspect.h"
#include "checkpoint/path.h"
#include "checkpoint/saved_orbit.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define PENDING_BYTES ((size_t)4 << 20)
#define DEFAULT_INTERVAL 30.0
#define ORBIT_MOST_BITS 3400000 /* more than a zoom of 1e1000000 takes */

/* Among the render's settings, so that other ranks and a resumed run make the same engine. */
#define BITS_SETTING "orbit_bits"

struct kept_orbit {
    struct store *store;
    int64_t found, length; /* of the orbit in the file: at first, and now */
    double last_save;
};

hadal_status hadal_job_set_keep_orbit(hadal_job *job, const char *path, hadal_error *error)
{
    if (path && !*path)
        return FAIL(error, HADAL_BAD_INPUT, "the name of the orbit's file is empty");
    char *absolute = NULL;
    if (path)
        TRY(path_absolute(path, "", &absolute, error));
    free(job->kept_orbit);
    job->kept_orbit = absolute;
    return HADAL_OK;
}

static hadal_status check_place(const struct run *run, hadal_error *error)
{
    const char *path = run->job->kept_orbit;
    char *checkpoint = NULL;
    if (run->job->checkpoint)
        TRY(path_absolute(run->job->checkpoint, "", &checkpoint, error));
    else if (run->render->output_count > 0)
        TRY(path_default_checkpoint(run->render->outputs[0], &checkpoint, error));
    bool taken = checkpoint && strcmp(checkpoint, path) == 0;
    free(checkpoint);
    for (size_t i = 0; i < run->render->output_count; i++)
        taken |= strcmp(run->render->outputs[i], path) == 0;
    if (taken)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s cannot keep the orbit and be an output or the checkpoint too", path);
    return HADAL_OK;
}

/* What the file holds, as far as this run is concerned. */
struct finding {
    int64_t bits;       /* 0 if there is no file, or an empty one */
    const char *misfit; /* why it cannot serve at any precision, or NULL */
    bool same_place;
};

static hadal_status judge(const struct run *run, const struct properties *kept,
                          struct finding *finding, hadal_error *error)
{
    const char *text = properties_get(kept, "scene");
    hadal_scene *scene = NULL;
    TRY(hadal_scene_parse(text, strlen(text), run->job->kept_orbit, &scene, error));
    const hadal_scene *ours = run->render->scene;
    finding->bits = properties_integer(kept, "bits");
    finding->same_place = scene_same_keys(ours, scene, "view.real view.imag formula");
    if (!finding->same_place)
        finding->misfit = "is of another centre or formula";
    else if (!scene_same_keys(ours, scene, "view.escape_radius"))
        finding->misfit = "has another escape radius";
    else if (properties_integer(kept, "tapered") != (run->job->glitches == HADAL_GLITCHES_REBASE))
        finding->misfit = "is for another way of treating glitches";
    else if (run->job->orbit == HADAL_ORBIT_MPFR && !properties_integer(kept, "mpfr"))
        finding->misfit = "was not computed by MPFR";
    hadal_scene_free(scene);
    return finding->bits > 0 && finding->bits <= ORBIT_MOST_BITS ? HADAL_OK : HADAL_BAD_INPUT;
}

static hadal_status inspect(const struct run *run, struct finding *finding, hadal_error *error)
{
    const char *path = run->job->kept_orbit;
    struct stat file;
    if (stat(path, &file) != 0 || (S_ISREG(file.st_mode) && file.st_size == 0))
        return HADAL_OK;
    const bool ours = hadal_is_checkpoint(path);
    hadal_checkpoint *kept = NULL;
    hadal_status status = ours ? hadal_checkpoint_load(path, &kept, error) : HADAL_BAD_INPUT;
    const bool foreign = !ours || (kept && !properties_match(&kept->properties, "kind", "orbit"));
    if (kept)
        status = foreign ? HADAL_BAD_INPUT : judge(run, &kept->properties, finding, error);
    hadal_checkpoint_free(kept);
    if (status != HADAL_BAD_INPUT)
        return status;
    return FAIL(error, status, "%s %s, so it is left as it is; remove it, or name another file",
                path, foreign ? "is not a kept orbit" : "is damaged, or from a later release");
}

static hadal_status new_engine(struct run *run, int64_t bits, hadal_error *error)
{
    struct engine_options options = run->options;
    options.orbit_bits = bits > 0 && bits <= ORBIT_MOST_BITS ? bits : 0;
    return engine_new(&run->view, &options, &run->engine, error);
}

static hadal_status describe(const struct run *run, struct store *store, hadal_error *error)
{
    struct properties *properties = store_properties(store);
    char *scene = NULL;
    TRY(hadal_scene_text(run->render->scene, &scene, error));
    properties_set(properties, "kind", "orbit");
    properties_set(properties, "scene", scene);
    hadal_free(scene);
    properties_set(properties, "release", hadal_version());
    properties_set_integer(properties, "bits", engine_facts(run->engine).precision);
    properties_set_integer(properties, "tapered", run->job->glitches == HADAL_GLITCHES_REBASE);
    properties_set_integer(properties, "mpfr", run->job->orbit == HADAL_ORBIT_MPFR);
    return HADAL_OK;
}

/* Takes over the store. */
static hadal_status start_keeping(struct run *run, struct store *store, hadal_error *error)
{
    const int64_t length = engine_facts(run->engine).orbit_length;
    run->kept_orbit = malloc(sizeof *run->kept_orbit);
    if (!run->kept_orbit) {
        store_close(store, false);
        return FAIL_MEMORY(error);
    }
    *run->kept_orbit = (struct kept_orbit){store, length, length, clock_seconds()};
    return store_resumed(store) ? HADAL_OK : describe(run, store, error);
}

/* A file that another run is writing, or that may not be written, is still read. */
static hadal_status load(struct run *run, hadal_error *error)
{
    const hadal_job *job = run->job;
    struct store *store = NULL;
    const bool owned = store_open(job->kept_orbit, false, job->on_message, job->message_context,
                                  &store, NULL) == HADAL_OK;
    if (!owned)
        TRY(store_open_to_read(job->kept_orbit, job->on_message, job->message_context, &store,
                               error));
    bool unsuited = false;
    const hadal_status status = saved_orbit_load(store, run->engine, &job->stop, &unsuited, error);
    const int64_t length = engine_facts(run->engine).orbit_length;
    run->render->facts[HADAL_FACT_RESUMED_ORBIT_ITERATIONS] = (double)length;
    store_report_damage(store);
    if (status == HADAL_OK)
        job_say(job, HADAL_MESSAGE_NOTE, "using the %" PRId64 " iterations of the orbit in %s%s%s",
                length, job->kept_orbit, unsuited ? "; the rest does not suit this run" : "",
                owned ? "" : ", which is in use or read-only, and will not be extended");
    if (status == HADAL_OK && owned) {
        if (job->orbit != HADAL_ORBIT_MPFR)
            properties_set_integer(store_properties(store), "mpfr", 0); /* if it is extended */
        return start_keeping(run, store, error);
    }
    store_close(store, false);
    return status;
}

hadal_status kept_orbit_open(struct run *run, hadal_error *error)
{
    const hadal_job *job = run->job;
    struct properties *settings = &run->render->settings;
    if (!job->kept_orbit || run->follower)
        return new_engine(
            run, run->render->from_manifest ? properties_integer(settings, BITS_SETTING) : 0,
            error);
    struct finding finding = {0};
    TRY(check_place(run, error));
    TRY(inspect(run, &finding, error));
    TRY(new_engine(run, finding.misfit ? 0 : finding.bits, error));
    const int64_t bits = engine_facts(run->engine).precision;
    properties_set_integer(settings, BITS_SETTING, bits);
    if (!finding.misfit && bits == finding.bits)
        return load(run, error);

    const bool deeper = finding.same_place && finding.bits > bits;
    if (finding.bits > 0)
        job_say(job, HADAL_MESSAGE_WARNING, "the orbit in %s %s; computing another%s",
                job->kept_orbit, finding.misfit ? finding.misfit : "has too few bits for this view",
                deeper ? ", and leaving that deeper one as it is" : " in its place");
    if (deeper)
        return HADAL_OK;
    struct store *store = NULL;
    TRY(store_open(job->kept_orbit, true, job->on_message, job->message_context, &store, error));
    return start_keeping(run, store, error);
}

/* After a signal, it saves what it has time for. */
static hadal_status save(struct run *run, double deadline, hadal_error *error)
{
    struct kept_orbit *kept = run->kept_orbit;
    do {
        if (store_pending(kept->store) < PENDING_BYTES &&
            kept->length < engine_facts(run->engine).orbit_length) {
            TRY(saved_orbit_extend(kept->store, &kept->length, run->engine, error));
            properties_set_integer(store_properties(kept->store), "orbit_iterations", kept->length);
        }
        if (store_pending(kept->store) > 0)
            TRY(store_try_commit(kept->store, error));
    } while (kept->length < engine_facts(run->engine).orbit_length && !store_failing(kept->store) &&
             !(atomic_load(&run->job->stop) && clock_seconds() > deadline));
    kept->last_save = clock_seconds();
    return HADAL_OK;
}

hadal_status kept_orbit_tick(struct run *run, hadal_error *error)
{
    const double interval =
        run->job->checkpoint_interval > 0 ? run->job->checkpoint_interval : DEFAULT_INTERVAL;
    if (!run->kept_orbit || clock_seconds() < run->kept_orbit->last_save + interval)
        return HADAL_OK;
    return save(run, 0, error);
}

/* The picture matters more than its orbit, so a failure to save is only a warning. */
void kept_orbit_close(struct run *run)
{
    struct kept_orbit *kept = run->kept_orbit;
    if (!kept)
        return;
    hadal_error cause;
    hadal_status saved = save(run, clock_seconds() + SAVED_ORBIT_LAST_SECONDS, &cause);
    if (saved == HADAL_OK && store_pending(kept->store) > 0)
        saved = store_commit(kept->store, &cause);
    if (saved != HADAL_OK)
        job_say(run->job, HADAL_MESSAGE_WARNING, "the orbit is not kept whole: %s", cause.message);
    else if (kept->found > 0 && kept->length > kept->found)
        job_say(run->job, HADAL_MESSAGE_NOTE, "extended the orbit in %s to %" PRId64 " iterations",
                run->job->kept_orbit, kept->length);
    store_close(kept->store, false);
    free(kept);
    run->kept_orbit = NULL;
}
