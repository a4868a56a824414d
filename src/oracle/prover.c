#include "oracle/prover.h"

#include "base/error.h"
#include "oracle/ball_leaps.h"
#include "oracle/prove_by_leaps.h"
#include "oracle/prove_by_steps.h"

#include <stdlib.h>

struct prover {
    struct problem *problem;
    struct leap_prover *by_leaps; /* one of these two */
    struct step_prover *by_steps;
};

/* A skip's error counts for as many pixels as z is from the reference, and hundreds add up. The
 * test of sensitivity needs their sum to be a thousandth of the tolerance. */
struct proof_settings proof_settings_for(double tolerance)
{
    const int64_t octaves = binade(tolerance);
    return (struct proof_settings){.tolerance = tolerance,
                                   .remainder = octaves - 27,
                                   .spare_bits = 56 - octaves,
                                   .memory = UINT64_MAX};
}

static hadal_status prepare(struct prover *prover, const struct view *view,
                            const struct proof_settings *settings, const atomic_bool *stop,
                            hadal_error *error)
{
    TRY(problem_new(view, stop, &prover->problem, error));
    problem_move(prover->problem, settings->origin);
    if (ball_leaps_power(prover->problem))
        return leap_prover_new(prover->problem, settings, &prover->by_leaps, error);
    return step_prover_new(prover->problem, settings, &prover->by_steps, error);
}

hadal_status prover_new(const struct view *view, const struct proof_settings *settings,
                        const atomic_bool *stop, struct prover **prover, hadal_error *error)
{
    *prover = calloc(1, sizeof **prover);
    if (!*prover)
        return FAIL_MEMORY(error);
    const hadal_status status = prepare(*prover, view, settings, stop, error);
    if (status != HADAL_OK) {
        prover_free(*prover);
        *prover = NULL;
    }
    return status;
}

void prover_free(struct prover *prover)
{
    if (!prover)
        return;
    leap_prover_free(prover->by_leaps);
    step_prover_free(prover->by_steps);
    problem_free(prover->problem);
    free(prover);
}

hadal_status prover_enclose(const struct prover *prover, const struct position *positions,
                            const double *expected, size_t count, struct enclosure *enclosures,
                            hadal_error *error)
{
    if (prover->by_leaps)
        return leap_prover_enclose(prover->by_leaps, positions, expected, count, enclosures, error);
    for (size_t i = 0; i < count; i++)
        TRY(step_prover_enclose(prover->by_steps, positions[i], expected[i], &enclosures[i],
                                error));
    return HADAL_OK;
}
