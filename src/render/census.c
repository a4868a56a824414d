#include "render/census.h"

#include "scene/scene.h"

#include <inttypes.h>

#define MANY_UNDECIDED 0.01

void census_count(struct census *census, const struct sample *samples, size_t count)
{
    /* As unsigned numbers, the counts that did not escape lie above all others. */
    uint64_t lowest = INT64_MAX, undecided = 0, escaped = 0;
    int64_t highest = 0;
    for (size_t i = 0; i < count; i++) {
        const int64_t n = samples[i].count;
        lowest = (uint64_t)n < lowest ? (uint64_t)n : lowest;
        highest = n > highest ? n : highest;
        undecided += n == SAMPLE_UNDECIDED;
        escaped += n >= 0;
    }
    census_merge(census, &(struct census){escaped, undecided, (int64_t)lowest, highest});
}

void census_merge(struct census *census, const struct census *other)
{
    census->escaped += other->escaped;
    census->undecided += other->undecided;
    census->lowest = other->lowest < census->lowest ? other->lowest : census->lowest;
    census->highest = other->highest > census->highest ? other->highest : census->highest;
}

static void advise_on_limit(const struct census *census, const struct run *run)
{
    const int64_t limit = scene_view(run->render->scene).iterations;
    const double share = (double)census->undecided / run->view.width / run->view.height;
    if (limit == ITERATIONS_AUTO || limit == ITERATIONS_MAX || share < MANY_UNDECIDED)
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

static void advise_on_digits(const struct census *census, const struct run *run)
{
    const uint64_t pixels = (uint64_t)run->view.width * run->view.height;
    const bool flat = census->escaped == 0 ||
                      (census->escaped == pixels && census->highest - census->lowest <= 1);
    uint64_t given = 0, needed = 0;
    if (flat && pixels > 1 && hadal_scene_lacks_digits(run->render->scene, &given, &needed))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the picture is flat: the centre has %" PRIu64 " decimal places, but this zoom "
                "needs about %" PRIu64 "; digits may have been lost in copying",
                given, needed);
}

void census_advise(const struct census *census, const struct run *run)
{
    if (!run->job->on_message)
        return;
    advise_on_digits(census, run);
    advise_on_limit(census, run);
}
