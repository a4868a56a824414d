#include "trial.h"

#include "base/error.h"
#include "base/random.h"

#include <inttypes.h>
#include <stdlib.h>

#define EXPECT_OK(call)                                                                            \
    do {                                                                                           \
        hadal_error error = {""};                                                                  \
        if ((call) != HADAL_OK)                                                                    \
            fail_msg("%s", error.message);                                                         \
    } while (0)

uint64_t trial_seed(uint64_t test)
{
    const char *seed = getenv("HADAL_TEST_SEED");
    return test + 1000 * (seed ? strtoull(seed, NULL, 10) : 0);
}

static void choose_positions(const struct view *view, struct position positions[TRIAL_POINTS],
                             uint64_t *random)
{
    const double right = view->width - 1, bottom = view->height - 1;
    positions[0] = view_position(view, 0, 0);
    positions[1] = view_position(view, right, bottom);
    positions[2] = (struct position){0, 0};
    positions[3] = (struct position){0.5, -0.5};
    /* Images of odd size have a middle row and column, where one part of the offset is 0. */
    positions[4] = (struct position){0, 0.3 * bottom};
    positions[5] = (struct position){0.3 * right, 0};
    const size_t patch = TRIAL_POINTS - 100;
    for (size_t i = 6; i < patch; i++) {
        const double x = right * random_unit(random), y = bottom * random_unit(random);
        positions[i] = view_position(view, x, y);
    }
    const double left = floor((right - 9) * random_unit(random));
    const double top = floor((bottom - 9) * random_unit(random));
    for (size_t i = 0; i < 100; i++)
        positions[patch + i] =
            view_position(view, left + fmod((double)i, 10), top + floor((double)i / 10));
}

struct trial *trial_new(const struct location *location, uint64_t *random)
{
    struct trial *trial = calloc(1, sizeof *trial);
    if (!trial)
        abort();
    trial->location = location;
    trial->count = TRIAL_POINTS;
    choose_positions(&location->view, trial->positions, random);
    EXPECT_OK(oracle_new(&location->view, NULL, &trial->exact, &error));
    struct engine_options careful = trial_options();
    careful.exact = true;
    careful.channels = CHANNELS_OF_SAMPLE;
    careful.orbit = HADAL_ORBIT_MPFR;
    trial_run(trial, &careful, trial->guide);
    return trial;
}

void trial_free(struct trial *trial)
{
    oracle_free(trial->exact);
    free(trial);
}

const struct oracle_point *trial_truth(struct trial *trial, size_t point)
{
    if (trial->truths[point].precision == 0)
        EXPECT_OK(
            oracle_iterate(trial->exact, trial->positions[point], &trial->truths[point], &error));
    return &trial->truths[point];
}

struct engine_options trial_options(void)
{
    return (struct engine_options){.threads = 1, .memory = UINT64_C(1) << 30};
}

struct engine *trial_engine(const struct view *view, const struct engine_options *options)
{
    struct engine *engine = NULL;
    EXPECT_OK(engine_new(view, options, &engine, &error));
    return engine;
}

void trial_prepare(struct engine *engine)
{
    EXPECT_OK(engine_prepare(engine, NULL, NULL, &error));
}

struct engine_tally trial_iterate_into(const struct trial *trial, const struct engine *engine,
                                       const struct samples *planes, uint32_t *rebases)
{
    struct engine_worker *worker = NULL;
    struct engine_tally tally = {0};
    EXPECT_OK(engine_worker_new(&worker, &error));
    EXPECT_OK(engine_iterate(engine, worker, trial->positions, trial->count, planes, rebases,
                             &tally, &error));
    engine_worker_free(worker);
    return tally;
}

static struct engine_tally iterate_channels(const struct trial *trial, const struct engine *engine,
                                            channel_mask channels,
                                            struct sample samples[TRIAL_POINTS])
{
    struct samples planes;
    EXPECT_OK(samples_new(&planes, channels, TRIAL_POINTS, &error));
    const struct engine_tally tally = trial_iterate_into(trial, engine, &planes, NULL);
    for (size_t i = 0; i < trial->count; i++)
        samples[i] = samples_get(&planes, i);
    samples_free(&planes);
    return tally;
}

struct engine_tally trial_iterate(const struct trial *trial, const struct engine *engine,
                                  struct sample samples[TRIAL_POINTS])
{
    return iterate_channels(trial, engine, CHANNELS_OF_SAMPLE, samples);
}

