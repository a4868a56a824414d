#include "oracle/cycle.h"

#define MOST_NEWTON_STEPS 24

/* As shares of the trap's radius, by their log2: Newton's last step, and how near a point must
 * return. No other point of the cycle is in the trap. */
#define CONVERGED (-40)
#define RETURNED (-20)

enum {
    BY_Z,
    BY_C,
    BY_Z_Z,
    BY_Z_C,
    DERIVATIVES
};

/* Some iterations from a point near the cycle. */
struct turn {
    struct big_ball z, moved;
    int64_t steps;
    struct ball derivatives[DERIVATIVES];
    bool mirrors;
};

static void raise_derivatives(struct ball *d, struct ball z, uint32_t power)
{
    const struct ball one = ball_of(1, 0, 0, 0),
                      lowest = power > 2 ? ball_power(z, power - 2) : one;
    const struct ball slope = ball_scale(ball_mul(lowest, z), power);
    const struct ball curvature = ball_mul(ball_scale(lowest, power * (power - 1)), d[BY_Z]);
    d[BY_Z_Z] = ball_add(ball_mul(slope, d[BY_Z_Z]), ball_mul(curvature, d[BY_Z]));
    d[BY_Z_C] = ball_add(ball_mul(slope, d[BY_Z_C]), ball_mul(curvature, d[BY_C]));
    d[BY_Z] = ball_mul(slope, d[BY_Z]);
    d[BY_C] = ball_mul(slope, d[BY_C]);
}

static void apply(struct turn *turn, const struct formula_word *word)
{
    struct ball *d = turn->derivatives;
    if (word->op == FORMULA_POWER) {
        raise_derivatives(d, ball_centre(big_ball_round(&turn->z)), word->power);
    } else {
        const double sign =
            word_folds(word) ? mpfr_sgn(word_is_across(word) ? turn->z.re : turn->z.im) : -1;
        const struct ball side = {sign < 0 ? -1 : 1, 0, 0, 0};
        columns_pass(d, word, side);
        columns_pass(d + 2, word, side);
        turn->mirrors ^= word->op != FORMULA_TIMES && sign < 0;
    }
    big_ball_apply(&turn->z, word);
}

/* Goes `steps` on from `start`, or fewer if it comes back to within `near`. Returns how far z has
 * moved. */
static struct ball go_round(const struct problem *problem, const struct big_ball *c,
                            const struct big_ball *start, int64_t n, int64_t steps,
                            struct magnitude near, struct turn *turn)
{
    const struct ball zero = ball_of(0, 0, 0, 0), one = ball_of(1, 0, 0, 0);
    big_ball_set(&turn->z, start);
    for (size_t i = 0; i < DERIVATIVES; i++)
        turn->derivatives[i] = i == BY_Z ? one : zero;
    turn->mirrors = false;
    struct ball moved = zero;
    for (turn->steps = 1; !problem_stopped(problem); turn->steps++) {
        const struct formula_line *line = formula_line_at(&problem->formula, n + turn->steps - 1);
        for (uint32_t i = 0; i < line->count; i++)
            apply(turn, &line->words[i]);
        big_ball_add(&turn->z, c);
        turn->derivatives[BY_C] = ball_add(turn->derivatives[BY_C], one);
        if (steps % turn->steps != 0 || turn->steps % problem->formula.count != 0)
            continue;
        big_ball_set(&turn->moved, &turn->z);
        turn->moved.radius = magnitude_of(0, 0);
        moved = ball_centre(big_ball_sub(&turn->moved, start));
        if (turn->steps == steps || magnitude_less(ball_most(moved), near))
            break;
    }
    return moved;
}

static struct ball conjugate(struct ball a)
{
    return ball_reflect(a, 1, -1);
}

/* The w with w = moved + m w, or with w = moved + m conj(w). */
static struct ball newton_step(const struct turn *turn, struct ball moved)
{
    const struct ball one = ball_of(1, 0, 0, 0), m = turn->derivatives[BY_Z];
    if (!turn->mirrors)
        return ball_mul(moved, ball_inverse(ball_sub(one, m)));
    return ball_mul(ball_add(moved, ball_mul(m, conjugate(moved))),
                    ball_inverse(ball_sub(one, ball_mul(m, conjugate(m)))));
}

static struct attracting_cycle describe(const struct problem *problem, const struct turn *turn)
{
    const struct ball *d = turn->derivatives, m = ball_centre(d[BY_Z]);
    const double unit = two_to(m.exponent), size = ball_length(m) * unit;
    struct attracting_cycle cycle = {turn->steps, turn->mirrors ? size : m.re * unit,
                                     turn->mirrors ? 0 : m.im * unit, NAN};
    if (!problem->conformal || problem->julia)
        return cycle;
    const struct ball drift = ball_mul(d[BY_C], ball_inverse(ball_sub(ball_of(1, 0, 0, 0), m)));
    const struct ball rate = ball_centre(ball_add(d[BY_Z_C], ball_mul(d[BY_Z_Z], drift)));
    const struct floatexp spacing = problem->view.spacing;
    cycle.distance = (1 - size * size) / (ball_length(rate) * spacing.mantissa) *
                     two_to(-rate.exponent - spacing.exponent);
    return cycle;
}

struct attracting_cycle attracting_cycle_of(const struct problem *problem, const struct big_ball *c,
                                            struct big_ball *z, int64_t n, int64_t steps,
                                            struct magnitude radius)
{
    struct turn turn;
    big_ball_init(&turn.z, big_ball_precision(z));
    big_ball_init(&turn.moved, big_ball_precision(z));
    for (int i = 0; i < MOST_NEWTON_STEPS; i++) {
        z->radius = magnitude_of(0, 0);
        const struct ball step =
            newton_step(&turn, go_round(problem, c, z, n, steps, magnitude_of(0, 0), &turn));
        if (problem_stopped(problem) || step.exponent < radius.exponent + CONVERGED)
            break;
        big_ball_set_doubles(&turn.moved, step.re, step.im);
        big_ball_shift(&turn.moved, step.exponent);
        big_ball_add(z, &turn.moved);
    }
    go_round(problem, c, z, n, steps, magnitude_shift(radius, RETURNED), &turn);
    const struct attracting_cycle cycle = describe(problem, &turn);
    big_ball_clear(&turn.z);
    big_ball_clear(&turn.moved);
    return cycle;
}
