#include "jobs/render/diagnostics.h"

#include "base/vector_math.h"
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

static bool limit_is_low(const struct diagnostics *diagnostics, const struct run *run)
{
    const double pixels = (double)run->view.width * run->view.height;
    const double share = (double)diagnostics->undecided / pixels;
    /* A false black area is ringed by late escapes. Without them it is the set's own inside, which
     * a short limit leaves no time to prove. */
    if (share < MANY_UNDECIDED ||
        ((double)diagnostics->late < MANY_LATE * pixels && share < MOST_UNDECIDED))
        return false;
    const int64_t limit = scene_view(run->render->scene).iterations;
    return limit != ITERATIONS_AUTO && limit != ITERATIONS_MAX;
}

struct sums {
    uint64_t undecided, late;
};

static void add_count(struct sums *sums, int64_t count, int64_t half_limit)
{
    sums->undecided += count == SAMPLE_UNDECIDED;
    sums->late += count > half_limit;
}

static void add_counts(const int64_t *counts, size_t count, int64_t half_limit, struct sums *result)
{
    struct sums sums = {0};
    const size_t grouped = count & ~(size_t)(VECTOR_GROUP - 1);
    for (size_t group = 0; group < grouped; group += VECTOR_GROUP)
        for (size_t i = 0; i < VECTOR_GROUP; i++)
            add_count(&sums, counts[group + i], half_limit);
    for (size_t i = grouped; i < count; i++)
        add_count(&sums, counts[i], half_limit);
    *result = sums;
}

VECTORISED(add_counts, (const int64_t *counts, size_t count, int64_t half_limit, struct sums *sums),
           (counts, count, half_limit, sums))

void diagnostics_count(struct diagnostics *diagnostics, const struct run *run,
                       const int64_t *counts, size_t count)
{
    struct sums sums;
    add_counts_vectorised(counts, count, run->view.iterations / 2, &sums);
    diagnostics->late += sums.late;
    diagnostics->undecided += sums.undecided;
    for (size_t i = 0; i < count && !diagnostics->varied; i++) {
        const int64_t level = counts[i] < 0 ? 1 : counts[i] + 3;
        atomic_int_least64_t *seen = &diagnostics->levels[level % 2];
        const int64_t before = *seen == level ? level : atomic_exchange(seen, level);
        if (before != 0 && before != level)
            diagnostics->varied = true;
    }
    /* Sought now rather than at the end, while the other threads still have tiles to do. */
    if (!diagnostics->seeking && run->engine && run->job->on_message &&
        limit_is_low(diagnostics, run) && !atomic_exchange(&diagnostics->seeking, true))
        diagnostics->better_limit = engine_suggest_iterations(run->engine);
}

static void advise_on_limit(const struct diagnostics *diagnostics, const struct run *run)
{
    if (!limit_is_low(diagnostics, run))
        return;
    const int64_t limit = run->view.iterations;
    const double share = (double)diagnostics->undecided / run->view.width / run->view.height;
    int64_t better = diagnostics->better_limit;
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
