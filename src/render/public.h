/* Part of hadal.h. */

/* ---- Jobs ---------------------------------------------------------------------------------- */

/* How a piece of long work runs: its method, its share of the machine, its checkpoint, whom it
 * reports to and whether it has been cancelled. A job serves one piece of work at a time. */
typedef struct hadal_job hadal_job;

/* Returns NULL when memory runs out. */
HADAL_API hadal_job *hadal_job_new(void);
HADAL_API void hadal_job_free(hadal_job *job);

/* A new job with the same method and share of the machine, or NULL when memory runs out. */
HADAL_API hadal_job *hadal_job_copy(const hadal_job *job);

/* Each setting starts at its enum's first member, false or 0. A value that cannot be used is
 * refused when the work starts. */
HADAL_API void hadal_job_set_isa(hadal_job *job, hadal_isa isa);
HADAL_API void hadal_job_set_orbit(hadal_job *job, hadal_orbit orbit);
HADAL_API void hadal_job_set_glitches(hadal_job *job, hadal_glitches glitches);
HADAL_API void hadal_job_set_method(hadal_job *job, hadal_method method);
HADAL_API void hadal_job_set_exact(hadal_job *job, bool exact);

#define HADAL_MAX_THREADS 4096

/* 0 means all the cores that the process may use, and all the memory that is free. */
HADAL_API void hadal_job_set_threads(hadal_job *job, uint32_t threads);
HADAL_API void hadal_job_set_memory(hadal_job *job, uint64_t bytes);

/* Work that writes a file and outlasts the interval, 30 seconds unless set, keeps its progress in
 * OUTPUT.checkpoint until it is done. The same work started again goes on from there. An interval
 * of 0 turns checkpoints off. */
HADAL_API void hadal_job_set_checkpoint_interval(hadal_job *job, double seconds);

/* Names the checkpoint instead. It is then made at once, and stays when the work is done. */
HADAL_API hadal_status hadal_job_set_checkpoint(hadal_job *job, const char *path,
                                                hadal_error *error);

/* Discards whatever is in the checkpoint's place, where it would be resumed or refused. */
HADAL_API void hadal_job_set_restart(hadal_job *job, bool restart);

/* After work that did not finish: the checkpoint that it can go on from, or NULL. */
HADAL_API const char *hadal_job_saved_checkpoint(const hadal_job *job);

/* `phase` is a word such as "orbit" or "tiles", and `share` runs from 0 to 1 within it. */
typedef void hadal_progress_callback(void *context, const char *phase, double share);

typedef enum hadal_message {
    HADAL_MESSAGE_NOTE,
    HADAL_MESSAGE_WARNING
} hadal_message;

/* `text` is one line for a person. It may quote the user's own text, unfiltered. */
typedef void hadal_message_callback(void *context, hadal_message kind, const char *text);

/* Callbacks may be NULL. They run on the thread that started the work, progress up to some fifty
 * times a second, and may call hadal_job_cancel. */
HADAL_API void hadal_job_on_progress(hadal_job *job, hadal_progress_callback *callback,
                                     void *context);
HADAL_API void hadal_job_on_message(hadal_job *job, hadal_message_callback *callback,
                                    void *context);

/* Makes the job's work, now and later, save its checkpoint and return HADAL_INTERRUPTED. Safe on
 * any thread at any time, and in a signal handler. */
HADAL_API void hadal_job_cancel(hadal_job *job);

/* ---- Rendering ----------------------------------------------------------------------------- */

/* One picture: a scene, where it goes and, once it has run, the facts about it. */
typedef struct hadal_render hadal_render;

/* Copies the scene. */
HADAL_API hadal_status hadal_render_new(const hadal_scene *scene, hadal_render **render,
                                        hadal_error *error);

/* The render that a checkpoint belongs to. Gives `job` that checkpoint and the settings that the
 * results depend on. Unless outputs are added, the render writes those of its first run. */