struct engine_tally trial_run(const struct trial *trial, const struct engine_options *options,
                              struct sample samples[TRIAL_POINTS])
{
    struct engine *engine = trial_engine(&trial->location->view, options);
    trial_prepare(engine);
    const struct engine_tally tally = iterate_channels(trial, engine, options->channels, samples);
    engine_free(engine);
    return tally;
}

static double distance_of(const struct sample *sample)
{
    return hypot((double)sample->distance_u, (double)sample->distance_v);
}

/* Has MPFR iterate the point that the guide makes look worst. */
static void consult_guide(struct trial *trial, const struct accuracy *bound,
                          const struct sample samples[TRIAL_POINTS])
{
    size_t worst = 0;
    double largest = bound->tolerance / 4;
    for (size_t i = 0; i < trial->count; i++) {
        const struct sample *guide = &trial->guide[i];
        const struct oracle_point stand_in = {.sample = *guide,
                                              .fraction = guide->fraction,
                                              .distance =
                                                  sample_escaped(guide) ? distance_of(guide) : 1};
        const double displacement =
            judge_by_estimate(bound, &stand_in, sample_smooth(&samples[i])).displacement;
        if (trial->truths[i].precision == 0 && displacement > largest) {
            largest = displacement;
            worst = i;
        }
    }
    trial_truth(trial, worst);
}

/* A displacement changes the distance by a few times as much, and the derivative's own error adds
 * a little. The angle doubles with each step, so it can be held only where the count is very
 * steady. */
static bool shading_agrees(const struct oracle_point *truth, const struct sample *sample,
                           bool exact)
{
    const struct sample *want = &truth->sample;
    if (!sample_escaped(want) || want->count != sample->count || truth->distance < 1 ||
        truth->distance > 1e30)
        return true;
    const double miss = hypot((double)sample->distance_u - want->distance_u,
                              (double)sample->distance_v - want->distance_v);
    return miss <= (exact ? 1e-5 : 1e-3) * truth->distance &&
           fabs(remainder((double)sample->angle - want->angle, 1)) <= (exact ? 1e-5 : 0.05);
}

static bool is_right(struct trial *trial, const struct engine_options *options, size_t point,
                     const struct sample *sample)
{
    const struct oracle_point *truth = &trial->truths[point];
    const struct accuracy bound = accuracy_for(&trial->location->view, options->exact);
    struct judgement judgement = judge_by_estimate(&bound, truth, sample_smooth(sample));
    if (judgement.verdict == VERDICT_WRONG)
        EXPECT_OK(judge_point(trial->exact, &bound, trial->positions[point], sample_smooth(sample),
                              &judgement, &error));
    return judgement.verdict != VERDICT_WRONG &&
           (!(options->channels & CHANNEL_DISTANCE) || trial->location->view.escape_radius > 1e10 ||
            shading_agrees(truth, sample, options->exact));
}

size_t trial_find_wrong(struct trial *trial, const struct engine_options *options,
                        const struct sample samples[TRIAL_POINTS])
{
    const struct accuracy bound = accuracy_for(&trial->location->view, options->exact);
    for (size_t i = 0; i < TRIAL_TRUTHS; i++)
        trial_truth(trial, i);
    consult_guide(trial, &bound, samples);
    for (size_t i = 0; i < trial->count; i++)
        if (trial->truths[i].precision > 0 && !is_right(trial, options, i, &samples[i]))
            return i;
    return TRIAL_POINTS;
}

static void print_sample(const char *source, const struct sample *sample)
{
    print_error("%s: count %" PRId64 " + %.7f, angle %g, distance (%g, %g)\n", source,
                sample->count, sample->fraction, sample->angle, sample->distance_u,
                sample->distance_v);
}

void trial_expect_right(struct trial *trial, const struct engine_options *options,
                        const struct sample samples[TRIAL_POINTS])
{
    const size_t point = trial_find_wrong(trial, options, samples);
    if (point == TRIAL_POINTS)
        return;
    location_print(trial->location, stderr);
    print_sample("engine", &samples[point]);
    print_sample("MPFR", &trial->truths[point].sample);
    fail_msg("wrong at u = %.17g, v = %.17g with isa %s, orbit %d, glitches %d, exact %d",
             trial->positions[point].u, trial->positions[point].v, hadal_isa_name(options->isa),
             (int)options->orbit, (int)options->glitches, (int)options->exact);
}
