/* Uniform draws alternate with suspects. A pixel that has been handed out is always finished, since
 * dropping the slow ones at the deadline would bias the uniform part. */
#include "verify/audit.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/parallel.h"
#include "base/random.h"
#include "render/job.h"
#include "verify/suspects.h"

#include <pthread.h>
#include <stdlib.h>

/* Bits of a pixel's state. */
enum {
    TAKEN = 1,
    DRAWN = 2 /* by the uniform part */
};

struct auditor {
    const struct claim *claim;
    const struct audit_plan *plan;
    const hadal_job *job;
    struct exact *exact;
    struct bound bound;
    double start;

    pthread_mutex_t lock; /* for the rest */
    struct buffer checks; /* of struct check */
    uint8_t *states;
    uint64_t taken, random;
    uint64_t *suspects;
    size_t suspect_count, next_suspect;
    hadal_status status;
    hadal_error *error;
};

/* From 0 to 1. */
static double share_done(const struct auditor *auditor)
{
    const struct audit_plan *plan = auditor->plan;
    const double taken = (double)auditor->taken, elapsed = clock_seconds() - auditor->start;
    const double of_pixels = auditor->taken < plan->pixels ? taken / (double)plan->pixels : 1;
    const double of_time = elapsed < plan->seconds ? elapsed / plan->seconds : 1;
    return fmax(fmin(of_pixels, of_time), taken / (double)claim_pixels(auditor->claim));
}

/* Some pixel must be left. A draw that meets a checked suspect adopts it, so that the uniform part
 * does not depend on the suspects. */
static uint64_t choose(struct auditor *auditor)
{
    while (auditor->taken % 2 == 1 && auditor->next_suspect < auditor->suspect_count) {
        const uint64_t pixel = auditor->suspects[auditor->next_suspect++];
        if (!(auditor->states[pixel] & TAKEN))
            return pixel;
    }
    for (;;) {
        const uint64_t pixel = random_next(&auditor->random) % claim_pixels(auditor->claim);
        auditor->states[pixel] |= DRAWN;
        if (!(auditor->states[pixel] & TAKEN))
            return pixel;
    }
}

static struct check *checks_of(const struct auditor *auditor)
{
    return (struct check *)(void *)auditor->checks.data;
}

/* Judges one more pixel. Called with the lock held, which it lets go meanwhile. */
static hadal_status check_next(struct auditor *auditor, bool report, hadal_error *error)
{
    if (!buffer_extend(&auditor->checks, sizeof(struct check)))
        return FAIL_MEMORY(error);
    const double share = share_done(auditor);
    struct check check = {.pixel = choose(auditor)};
    const uint64_t place = auditor->taken++;
    auditor->states[check.pixel] |= TAKEN;
    pthread_mutex_unlock(&auditor->lock);

    if (report)
        job_progress(auditor->job, "verify", share);
    const struct view *view = &auditor->claim->view;
    const uint64_t x = check.pixel % view->width, y = check.pixel / view->width;
    const hadal_status status =
        judge_point(auditor->exact, &auditor->bound, view_position(view, (double)x, (double)y),
                    auditor->claim->counts[check.pixel], &check.judgement, error);

    pthread_mutex_lock(&auditor->lock);
    checks_of(auditor)[place] = check;
    return status;
}

static void work(void *context, uint32_t thread)
{
    struct auditor *auditor = context;
    hadal_error error;
    double next_report = 0;
    pthread_mutex_lock(&auditor->lock);
    while (auditor->status == HADAL_OK && share_done(auditor) < 1) {
        const bool report = thread == 0 && clock_seconds() >= next_report;
        if (report)
            next_report = clock_seconds() + 0.05;
        const hadal_status status = check_next(auditor, report, &error);
        if (status != HADAL_OK)
            auditor->status = FAIL(auditor->error, status, "%s", error.message);
    }
    pthread_mutex_unlock(&auditor->lock);
}

static hadal_status check_pixels(struct auditor *auditor)
{
    const struct claim *claim = auditor->claim;
    auditor->states = calloc(claim_pixels(claim), 1);
    if (!auditor->states)
        return FAIL_MEMORY(auditor->error);
    TRY(suspects_find(claim, ~auditor->plan->seed, &auditor->suspects, &auditor->suspect_count,
                      auditor->error));
    TRY(exact_new(&claim->view, &auditor->job->stop, &auditor->exact, auditor->error));
    parallel_run(job_threads(auditor->job), work, auditor);
    TRY(auditor->status);

    struct check *checks = checks_of(auditor);
    const bool whole_image = auditor->taken == claim_pixels(claim);
    for (uint64_t i = 0; i < auditor->taken; i++)
        checks[i].uniform = whole_image || auditor->states[checks[i].pixel] & DRAWN;
    job_progress(auditor->job, "verify", 1);
    return HADAL_OK;
}

hadal_status audit_run(const struct claim *claim, const struct audit_plan *plan,
                       const hadal_job *job, struct audit *audit, hadal_error *error)
{
    struct auditor auditor = {.claim = claim,
                              .plan = plan,
                              .job = job,
                              .bound = bound_for(&claim->view, job->exact),
                              .start = clock_seconds(),
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .random = plan->seed,
                              .error = error};
    const hadal_status status = check_pixels(&auditor);
    if (status == HADAL_OK)
        *audit = (struct audit){auditor.bound, checks_of(&auditor), auditor.taken};
    else
        buffer_clear(&auditor.checks);
    pthread_mutex_destroy(&auditor.lock);
    exact_free(auditor.exact);
    free(auditor.suspects);
    free(auditor.states);
    return status;
}
