/* What the library's long-running work reads from a job. */
#ifndef HADAL_RENDER_JOB_H
#define HADAL_RENDER_JOB_H

#include "engine/engine.h"

struct farm;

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

    hadal_progress_callback *on_progress;
    hadal_message_callback *on_message;
    void *progress_context, *message_context;
    atomic_bool stop;

    const struct farm *farm; /* other processes that take tiles; NULL for none */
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

#endif
