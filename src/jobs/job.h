/* What the library's long-running work reads from a job. */
#ifndef HADAL_JOBS_JOB_H
#define HADAL_JOBS_JOB_H

#include "engine/engine.h"

struct remote;
struct store;

struct hadal_job {
    hadal_isa isa;
    hadal_orbit orbit;
    hadal_glitches glitches;
    hadal_method method;
    bool exact;
    uint32_t threads; /* as set; see job_threads */
    uint64_t memory;  /* as set; see job_memory */

    double checkpoint_interval; /* 0 for no checkpoints */
    char *checkpoint;           /* NULL for the one beside the output */
    bool keep_checkpoint, restart;
    char *saved_checkpoint;
    char *kept_orbit; /* an absolute path, or NULL */

    hadal_progress_callback *on_progress;
    hadal_message_callback *on_message;
    void *progress_context, *message_context;
    atomic_bool cancelled;
    atomic_bool stop; /* for the work to watch: cancelled, or a thread of it has failed */

    const struct remote *remote; /* other processes that take tiles; NULL for none */
};

/* Refuses settings that cannot be used. Call it before the work starts. */
hadal_status job_check(const hadal_job *job, hadal_error *error);

uint32_t job_threads(const hadal_job *job);
uint64_t job_memory(const hadal_job *job);

/* With no distances, the default spill folder, and all of the job's memory. */
struct engine_options job_engine_options(const hadal_job *job);

/* Only on the thread that started the work. */
void job_progress(const hadal_job *job, const char *phase, double share);
__attribute__((format(printf, 3, 4))) void job_say(const hadal_job *job, hadal_message kind,
                                                   const char *format, ...);

/* Opens the job's checkpoint for work of this kind. `*store` is NULL if checkpoints are off, or if
 * none is named and `output` is NULL. The first commit makes the file, so set "scene" before it. */
hadal_status job_open_store(hadal_job *job, const char *output, const char *kind,
                            struct store **store, hadal_error *error);

/* Ends the work that had this outcome, and returns its final status: commits if it is unfinished or
 * the checkpoint is to be kept, and otherwise removes the file. After HADAL_BAD_INPUT nothing is
 * written. `store` may be NULL. */
hadal_status job_close_store(hadal_job *job, struct store *store, hadal_status status,
                             hadal_error *error);

#endif
