#include "jobs/render/diagnostics.h"

#include "scene/scene.h"

#include <inttypes.h>

/* As shares of the pixels. */
#define MANY_UNDECIDED 0.01
#define MOST_UNDECIDED 0.5
#define MANY_LATE 0.005

#define NOT_ESCAPED INT64_C(-2) /* as a count that is next to none that escaped */

static void note_count(struct census *census, int64_t count)
{
    const int64_t level = count < 0 ? NOT_ESCAPED : count;
    census->lowest = level < census->lowest ? level : census->lowest;
    census->highest = level > census->highest ? level : census->highest;
}

static bool is_flat(const struct census *census)
{
    return census->highest <= census->lowest + 1;
}

void census_count(struct census *census, const struct sample *samples, size_t count, int64_t limit)
{
    uint64_t undecided = 0, late = 0;
    for (size_t i = 0; i < count; i++) {
        undecided += samples[i].count == SAMPLE_UNDECIDED;
        late += samples[i].count > limit / 2;
    }
    census->late += late;
    census->undecided += undecided;
    for (size_t i = 0; i < count && is_flat(census); i++)
        note_count(census, samples[i].count);
}

void census_merge(struct census *census, const struct census *other)
{
    census->undecided += other->undecided;
    census->late += other->late;
    if (other->lowest <= other->highest) {
        note_count(census, other->lowest);
        note_count(census, other->highest);
    }
}

static void advise_on_limit(const struct census *census, const struct run *run)
{
    const int64_t limit = scene_view(run->render->scene).iterations;
    const double pixels = (double)run->view.width * run->view.height;
    const double share = (double)census->undecided / pixels;
    if (limit == ITERATIONS_AUTO || limit == ITERATIONS_MAX || share < MANY_UNDECIDED)
        return;
    /* A false black area is ringed by late escapes. Without them it is the set's own inside, which
     * a short limit leaves no time to prove. */
    if ((double)census->late < MANY_LATE * pixels && share < MOST_UNDECIDED)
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
    uint64_t given = 0, needed = 0;
    if (is_flat(census) && pixels > 1 &&
        hadal_scene_lacks_digits(run->render->scene, &given, &needed))
        job_say(run->job, HADAL_MESSAGE_WARNING,
                "the picture is flat: this zoom needs about %" PRIu64 " decimal places, but the "
                "centre has %" PRIu64 "; digits may have been lost in copying",
                needed, given);
}

void census_advise(const struct census *census, const struct run *run)
{
    if (!run->job->on_message)
        return;
    advise_on_digits(census, run);
    advise_on_limit(census, run);
}