HADAL_API hadal_status hadal_render_load(const char *checkpoint, hadal_job *job,
                                         hadal_render **render, hadal_error *error);
HADAL_API void hadal_render_free(hadal_render *render);

/* The extension picks the format: .png, .npy or .exr. The file appears whole or not at all. */
HADAL_API hadal_status hadal_render_add_output(hadal_render *render, const char *path,
                                               hadal_error *error);

/* Outputs in memory, which must last until the run ends. Rows go from the top, with no padding.
 * `counts` gets each pixel's smooth count, or infinity; `rgb` three bytes of sRGB for each. The
 * run refuses a `capacity`, in elements, that is too small for the image. */
HADAL_API void hadal_render_set_counts(hadal_render *render, double *counts, size_t capacity);
HADAL_API void hadal_render_set_rgb(hadal_render *render, uint8_t *rgb, size_t capacity);

/* Computes the picture and writes every output. Renders with separate jobs may run at once. */
HADAL_API hadal_status hadal_render_run(hadal_render *render, hadal_job *job, hadal_error *error);

/* Both belong to the render. Outputs are absolute paths; NULL past the last. */
HADAL_API const hadal_scene *hadal_render_scene(const hadal_render *render);
HADAL_API const char *hadal_render_output(const hadal_render *render, size_t index);

typedef enum hadal_fact {
    HADAL_FACT_WIDTH,
    HADAL_FACT_HEIGHT,
    HADAL_FACT_ISA, /* a hadal_isa */
    HADAL_FACT_THREADS,
    HADAL_FACT_ITERATIONS, /* the limit, also where it was automatic */
    HADAL_FACT_PRECISION,  /* of the orbit, in bits */
    HADAL_FACT_ORBIT_LENGTH,
    HADAL_FACT_ORBIT_BYTES, /* of memory, with the tables */
    HADAL_FACT_TILES,
    HADAL_FACT_SAMPLES, /* points iterated by this process */
    HADAL_FACT_UNDECIDED_PIXELS,
    HADAL_FACT_REBASES,
    HADAL_FACT_SKIPPED_SHARE, /* of iterations, from 0 to 1 */
    HADAL_FACT_REFERENCES,
    HADAL_FACT_REPAIRED_PIXELS,
    HADAL_FACT_RESUMED_TILES,
    HADAL_FACT_RESUMED_ORBIT_ITERATIONS,
    HADAL_FACT_ORBIT_SECONDS,
    HADAL_FACT_TABLE_SECONDS,
    HADAL_FACT_TILE_SECONDS,   /* with the colouring and writing that overlap them */
    HADAL_FACT_OUTPUT_SECONDS, /* after the last tile */
    HADAL_FACT_TOTAL_SECONDS,
    HADAL_FACT_FRAMES, /* of a video */
    HADAL_FACT_RANKS,  /* of a cluster; 0 without one */
    HADAL_FACT_REMOTE_TILES
} hadal_fact;

/* A figure from the last run; 0 before any, or for an unknown fact. */
HADAL_API double hadal_render_fact(const hadal_render *render, hadal_fact fact);

/* ---- Checkpoints --------------------------------------------------------------------------- */

/* What a checkpoint says about itself. Reading one never changes it. */
typedef struct hadal_checkpoint hadal_checkpoint;

/* Whether the file starts as our checkpoints do, of whatever format. */
HADAL_API bool hadal_is_checkpoint(const char *path);
HADAL_API hadal_status hadal_checkpoint_load(const char *path, hadal_checkpoint **checkpoint,
                                             hadal_error *error);
HADAL_API void hadal_checkpoint_free(hadal_checkpoint *checkpoint);

/* A property's text, or NULL if there is none. Every checkpoint has "format", "kind" (the command
 * that made it) and "scene"; docs/checkpoints.md lists the rest. */
HADAL_API const char *hadal_checkpoint_get(const hadal_checkpoint *checkpoint, const char *key);
