#include "jobs/run.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/platform.h"
#include "checkpoint/path.h"
#include "jobs/checkpointing.h"
#include "jobs/kept_orbit.h"
#include "jobs/remote.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MIB ((uint64_t)1 << 20)

/* What the process needs beside the orbit, the tables and the product's own space. */
#define PROGRAM_BYTES (8 * MIB)
#define WORKER_BYTES (2 * MIB)

/* The peak of iterating at full precision, in numbers of that precision; measured at 1e1000000. */
#define ORBIT_NUMBERS 128
#define POINT_NUMBERS 24

hadal_status run_reserve(struct run *run, uint64_t bytes, const char *purpose, hadal_error *error)
{
    if (bytes >= run->options.memory)
        return FAIL(error, HADAL_FAILED,
                    "not enough memory: %s would take %.0f MiB, and only %.0f MiB %s", purpose,
                    ceil((double)bytes / (double)MIB),
                    floor((double)run->options.memory / (double)MIB),
                    run->job->memory ? "is left under hadal_job_set_memory" : "is free");
    run->options.memory -= bytes;
    return HADAL_OK;
}

/* GMP ends the process when it runs out of memory, so its needs are claimed before it starts. */
static hadal_status reserve_numbers(struct run *run, hadal_error *error)
{
    const bool on_every_thread =
        run->job->method == HADAL_METHOD_MPFR || run->job->glitches == HADAL_GLITCHES_REREFERENCE;
    const double numbers = ORBIT_NUMBERS + (on_every_thread ? POINT_NUMBERS * run->threads : 0);
    const double bytes = fmax(0, -floatexp_log2(run->view.spacing)) / 8;
    return run_reserve(run, (uint64_t)(numbers * bytes), "arithmetic at this depth", error);
}

static hadal_status make_workers(struct run *run, hadal_error *error)
{
    run->workers = calloc(run->threads, sizeof *run->workers);
    if (!run->workers)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0; i < run->threads; i++) {
        run->workers[i].index = i;
        TRY(engine_worker_new(&run->workers[i].engine, error));
    }
    return HADAL_OK;
}

/* Beside the output there is room, whereas the temporary folder is often memory itself. */
static hadal_status choose_spill_folder(struct run *run, hadal_error *error)
{
    const char *output = hadal_render_output(run->render, 0);
    if (run->follower || !output)
        return HADAL_OK;
    run->options.spill_folder = run->spill_folder = path_folder(output);
    if (!run->spill_folder)
        return FAIL_MEMORY(error);
    return HADAL_OK;
}

static void warn_of_missing_channels(const struct run *run)
{
    channel_mask missing = run->options.channels & ~(engine_channels_served(&run->view) |
                                                     CHANNELS_OF_SAMPLE | CHANNEL_SLOPE);
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++) {
        if (channel_planes(channel) & missing)
            job_say(run->job, HADAL_MESSAGE_WARNING,
                    "the channel %s is not defined for this formula, so no pixel has a value of it",
                    hadal_channel_name(channel));
        missing &= ~channel_planes(channel);
    }
}

static int64_t earlier_limit(const struct run *run)
{
    const int64_t limit = run->render->settled_iterations;
    const bool usable = run->view.iterations == ITERATIONS_AUTO && limit > 0;
    return usable && limit <= ITERATIONS_MAX ? limit : ITERATIONS_AUTO;
}

hadal_status run_open(struct run *run, hadal_render *render, hadal_job *job, bool follower,
                      hadal_error *error)
{
    *run = (struct run){.render = render,
                        .job = job,
                        .follower = follower,
                        .view = scene_view(render->scene),
                        .measures = colour_style_measures(scene_colour(render->scene)),
                        .started = clock_seconds()};
    memset(render->facts, 0, sizeof render->facts);
    render->engine_facts = (struct engine_facts){.isa = HADAL_ISA_SCALAR};
    TRY(job_check(job, error));
    if (!render->product->fills_arrays && !arrays_are_empty(&render->arrays))
        return FAIL(error, HADAL_BAD_INPUT, "a video has no outputs in memory");
    run->options = job_engine_options(job);
    run->threads = run->options.threads;
    run->all_threads = run->threads + (job->remote && !follower ? job->remote->threads : 0);
    TRY(run_reserve(run, PROGRAM_BYTES + run->threads * WORKER_BYTES, "the program and its threads",
                    error));
    TRY(reserve_numbers(run, error));
    TRY(choose_spill_folder(run, error));
    TRY(render->product->open(run, &run->state, error));
    if (run->without_engine)
        return make_workers(run, error);
    warn_of_missing_channels(run);
    if (!follower && render->product->kind)
        TRY(checkpointing_open(run, error));
    TRY(make_workers(run, error));

    /* Full MPFR needs the engine only to settle an automatic limit. */
    if (job->method == HADAL_METHOD_MPFR && earlier_limit(run) != ITERATIONS_AUTO)
        run->view.iterations = earlier_limit(run);
    if (job->method != HADAL_METHOD_MPFR || run->view.iterations == ITERATIONS_AUTO)
        TRY(kept_orbit_open(run, error));
    return checkpointing_restore(run, error);
}

static hadal_status on_orbit_tick(void *context, const char *phase, double share,
                                  hadal_error *error)
{
    struct run *run = context;
    job_progress(run->job, phase, share);
    if (atomic_load(&run->job->stop))
        return HADAL_OK;
    TRY(kept_orbit_tick(run, error));
    return checkpointing_tick(run, phase, share, error);
}

