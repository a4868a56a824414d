#include "jobs/job.h"

#include "base/error.h"
#include "base/platform.h"
#include "checkpoint/path.h"
#include "checkpoint/store.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_CHECKPOINT_INTERVAL 30.0

hadal_job *hadal_job_new(void)
{
    hadal_job *job = calloc(1, sizeof *job);
    if (job)
        job->checkpoint_interval = DEFAULT_CHECKPOINT_INTERVAL;
    return job;
}

hadal_job *hadal_job_copy(const hadal_job *job)
{
    hadal_job *copy = hadal_job_new();
    if (copy) {
        copy->isa = job->isa;
        copy->orbit = job->orbit;
        copy->glitches = job->glitches;
        copy->method = job->method;
        copy->exact = job->exact;
        copy->threads = job->threads;
        copy->memory = job->memory;
    }
    return copy;
}

void hadal_job_free(hadal_job *job)
{
    if (!job)
        return;
    free(job->kept_orbit);
    free(job->checkpoint);
    free(job->saved_checkpoint);
    free(job);
}

void hadal_job_set_isa(hadal_job *job, hadal_isa isa)
{
    job->isa = isa;
}

void hadal_job_set_orbit(hadal_job *job, hadal_orbit orbit)
{
    job->orbit = orbit;
}

void hadal_job_set_glitches(hadal_job *job, hadal_glitches glitches)
{
    job->glitches = glitches;
}

void hadal_job_set_method(hadal_job *job, hadal_method method)
{
    job->method = method;
}

void hadal_job_set_exact(hadal_job *job, bool exact)
{
    job->exact = exact;
}

void hadal_job_set_threads(hadal_job *job, uint32_t threads)
{
    job->threads = threads;
}

void hadal_job_set_memory(hadal_job *job, uint64_t bytes)
{
    job->memory = bytes;
}

void hadal_job_set_checkpoint_interval(hadal_job *job, double seconds)
{
    job->checkpoint_interval = seconds;
}

void hadal_job_set_restart(hadal_job *job, bool restart)
{
    job->restart = restart;
}

hadal_status hadal_job_set_checkpoint(hadal_job *job, const char *path, hadal_error *error)
{
    if (!*path)
        return FAIL(error, HADAL_BAD_INPUT, "the checkpoint's name is empty");
    char *copy = strdup(path);
    if (!copy)
        return FAIL_MEMORY(error);
    free(job->checkpoint);
    job->checkpoint = copy;
    job->keep_checkpoint = true;
    return HADAL_OK;
}

const char *hadal_job_saved_checkpoint(const hadal_job *job)
{
    return job->saved_checkpoint;
}

void hadal_job_on_progress(hadal_job *job, hadal_progress_callback *callback, void *context)
{
    job->on_progress = callback;
    job->progress_context = context;
}

void hadal_job_on_message(hadal_job *job, hadal_message_callback *callback, void *context)
{
    job->on_message = callback;
    job->message_context = context;
}

void hadal_job_cancel(hadal_job *job)
{
    atomic_store(&job->cancelled, true);
    atomic_store(&job->stop, true);
}

hadal_status job_check(const hadal_job *job, hadal_error *error)
{
    if (!hadal_isa_name(job->isa) || job->orbit > HADAL_ORBIT_MPFR ||
        job->glitches > HADAL_GLITCHES_IGNORE || job->method > HADAL_METHOD_MPFR)
        return FAIL(error, HADAL_BAD_INPUT, "the job has a setting that this release lacks");
    if (!hadal_isa_available(job->isa))
        return FAIL(error, HADAL_BAD_INPUT, "this CPU cannot run the instruction set %s",
                    hadal_isa_name(job->isa));
    if (job->threads > HADAL_MAX_THREADS)
        return FAIL(error, HADAL_BAD_INPUT, "the limit is %d threads", HADAL_MAX_THREADS);
    if (!(job->checkpoint_interval >= 0))
        return FAIL(error, HADAL_BAD_INPUT, "the checkpoint interval must be 0 or more seconds");
    return HADAL_OK;
}

uint32_t job_threads(const hadal_job *job)
{
    return job->threads ? job->threads : platform_cores("");
}

uint64_t job_memory(const hadal_job *job)
{
    return job->memory ? job->memory : platform_free_memory("");
}

struct engine_options job_engine_options(const hadal_job *job)
{
    return (struct engine_options){.isa = job->isa,
                                   .orbit = job->orbit,
                                   .glitches = job->glitches,
                                   .exact = job->exact,
                                   .threads = job_threads(job),
                                   .memory = job_memory(job),
                                   .stop = &job->stop};
}

void job_progress(const hadal_job *job, const char *phase, double share)
{
    if (job->on_progress)
        job->on_progress(job->progress_context, phase, share);
}

void job_say(const hadal_job *job, hadal_message kind, const char *format, ...)
{
    if (!job->on_message)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (length >= 0)
        job->on_message(job->message_context, kind, text);
}

hadal_status job_open_store(hadal_job *job, const char *output, const char *kind,
                            struct store **store, hadal_error *error)
{
    *store = NULL;
    free(job->saved_checkpoint);
    job->saved_checkpoint = NULL;
    if (job->checkpoint_interval == 0 || (!job->checkpoint && !output))
        return HADAL_OK;
    struct store *opened = NULL;
    char *beside = NULL;
    if (!job->checkpoint)
        TRY(path_default_checkpoint(output, &beside, error));
    const hadal_status status = store_open(beside ? beside : job->checkpoint, job->restart,
                                           job->on_message, job->message_context, &opened, error);
    free(beside);
    TRY(status);
    struct properties *properties = store_properties(opened);
    if (store_resumed(opened) && !properties_match(properties, "kind", kind)) {
        error_describe(
            error, "the checkpoint %s is not from `hadal %s`; hadal_job_set_restart discards it",
            store_path(opened), kind);
        store_close(opened, false);
        return HADAL_BAD_INPUT;
    }
    properties_set(properties, "kind", kind);
    *store = opened;
    return HADAL_OK;
}

hadal_status job_close_store(hadal_job *job, struct store *store, hadal_status status,
                             hadal_error *error)
{
    if (!store)
        return status;
    const bool keep = status != HADAL_OK || job->keep_checkpoint;
    const bool has_work = store_pending(store) > 0 || store_exists(store);
    if (keep && has_work && status != HADAL_BAD_INPUT) {
        /* The first failure is the one to tell. */
        const bool failed = status == HADAL_FAILED;
        if (store_commit(store, failed ? NULL : error) != HADAL_OK)
            status = HADAL_FAILED;
        if (status != HADAL_OK && store_exists(store))
            job->saved_checkpoint = strdup(store_path(store));
    }
    store_close(store, !keep);
    return status;
}
