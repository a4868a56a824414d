/* A pixel's delta is from the true reference orbit, which the stored balls enclose. Every word of a
 * map turns small discs into discs, folds included, so no radius grows by wrapping. */
#include "oracle/prove_by_steps.h"

#include "base/error.h"
#include "base/macros.h"
#include "oracle/ball_orbit.h"
#include "oracle/ball_skips.h"

#include <stdlib.h>

struct step_prover {
    const struct problem *problem;
    double tolerance;
    struct ball_reference centre;                        /* of a Julia set */
    struct ball_reference from_zero[FORMULA_MOST_LINES]; /* by the line that they start at */
};

struct perturbed_point {
    const struct problem *problem;
    struct position position;
    struct ball offset; /* what each step adds to the delta */
    const struct ball_reference *reference;
    int64_t index;
    struct ball delta;
    struct ball_state state; /* its derivative has the columns by u and v */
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

/* Takes the delta's part x to |X + x| - |X|, by cases, and gives X + x. The result moves by no more
 * than x does, and by no more than twice what X does. */
static struct ball fold(struct ball *delta, struct ball reference, bool across)
{
    double *part = across ? &delta->re : &delta->im;
    const double x = *part;
    const struct ball sum =
        ball_add(reference, (struct ball){x, 0, delta->radius, delta->exponent});
    const bool clear = fabs(reference.re) > reference.radius && fabs(sum.re) > sum.radius;
    if (clear && (reference.re < 0) == (sum.re < 0)) {
        *part = sum.re < 0 ? -x : x;
        return sum;
    }
    const int64_t shift = reference.exponent - delta->exponent;
    const double scale = two_to(MIN(shift, 500)), at = reference.re * scale;
    const double sign = at < 0 ? -1 : 1;
    *part = sign * (at + x) >= 0 ? sign * x : -sign * (2 * at + x);
    const double doubt =
        2 * MIN(shift > 500 ? INFINITY : reference.radius * scale, fabs(x) + delta->radius);
    *delta = ball_of(delta->re, delta->im, delta->radius + doubt + 2 * ROUNDOFF * fabs(x),
                     delta->exponent);
    return sum;
}

/* (Z + delta)^p - Z^p for the delta's centre, widened by how far its radius can move that. */
static void raise_delta(struct perturbed_point *pixel, struct ball reference, uint32_t power)
{
    const struct ball centre = ball_centre(pixel->delta), z = ball_add(reference, centre);
    struct ball sum = ball_add(reference, z), lower = reference;
    for (uint32_t i = 2; i < power; i++) {
        lower = ball_mul(lower, reference);
        sum = ball_add(ball_mul(sum, z), lower);
    }
    const struct magnitude radius = ball_radius(pixel->delta);
    const struct ball slope = ball_scale(ball_power(ball_widen(z, radius), power - 1), power);
    pixel->delta = ball_widen(ball_mul(centre, sum), magnitude_mul(ball_most(slope), radius));
    for (size_t i = 0; i < 2; i++)
        pixel->state.derivative[i] = ball_mul(pixel->state.derivative[i], slope);
}

static void take_step(struct perturbed_point *pixel)
{
    const struct problem *problem = pixel->problem;
    const struct formula_line *line = formula_line_at(&problem->formula, pixel->state.n++);
    const struct ball *stage = ball_reference_at(pixel->reference, pixel->index++) + 1;
    struct ball *delta = &pixel->delta, *columns = pixel->state.derivative;
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        const bool across = word_is_across(word);
        struct ball coordinate = {0};
        if (word->op == FORMULA_POWER) {
            raise_delta(pixel, *stage++, word->power);
            continue;
        }
        if (word->op == FORMULA_TIMES)
            *delta = ball_mul(*delta, ball_of_doubles(word->re, word->im));
        else if (word_folds(word))
            coordinate = fold(delta, *stage++, across);
        else
            *delta = ball_reflect(*delta, across ? -1 : 1, across ? 1 : -1);
        columns_pass(columns, word, coordinate);
    }
    if (problem->julia)
        return;
    *delta = ball_add(*delta, pixel->offset);
    for (size_t i = 0; i < 2; i++)
        columns[i] = ball_add(columns[i], problem->axes[i]);
}

static void take_skip(struct perturbed_point *pixel, const struct ball_skip *skip,
                      struct magnitude size)
{
    const struct magnitude *e = skip->remainder, gain = ball_most(skip->gain);
    const struct magnitude remainder =
        magnitude_add(magnitude_mul(magnitude_add(magnitude_mul(e[2], size), e[1]), size), e[0]);
    const double sign = skip->mirrors ? -1 : 1;
    pixel->delta = ball_widen(ball_add(ball_mul(skip->gain, ball_reflect(pixel->delta, 1, sign)),
                                       columns_apply(skip->by_pixel, pixel->position)),
                              magnitude_scale(remainder, COUNTED(TERM_REMAINDER, 1)));
    const struct magnitude drift =
        magnitude_shift(magnitude_add(magnitude_mul(skip->drift[1], size), skip->drift[0]), 1);
    for (size_t i = 0; i < 2; i++) {
        struct ball *column = &pixel->state.derivative[i];
        const struct magnitude parts =
            magnitude_add(magnitude_mul(gain, ball_most(*column)), skip->pixel_size);
        *column = ball_widen(
            ball_add(ball_mul(skip->gain, ball_reflect(*column, 1, sign)), skip->by_pixel[i]),
            magnitude_mul(drift, parts));
    }
}

hadal_status step_prover_enclose(const struct step_prover *prover, struct position position,
                                 double expected, struct enclosure *enclosure, hadal_error *error)
{
    const struct problem *problem = prover->problem;
    const struct ball zero = ball_of(0, 0, 0, 0), offset = columns_apply(problem->axes, position);
    struct perturbed_point pixel = {.problem = problem,
                                    .position = position,
                                    .offset = offset,
                                    .reference =
                                        problem->julia ? &prover->centre : prover->from_zero,
                                    .delta = problem->julia ? offset : zero};
    struct ball_state *state = &pixel.state;
    for (size_t i = 0; i < 2; i++)
        state->derivative[i] = problem->julia ? problem->axes[i] : zero;
    struct watch watch;
    watch_start(&watch, expected);
    const struct magnitude radius = magnitude_of(problem->view.escape_radius, 0);

    while (!problem_stopped(problem)) {
        state->z = ball_add(*ball_reference_at(pixel.reference, pixel.index), pixel.delta);
        const struct magnitude z_size = ball_most(state->z);
        struct magnitude size = ball_most(pixel.delta);
        /* Rebasing loses nothing that matters once delta is within a few octaves of z. */
        if ((pixel.index > 0 && magnitude_less(z_size, size)) ||
            pixel.index == pixel.reference->length || magnitude_less(radius, z_size) ||
            state->n >= problem->view.iterations) {
            state->slope = columns_norm(state->derivative);
            if (watch_see(&watch, problem, prover->tolerance, false, state, enclosure))
                return HADAL_OK;
            pixel.reference = &prover->from_zero[state->n % problem->formula.count];
            pixel.index = 0;
            pixel.delta = state->z;
        }
        int64_t length;
        const struct ball_skip *skip =
            ball_reference_skip(pixel.reference, pixel.index, size, &length);
        if (skip) {
            take_skip(&pixel, skip, size);
            pixel.index += length;
            state->n += length;
        } else {
            take_step(&pixel);
        }
    }
    return FAIL_INTERRUPTED(error);
}
