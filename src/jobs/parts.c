#include "jobs/parts.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "jobs/tile.h"

#include <string.h>

/* Fewer points leave vector lanes idle. */
#define LEAST_PART 256u

/* A small image is cut by its size alone, since trying a part first would keep threads waiting. Its
 * parts are whole rows of a tile, and may be below the least. */
#define SMALL_PIXELS 32768u
#define PARTS_IN_SMALL_IMAGE 18u
#define MOST_ROWS_IN_SMALL 16u

/* Whole batches are up to a third quicker than the least parts, so a part is a share of the whole
 * image's work: small enough for threads to end together. It stays from about 10 ms to 300 ms, the
 * most at which progress still moves. Work counts in plain steps. */
#define PARTS_IN_IMAGE 48
#define LEAST_PART_WORK 0x1p25
#define MOST_PART_WORK 0x1p30

/* The trial part is so many runs of points from all over the batch. */
#define TRIAL_RUNS 8u
#define RUN_POINTS (LEAST_PART / TRIAL_RUNS)

/* A view is cheap, and is spared the trials, if batches of scattered points all stay below this. */
#define CHEAP_STEPS_PER_POINT 2048
#define SCATTERED_BATCHES 4u
#define FIRST_SCATTERED 32u /* few, since only one thread is at work */

hadal_status iterate_aside(const struct run *run, const struct sampler *sampler,
                           struct worker *worker, const struct position *positions, size_t count,
                           double *steps_per_point, hadal_error *error)
{
    int64_t room[ASIDE_POINTS * (1 + PLANES)];
    const struct samples samples = samples_in(room, run->options.channels, count);
    struct worker aside = {.engine = worker->engine};
    const hadal_status status =
        sampler_iterate(sampler, &aside, positions, count, &samples, NULL, error);
    worker->engine = aside.engine;
    *steps_per_point = aside.tally.work / (double)count;
    return status;
}

static uint64_t pixels_of(const struct run *run)
{
    return (uint64_t)run->view.width * run->view.height;
}

/* The classical method pays for new references in every batch. */
static bool is_never_cut(const struct run *run)
{
    return run->job->glitches == HADAL_GLITCHES_REREFERENCE;
}

hadal_status parts_plan(struct run *run, const struct sampler *sampler, hadal_error *error)
{
    run->costly = sampler->oracle || (pixels_of(run) <= SMALL_PIXELS && !is_never_cut(run));
    uint64_t state = 0;
    for (uint32_t batch = 0; batch < SCATTERED_BATCHES && !run->costly && !is_never_cut(run);
         batch++) {
        struct position positions[ASIDE_POINTS];
        const size_t count = batch == 0 ? FIRST_SCATTERED : ASIDE_POINTS;
        for (size_t i = 0; i < count; i++) {
            const double x = floor(random_unit(&state) * run->view.width);
            const double y = floor(random_unit(&state) * run->view.height);
            positions[i] = view_position(&run->view, x, y);
        }
        double steps = 0;
        TRY(iterate_aside(run, sampler, run->workers, positions, count, &steps, error));
        const double work = steps * (double)pixels_of(run) / PARTS_IN_IMAGE;
        run->part_work = fmin(fmax(work, LEAST_PART_WORK), MOST_PART_WORK);
        /* The first few points are too rough a guide, unless more would keep the threads waiting.
         */
        run->costly = steps > (batch == 0 ? LEAST_PART_WORK / ASIDE_POINTS : CHEAP_STEPS_PER_POINT);
    }
    return HADAL_OK;
}

struct cut {
    const struct sampler *sampler;
    const struct position *positions;
    const struct samples *samples;
    uint32_t *rebases;
    size_t first, end, size;
};

static hadal_status iterate_part(void *context, struct worker *worker, uint64_t part,
                                 hadal_error *error)
{
    const struct cut *cut = context;
    const size_t first = cut->first + part * cut->size;
    const struct samples samples = samples_from(cut->samples, first);
    return sampler_iterate(cut->sampler, worker, cut->positions + first,
                           MIN(cut->size, cut->end - first), &samples,
                           cut->rebases ? cut->rebases + first : NULL, error);
}

static hadal_status iterate_parts(struct cut *cut, struct worker *worker, double share,
                                  hadal_error *error)
{
    return worker_share(worker, (cut->end - cut->first + cut->size - 1) / cut->size, iterate_part,
                        cut, share, error);
}

/* Exchanges the first runs of an array with runs spread over the rest. It is its own inverse. */
static void swap_runs(void *array, size_t element_size, size_t count)
{
    char held[RUN_POINTS * sizeof(struct position)], *bytes = array;
    const size_t size = RUN_POINTS * element_size, others = count / RUN_POINTS - TRIAL_RUNS;
    for (size_t i = 0; array && i < TRIAL_RUNS; i++) {
        char *far = bytes + (TRIAL_RUNS + (2 * i + 1) * others / (2 * (size_t)TRIAL_RUNS)) * size;
        memcpy(held, far, size);
        memcpy(far, bytes + i * size, size);
        memcpy(bytes + i * size, held, size);
    }
}

/* The steps of a first part tell what the rest will cost. */
static hadal_status try_and_cut(struct cut *cut, struct worker *worker, double part_work,
                                double share, hadal_error *error)
{
    const struct engine_tally earlier = worker->tally;
    worker->tally =
        (struct engine_tally){0}; /* or its rounding would depend on the thread's past */
    const hadal_status status = iterate_part(cut, worker, 0, error);
    const double steps = worker->tally.work / LEAST_PART;
    tally_add(&worker->tally, &earlier);
    TRY(status);
    const size_t rest = cut->end - LEAST_PART, most = rest / LEAST_PART;
    const size_t parts = (size_t)fmin(1 + steps * (double)rest / part_work, (double)most);
    cut->first = LEAST_PART;
    cut->size = (rest + parts - 1) / parts;
    return iterate_parts(cut, worker, share, error);
}

hadal_status parts_iterate(const struct run *run, const struct sampler *sampler,
                           struct worker *worker, struct position *positions, size_t count,
                           const struct samples *samples, uint32_t *rebases, double share,
                           hadal_error *error)
{
    if (!run->costly)
        return sampler_iterate(sampler, worker, positions, count, samples, rebases, error);
    struct cut cut = {sampler, positions, samples, rebases, .end = count, .size = LEAST_PART};
    const uint64_t rows =
        MIN(pixels_of(run) / PARTS_IN_SMALL_IMAGE / TILE_SIZE, MOST_ROWS_IN_SMALL);
    if (sampler->oracle || pixels_of(run) <= SMALL_PIXELS)
        cut.size = sampler->oracle ? 1 : (size_t)MAX(rows, 1U) * TILE_SIZE;
    if (sampler->oracle || pixels_of(run) <= SMALL_PIXELS || count <= 2 * (size_t)LEAST_PART)
        return iterate_parts(&cut, worker, share, error);
    swap_runs(positions, sizeof *positions, count);
    const hadal_status status = try_and_cut(&cut, worker, run->part_work, share, error);
    swap_runs(samples->counts, sizeof *samples->counts, count);
    swap_runs(rebases, sizeof *rebases, count);
    for (enum plane plane = 0; plane < PLANES; plane++)
        swap_runs(samples->planes[plane], sizeof(float), count);
    return status;
}
