/* Running the engine on a batch of points, and holding its answers to MPFR's. */
#ifndef HADAL_TESTS_TRIAL_H
#define HADAL_TESTS_TRIAL_H

#include "../support/test.h"
#include "engine/engine.h"
#include "locations.h"
#include "oracle/judge.h"

enum {
    TRIAL_POINTS = 300,
    TRIAL_TRUTHS = 9 /* the first points, which are always iterated in MPFR */
};

struct trial {
    const struct location *location;
    struct position positions[TRIAL_POINTS];
    size_t count; /* of the points in use; lower it for a mode that is slow */
    struct oracle *exact;
    struct oracle_point truths[TRIAL_POINTS]; /* a precision of 0 marks those not yet known */

    /* From the engine at its most careful. Where a run differs most from these, MPFR decides. */
    struct sample guide[TRIAL_POINTS];
};

/* The seed of a test, which $HADAL_TEST_SEED varies for a longer hunt. */
uint64_t trial_seed(uint64_t test);

/* Takes the corners, the middle, scattered points and a patch of neighbours. */
struct trial *trial_new(const struct location *location, uint64_t *random);
void trial_free(struct trial *trial);

const struct oracle_point *trial_truth(struct trial *trial, size_t point);

/* One thread, plenty of memory, and every default. */
struct engine_options trial_options(void);

/* These fail the test if the engine reports an error. */
struct engine *trial_engine(const struct view *view, const struct engine_options *options);
void trial_prepare(struct engine *engine);
struct engine_tally trial_iterate(const struct trial *trial, const struct engine *engine,
                                  struct sample samples[TRIAL_POINTS]);
struct engine_tally trial_iterate_into(const struct trial *trial, const struct engine *engine,
                                       const struct samples *planes, uint32_t *rebases);

/* Making, preparing and iterating in one. */
struct engine_tally trial_run(const struct trial *trial, const struct engine_options *options,
                              struct sample samples[TRIAL_POINTS]);

/* The first point found wrong by the bound of the options' mode, or TRIAL_POINTS. */
size_t trial_find_wrong(struct trial *trial, const struct engine_options *options,
                        const struct sample samples[TRIAL_POINTS]);

/* Fails the test, and prints the scene, if there is one. */
void trial_expect_right(struct trial *trial, const struct engine_options *options,
                        const struct sample samples[TRIAL_POINTS]);

#endif