static hadal_status prepare_and_time(struct run *run, hadal_error *error)
{
    TRY(engine_prepare(run->engine, on_orbit_tick, run, error));
    platform_trim_heap(); /* of the orbit's arithmetic, which the threads could not use again */
    const struct engine_facts facts = engine_facts(run->engine);
    run->render->facts[HADAL_FACT_ORBIT_SECONDS] += facts.orbit_seconds;
    run->render->facts[HADAL_FACT_TABLE_SECONDS] += facts.table_seconds;
    run->render->facts[HADAL_FACT_LIMIT_SECONDS] += facts.limit_seconds;
    return HADAL_OK;
}

/* Another release or CPU may settle "auto" otherwise, but one picture must have one limit. */
static hadal_status impose_limit(struct run *run, int64_t limit, hadal_error *error)
{
    checkpointing_forget_orbit(run);
    run->view.iterations = limit;
    struct engine *engine = NULL;
    TRY(engine_new(&run->view, &run->options, &engine, error));
    engine_borrow_orbit(engine, run->engine);
    engine_free(run->engine);
    run->engine = engine;
    return prepare_and_time(run, error);
}

static hadal_status prepare_engine(struct run *run, hadal_error *error)
{
    job_progress(run->job, "orbit", 0);
    TRY(prepare_and_time(run, error));
    kept_orbit_close(run);
    const int64_t earlier = earlier_limit(run);
    if (earlier != ITERATIONS_AUTO && earlier != engine_facts(run->engine).iterations)
        TRY(impose_limit(run, earlier, error));

    const struct engine_facts facts = engine_facts(run->engine);
    run->view.iterations = facts.iterations;
    if (facts.limit_gave_up)
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the search for an automatic limit grew too costly and stopped at %" PRId64
                " iterations, so points that escape later count as inside; try view.iterations = "
                "%" PRId64,
                facts.iterations,
                facts.iterations < ITERATIONS_MAX / 10 ? 10 * facts.iterations : ITERATIONS_MAX);
    if (run->job->method == HADAL_METHOD_MPFR) {
        checkpointing_forget_orbit(run);
        engine_free(run->engine);
        run->engine = NULL;
    } else {
        run->render->engine_facts = facts;
    }
    return HADAL_OK;
}

hadal_status run_prepare(struct run *run, hadal_error *error)
{
    if (run->engine)
        TRY(prepare_engine(run, error));
    run->render->engine_facts.iterations = run->view.iterations;
    struct pass pass = {0};
    TRY(run->render->product->plan(run->state, &pass, error));
    run->pass = pass;
    return HADAL_OK;
}

hadal_status run_close(struct run *run, hadal_status status, hadal_error *error)
{
    /* Unfinished outputs go first, which makes room on a full disk. */
    if (run->state)
        run->render->product->close(run->state);
    kept_orbit_close(run);
    status = checkpointing_close(run, status, error);
    for (uint32_t i = 0; run->workers && i < run->threads; i++)
        worker_clear(&run->workers[i]);
    free(run->workers);
    engine_free(run->engine);
    buffer_clear(&run->survey_bytes);
    free(run->spill_folder);
    return status;
}

void run_record_facts(struct run *run)
{
    for (uint32_t i = 0; run->workers && i < run->threads; i++)
        tally_add(&run->tally, &run->workers[i].tally);
    const struct engine_facts *engine = &run->render->engine_facts;
    const struct engine_tally *tally = &run->tally;
    double *facts = run->render->facts;
    facts[HADAL_FACT_WIDTH] = run->view.width;
    facts[HADAL_FACT_HEIGHT] = run->view.height;
    facts[HADAL_FACT_ISA] = engine->isa;
    facts[HADAL_FACT_THREADS] = run->all_threads;
    facts[HADAL_FACT_ITERATIONS] = (double)engine->iterations;
    facts[HADAL_FACT_PRECISION] = (double)engine->precision;
    facts[HADAL_FACT_ORBIT_LENGTH] = (double)engine->orbit_length;
    facts[HADAL_FACT_ORBIT_BYTES] = (double)engine->bytes;
    facts[HADAL_FACT_TILES] = (double)run->pass.tiles;
    facts[HADAL_FACT_REBASES] = tally->rebases;
    facts[HADAL_FACT_SKIPPED_SHARE] =
        tally->iterations > 0 ? fmax(0, 1 - tally->steps / tally->iterations) : 0;
    facts[HADAL_FACT_REFERENCES] = tally->references + (run->engine != NULL);
    facts[HADAL_FACT_REPAIRED_PIXELS] = tally->repaired;
}

static hadal_status produce(struct run *run, hadal_error *error)
{
    double *facts = run->render->facts;
    const double started = clock_seconds();
    TRY(run_prepare(run, error));
    TRY(run_pass(run, &run->pass, error));
    const double tiles_ended = clock_seconds();
    facts[HADAL_FACT_TILE_SECONDS] = tiles_ended - started - facts[HADAL_FACT_ORBIT_SECONDS] -
                                     facts[HADAL_FACT_TABLE_SECONDS] -
                                     facts[HADAL_FACT_LIMIT_SECONDS];
    TRY(run->render->product->finish(run->state, error));
    facts[HADAL_FACT_OUTPUT_SECONDS] = clock_seconds() - tiles_ended;
    return HADAL_OK;
}

hadal_status hadal_render_run(hadal_render *render, hadal_job *job, hadal_error *error)
{
    struct run run;
    hadal_status status = run_open(&run, render, job, false, error);
    if (status == HADAL_OK)
        status = produce(&run, error);
    run_record_facts(&run);
    status = run_close(&run, status, error);
    render->facts[HADAL_FACT_TOTAL_SECONDS] = clock_seconds() - run.started;
    return status;
}
