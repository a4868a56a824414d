/* A pixel's delta is from the true reference orbit, which the stored balls enclose. Every word of a
 * map turns small discs into discs, folds included, so no radius grows by wrapping. */
#include "oracle/prove_by_steps.h"

#include "base/error.h"
#include "oracle/ball_delta.h"
#include "oracle/ball_orbit.h"
#include "oracle/ball_skips.h"

#include <stdlib.h>

struct step_prover {
    const struct problem *problem;
    double tolerance;
    struct ball_reference centre;                        /* of a Julia set */
    struct ball_reference from_zero[FORMULA_MOST_LINES]; /* by the line that they start at */
};

hadal_status step_prover_new(const struct problem *problem, const struct proof_settings *settings,
                             struct step_prover **prover, hadal_error *error)
{
    struct step_prover *made = *prover = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->problem = problem;
    made->tolerance = settings->tolerance;
    uint64_t memory = settings->memory;
    if (problem->julia)
        TRY(ball_reference_build(&made->centre, problem, settings, FROM_CENTRE, &memory, error));
    for (uint32_t line = 0; line < problem->formula.count; line++)
        TRY(ball_reference_build(&made->from_zero[line], problem, settings, line, &memory, error));
    return HADAL_OK;
}

void step_prover_free(struct step_prover *prover)
{
    if (!prover)
        return;
    ball_reference_clear(&prover->centre);
    for (size_t line = 0; line < FORMULA_MOST_LINES; line++)
        ball_reference_clear(&prover->from_zero[line]);
    free(prover);
}

static void take_skip(struct ball_delta *delta, const struct ball_skip *skip,
                      struct position position, struct magnitude size)
{
    const struct magnitude *e = skip->remainder, gain = ball_most(skip->gain);
    const struct magnitude remainder =
        magnitude_add(magnitude_mul(magnitude_add(magnitude_mul(e[2], size), e[1]), size), e[0]);
    const struct magnitude drift =
        magnitude_shift(magnitude_add(magnitude_mul(skip->drift[1], size), skip->drift[0]), 1);
    struct ball parts[DELTA_BALLS];
    for (size_t i = 0; i < DELTA_BALLS; i++) {
        const struct ball part = ball_reflect(ball_delta_part(delta, i), 1, skip->mirrors ? -1 : 1);
        const bool itself = i == DELTA_ITSELF;
        const struct magnitude error =
            itself ? magnitude_scale(remainder, COUNTED(TERM_REMAINDER, 1))
                   : magnitude_mul(drift, magnitude_add(magnitude_mul(gain, ball_most(part)),
                                                        skip->pixel_size));
        const struct ball offset =
            itself ? columns_apply(skip->by_pixel, position) : skip->by_pixel[i - DELTA_BY_U];
        parts[i] = ball_widen(ball_add(ball_mul(skip->gain, part), offset), error);
    }
    *delta = ball_delta_of(parts[DELTA_ITSELF], parts + DELTA_BY_U);
}

/* Goes along the reference until the pixel should be rebased, and leaves its state there. */
static void follow(const struct problem *problem, const struct ball_reference *reference,
                   struct position position, const struct ball_delta *offset, struct ball start,
                   struct ball_state *state)
{
    struct ball_delta delta = ball_delta_of(start, state->derivative);
    int64_t index = 0;
    while (index < reference->length) {
        const struct ball_skip *skip = NULL;
        int64_t length = 1;
        if (index % SHORTEST_SKIP == 1) {
            const struct magnitude size = ball_most(ball_delta_part(&delta, DELTA_ITSELF));
            skip = ball_reference_skip(reference, index, size, &length);
            if (skip)
                take_skip(&delta, skip, position, size);
        }
        if (!skip)
            ball_delta_step(&delta, formula_line_at(&problem->formula, state->n),
                            ball_reference_at(reference, index) + 1,
                            problem->julia ? NULL : offset);
        index += length;
        state->n += length;
        if (state->n >= problem->view.iterations ||
            ball_delta_strays(&delta, *ball_reference_at(reference, index),
                              problem->view.escape_radius))
            break;
    }
    state->z =
        ball_add(*ball_reference_at(reference, index), ball_delta_part(&delta, DELTA_ITSELF));
    for (size_t i = 0; i < 2; i++)
        state->derivative[i] = ball_delta_part(&delta, DELTA_BY_U + i);
    state->slope = columns_norm(state->derivative);
}

hadal_status step_prover_enclose(const struct step_prover *prover, struct position position,
                                 double expected, struct enclosure *enclosure, hadal_error *error)
{
    const struct problem *problem = prover->problem;
    const struct ball zero = ball_of(0, 0, 0, 0),
                      from_centre = columns_apply(problem->axes, position);
    const struct ball_delta offset = ball_delta_of(from_centre, problem->axes);
    struct ball_state state = {.z = zero, .derivative = {zero, zero}};
    if (problem->julia) {
        memcpy(state.derivative, problem->axes, sizeof state.derivative);
        const bool strays = ball_delta_strays(&offset, *ball_reference_at(&prover->centre, 0),
                                              problem->view.escape_radius);
        const struct ball_reference none = {.points = prover->centre.points};
        follow(problem, strays ? &none : &prover->centre, position, NULL, from_centre, &state);
    } else {
        follow(problem, prover->from_zero, position, &offset, zero, &state);
    }
    struct point_watch watch;
    watch_start(&watch, expected);
    while (!watch_see(&watch, problem, prover->tolerance, false, &state, enclosure)) {
        if (problem_stopped(problem))
            return FAIL_INTERRUPTED(error);
        follow(problem, &prover->from_zero[state.n % problem->formula.count], position, &offset,
               state.z, &state);
    }
    return HADAL_OK;
}
