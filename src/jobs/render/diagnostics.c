#include "jobs/render/diagnostics.h"

#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>

/* As shares of the pixels. */
#define MANY_UNDECIDED 0.01
#define MOST_UNDECIDED 0.5
#define MANY_LATE 0.005

static bool is_flat(const struct diagnostics *diagnostics)
{
    const int64_t even = diagnostics->levels[0], odd = diagnostics->levels[1];
    return !diagnostics->varied && (!even || !odd || llabs(even - odd) == 1);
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
    for (size_t i = 0; i < count && !diagnostics->varied; i++) {
        const int64_t level = counts[i] < 0 ? 1 : counts[i] + 3;
        atomic_int_least64_t *seen = &diagnostics->levels[level % 2];
        const int64_t before = *seen == level ? level : atomic_exchange(seen, level);
        if (before != 0 && before != level)
            diagnostics->varied = true;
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
                " iterations; try view.iterations = %" PRId64 " or view.iterations = auto",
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
