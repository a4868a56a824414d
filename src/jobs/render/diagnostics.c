#include "jobs/render/diagnostics.h"

#include "base/macros.h"
#include "scene/scene.h"

#include <inttypes.h>

/* As shares of the pixels. */
#define MANY_UNDECIDED 0.01
#define MOST_UNDECIDED 0.5
#define MANY_LATE 0.005

#define NOT_ESCAPED INT64_C(-2) /* as a count that is next to none that escaped */

static void note_count(struct diagnostics *diagnostics, int64_t count)
{
    const int64_t level = count < 0 ? NOT_ESCAPED : count;
    diagnostics->lowest = MIN(level, diagnostics->lowest);
    diagnostics->highest = MAX(level, diagnostics->highest);
}

static bool is_flat(const struct diagnostics *diagnostics)
{
    return diagnostics->highest <= diagnostics->lowest + 1;
}

void diagnostics_count(struct diagnostics *diagnostics, const int64_t *counts, size_t count,
                       int64_t limit)
{
    uint64_t undecided = 0, late = 0;
    for (size_t i = 0; i < count; i++) {
        undecided += counts[i] == SAMPLE_UNDECIDED;
        late += counts[i] > limit / 2;
    }
    diagnostics->late += late;
    diagnostics->undecided += undecided;
    for (size_t i = 0; i < count && is_flat(diagnostics); i++)
        note_count(diagnostics, counts[i]);
}

void diagnostics_merge(struct diagnostics *diagnostics, const struct diagnostics *other)
{
    diagnostics->undecided += other->undecided;
    diagnostics->late += other->late;
    if (other->lowest <= other->highest) {
        note_count(diagnostics, other->lowest);
        note_count(diagnostics, other->highest);
    }
}

static void advise_on_limit(const struct diagnostics *diagnostics, const struct run *run)
{
    const int64_t limit = scene_view(run->render->scene).iterations;
    const double pixels = (double)run->view.width * run->view.height;
    const double share = (double)diagnostics->undecided / pixels;
    if (limit == ITERATIONS_AUTO || limit == ITERATIONS_MAX || share < MANY_UNDECIDED)
        return;
    /* A false black area is ringed by late escapes. Without them it is the set's own inside, which
     * a short limit leaves no time to prove. */
    if ((double)diagnostics->late < MANY_LATE * pixels && share < MOST_UNDECIDED)
        return;
    int64_t better = run->engine ? engine_suggest_iterations(run->engine) : 0;
    if (better == 0)
        better = limit < ITERATIONS_MAX / 10 ? 10 * limit : ITERATIONS_MAX;
    if (better > limit)
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "%.0f%% of the pixels were still undecided at the limit of %" PRId64
                " iterations; try --iterations %" PRId64 " or --iterations auto",
                100 * share, limit, better);
}

static void advise_on_digits(const struct diagnostics *diagnostics, const struct run *run)
{
    const uint64_t pixels = (uint64_t)run->view.width * run->view.height;
    uint64_t given = 0, needed = 0;
    if (is_flat(diagnostics) && pixels > 1 &&
        hadal_scene_lacks_digits(run->render->scene, &given, &needed))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the picture is flat: this zoom needs about %" PRIu64 " decimal places, but the "
                "centre has %" PRIu64 "; digits may have been lost in copying",
                needed, given);
}

void diagnostics_advise(const struct diagnostics *diagnostics, const struct run *run)
{
    if (!run->job->on_message)
        return;
    advise_on_digits(diagnostics, run);
    advise_on_limit(diagnostics, run);
}
