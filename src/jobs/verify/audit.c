/* Uniform draws alternate with suspects. A uniform pixel is always finished, since dropping the
 * slow ones would bias the bound. A suspect is given up if it would eat the time allowed. */
#include "jobs/verify/audit.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "base/work_queue.h"
#include "jobs/job.h"
#include "jobs/verify/claim.h"

#include <stdlib.h>

/* Bits of a pixel's state. */
enum {
    TAKEN = 1,
    DRAWN = 2 /* by the uniform part */
};

#define GIVEN_UP UINT64_MAX

struct auditor {
    const struct claim *claim;
    const struct audit_plan *plan;
    const hadal_job *job;
    struct oracle *oracle;
    struct oracle *hasty; /* with a lower limit, for suspects; NULL if the limit is affordable */
    double affordable;    /* iterations */
    struct accuracy bound;
    double start;

    struct work_queue queue; /* its lock guards the rest */
    struct buffer checks;    /* of struct check */
    uint8_t *states;
    uint64_t taken; /* pixels being checked, or done */
    uint64_t turn, random;
    uint64_t *suspects;
    size_t suspect_count, next_suspect;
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
    while (auditor->turn % 2 == 1 && auditor->next_suspect < auditor->suspect_count) {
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

static enum work_offer take(void *context, uint32_t thread, uint64_t *place)
{
    (void)thread;
    struct auditor *auditor = context;
    if (share_done(auditor) >= 1 || !buffer_extend(&auditor->checks, sizeof(struct check)))
        return WORK_NO_MORE;
    const uint64_t pixel = choose(auditor);
    *place = auditor->turn++;
    checks_of(auditor)[*place] = (struct check){.pixel = pixel};
    auditor->states[pixel] |= TAKEN;
    auditor->taken++;
    return WORK_ITEM;
}

/* Called with the lock held, which it lets go meanwhile. */
static hadal_status judge(struct auditor *auditor, const struct oracle *oracle, struct check *check,
                          hadal_error *error)
{
    const struct view *view = &auditor->claim->view;
    const uint64_t x = check->pixel % view->width, y = check->pixel / view->width;
    work_queue_unlock(&auditor->queue);
    const hadal_status status =
        judge_point(oracle, &auditor->bound, view_position(view, (double)x, (double)y),
                    auditor->claim->counts[check->pixel], &check->judgement, error);
    work_queue_lock(&auditor->queue);
    return status;
}

/* A suspect that is given up leaves a gap in the checks. */
static hadal_status check_pixel(void *context, uint32_t thread, uint64_t place, hadal_error *error)
{
    (void)thread;
    struct auditor *auditor = context;
    work_queue_lock(&auditor->queue);
    struct check check = checks_of(auditor)[place];
    uint8_t *state = &auditor->states[check.pixel];
    const bool hasty = auditor->hasty && !(*state & DRAWN);
    hadal_status status = judge(auditor, hasty ? auditor->hasty : auditor->oracle, &check, error);
    if (status == HADAL_OK && hasty && check.judgement.at_limit) {
        if (*state & DRAWN || auditor->claim->counts[check.pixel] <= auditor->affordable) {
            status = judge(auditor, auditor->oracle, &check, error);
        } else {
            *state = 0;
            auditor->taken--;
            check.pixel = GIVEN_UP;
        }
    }
    checks_of(auditor)[place] = check;
    work_queue_unlock(&auditor->queue);
    return status;
}

static hadal_status show_progress(void *context, hadal_error *error)
{
    (void)error;
    struct auditor *auditor = context;
    work_queue_lock(&auditor->queue);
    const double share = share_done(auditor);
    work_queue_unlock(&auditor->queue);
    job_progress(auditor->job, "verify", share);
    return HADAL_OK;
}

/* A suspect may take a fifth of the time, or as long as a few ordinary pixels. */
static double affordable_iterations(const struct auditor *auditor, double mean_count)
{
    if (auditor->plan->seconds == 0 || auditor->plan->pixels >= claim_pixels(auditor->claim))
        return INFINITY;
    return ceil(
        fmax(auditor->plan->seconds / 5 / oracle_step_seconds(auditor->oracle), 4 * mean_count));
}

/* Of the pixels that escaped. */
static double mean_count_of(const struct claim *claim)
{
    double sum = 0, escaped = 0;
    for (uint64_t i = 0; i < claim_pixels(claim); i++) {
        if (isfinite(claim->counts[i])) {
            sum += claim->counts[i];
            escaped++;
        }
    }
    return sum / fmax(escaped, 1);
}

static void tell_of_overrun(const struct auditor *auditor, double mean_count)
{
    const struct audit_plan *plan = auditor->plan;
    const double pixels = (double)MIN(plan->pixels, claim_pixels(auditor->claim));
    const double seconds =
        ceil(pixels / auditor->queue.threads) * mean_count * oracle_step_seconds(auditor->oracle);
    if (plan->seconds > 0 && seconds > plan->seconds)
        job_say(auditor->job, HADAL_MESSAGE_NOTE,
                "checking %.0f pixels in full MPFR will take about %.*f s, not %g s; "
                "hadal_verify_set_prove checks "
                "every pixel, and is usually quicker",
                pixels, seconds < 10 ? 2 : 0, seconds, plan->seconds);
}

static hadal_status set_up(struct auditor *auditor, hadal_error *error)
{
    const struct claim *claim = auditor->claim;
    auditor->states = calloc(claim_pixels(claim), 1);
    if (!auditor->states)
        return FAIL_MEMORY(error);
    TRY(oracle_new(&claim->view, &auditor->job->stop, &auditor->oracle, error));
    const double mean_count = mean_count_of(claim);
    tell_of_overrun(auditor, mean_count);
    auditor->affordable = affordable_iterations(auditor, mean_count);
    if (auditor->affordable < (double)claim->view.iterations) {
        struct view view = claim->view;
        view.iterations = (int64_t)auditor->affordable;
        TRY(oracle_new(&view, &auditor->job->stop, &auditor->hasty, error));
    }
    return suspects_find(claim, auditor->affordable, ~auditor->plan->seed, &auditor->suspects,
                         &auditor->suspect_count, error);
}

static hadal_status check_pixels(struct auditor *auditor, hadal_error *error)
{
    TRY(set_up(auditor, error));
    TRY(work_queue_run(&auditor->queue, error));
    if (auditor->checks.failed)
        return FAIL_MEMORY(error);

    struct check *checks = checks_of(auditor), *kept = checks;
    const bool whole_image = auditor->taken == claim_pixels(auditor->claim);
    for (uint64_t i = 0; i < auditor->turn; i++) {
        if (checks[i].pixel == GIVEN_UP)
            continue;
        checks[i].uniform = whole_image || auditor->states[checks[i].pixel] & DRAWN;
        *kept++ = checks[i];
    }
    job_progress(auditor->job, "verify", 1);
    return HADAL_OK;
}

hadal_status audit_run(const struct claim *claim, const struct audit_plan *plan,
                       const hadal_job *job, struct audit *audit, hadal_error *error)
{
    struct auditor auditor = {.claim = claim,
                              .plan = plan,
                              .job = job,
                              .bound = accuracy_for(&claim->view, job->exact),
                              .start = clock_seconds(),
                              .queue = {WORK_QUEUE_INIT, .threads = job_threads(job),
                                        .context = &auditor, .take = take, .task = check_pixel,
                                        .tick = show_progress},
                              .random = plan->seed};
    const hadal_status status = check_pixels(&auditor, error);
    if (status == HADAL_OK)
        *audit = (struct audit){auditor.bound, checks_of(&auditor), auditor.taken};
    else
        buffer_clear(&auditor.checks);
    oracle_free(auditor.oracle);
    oracle_free(auditor.hasty);
    free(auditor.suspects);
    free(auditor.states);
    return status;
}
