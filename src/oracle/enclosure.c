#include "oracle/enclosure.h"

#include "base/macros.h"

/* The C library's logarithm is taken to be within this relative error, which is 256 ulps. */
#define LOG_ERROR 0x1p-44

/* Gamma(1/4)^4 / (4 pi^2), rounded up. */
#define LANDAU_CONSTANT 4.38

void enclose_escape(const struct problem *problem, const struct ball_state *state,
                    struct enclosure *enclosure)
{
    const struct size_range size = ball_sizes(state->z);
    const uint32_t degree =
        formula_line_at(&problem->formula, state->n + problem->formula.count - 1)->degree;
    /* Both terms are positive, as |z| > 2. The logarithms grow by less than their tangents. */
    const double log_least = log(size.least.mantissa) + M_LN2 * (double)size.least.exponent;
    const double spread = magnitude_in(magnitude_div(size.most, size.least), 0) - 1;
    const double log_degree = problem->log_degrees[degree];
    const double fall = log(log_least / problem->log_radius) / log_degree;
    const double doubt = 8 * LOG_ERROR * (1 + fabs(fall));
    const double low = 1 - fall - doubt - spread / (log_least * log_degree) * (1 + 4 * LOG_ERROR);

    const struct magnitude far =
        magnitude_scale(size.most, (log_least + spread) * (1 + 2 * LOG_ERROR));
    const struct magnitude near = magnitude_scale(size.least, log_least * (1 - 2 * LOG_ERROR));
    const struct magnitude least =
        state->slope.most.mantissa > 0 ? magnitude_div_down(near, state->slope.most) : near;
    enclosure->fate = FATE_ESCAPES;
    enclosure->count = state->n;
    enclosure->fraction = (struct interval){MIN(MAX(low, 0), 1), MIN(MAX(1 - fall + doubt, 0), 1)};
    enclosure->distance =
        (struct interval){least.mantissa * two_to(MIN(least.exponent, 1000)),
                          magnitude_in(magnitude_div(far, state->slope.least), 0)};
}

void sensitivity_see(struct sensitivity *sensitivity, const struct problem *problem,
                     double tolerance, const struct ball_state *state)
{
    const struct size_range size = ball_sizes(state->z), before = sensitivity->size;
    const double move = tolerance * DOWNWARD / (problem->conformal ? problem->skew : 1);
    const struct magnitude moved =
        magnitude_of(state->slope.least.mantissa * move * DOWNWARD, state->slope.least.exponent);
    if (sensitivity->proved || size.least.mantissa == 0 || magnitude_less(moved, size.most))
        return;
    const struct magnitude rate = magnitude_div(state->slope.most, size.least);
    const int64_t octaves = 1 + MAX(size.most.exponent - before.least.exponent,
                                    before.most.exponent - size.least.exponent);
    if (sensitivity->begun) {
        const struct magnitude needed =
            magnitude_add(magnitude_scale(sensitivity->rate, move),
                          magnitude_of(2 * (M_LN2 * (double)octaves + LANDAU_CONSTANT), 0));
        sensitivity->proved = magnitude_less(needed, magnitude_div_down(moved, size.most)) &&
                              magnitude_less(magnitude_shift(before.most, 1), moved);
    }
    /* Any earlier state will do. The best is of a like size, with a low rate. */
    if (!sensitivity->begun || octaves > 4 || magnitude_less(rate, sensitivity->rate)) {
        sensitivity->begun = true;
        sensitivity->size = size;
        sensitivity->rate = rate;
    }
}

void watch_start(struct point_watch *watch, double expected)
{
    watch->cycles_from =
        expected > 0 && expected < 2 * (double)ITERATIONS_MAX ? (int64_t)expected + 1 : 0;
    watch->sensitivity = (struct sensitivity){0};
    watch->seen = watch->window = 0;
    watch->stage = WATCH_WAITING;
}

/* Brent's way to meet a cycle of any length: the mark moves ever more rarely. */
static void move_mark(struct point_watch *watch, const struct ball_state *state)
{
    watch->mark = *state;
    watch->stage = WATCH_LOOKING;
    watch->seen = 0;
    watch->window += watch->window / 2 + 2;
}

static void give_up_trying(struct point_watch *watch, struct ball_state *state)
{
    *state = watch->mark;
    watch->stage = WATCH_WAITING;
    watch->seen = 0;
}

/* The trap is much wider than the orbit has just moved, and much narrower than |z|. Any radius
 * would be sound. */
static void try_if_near(struct point_watch *watch, struct ball_state *state)
{
    const struct magnitude moved = ball_most(ball_sub(state->z, watch->mark.z));
    const struct magnitude scale =
        magnitude_max(ball_most(state->z), magnitude_shift(ball_radius(state->z), 16));
    if (moved.exponent > scale.exponent - 8)
        return;
    watch->mark = *state;
    watch->stage = WATCH_TRYING;
    watch->seen = 0;
    state->z = ball_widen(state->z, magnitude_of(1, (moved.exponent + scale.exponent) / 2));
    watch->trap = state->z;
}

static bool is_trapped(struct point_watch *watch, const struct problem *problem,
                       struct ball_state *state)
{
    const bool in_phase =
        watch->stage != WATCH_WAITING && (state->n - watch->mark.n) % problem->formula.count == 0;
    watch->seen++;
    if (watch->stage == WATCH_TRYING) {
        if (in_phase && magnitude_less(ball_most(ball_sub(state->z, ball_centre(watch->trap))),
                                       ball_radius(watch->trap)))
            return true;
        if (watch->seen > watch->window)
            give_up_trying(watch, state);
    } else if (watch->seen > watch->window) {
        move_mark(watch, state);
    } else if (in_phase) {
        try_if_near(watch, state);
    }
    return false;
}

bool watch_see(struct point_watch *watch, const struct problem *problem, double tolerance,
               bool lost, struct ball_state *state, struct enclosure *enclosure)
{
    const struct view *view = &problem->view;
    const struct magnitude radius = magnitude_of(view->escape_radius, 0);
    const bool within = !magnitude_less(radius, ball_most(state->z));
    /* A skip may pass the limit, since nothing escapes in the course of one. */
    bool stays = state->n > view->iterations || (state->n == view->iterations && within);
    if (!stays && within && !lost) {
        sensitivity_see(&watch->sensitivity, problem, tolerance, state);
        stays = state->n >= watch->cycles_from && is_trapped(watch, problem, state);
        if (!stays)
            return false;
    }
    if (!stays && watch->stage == WATCH_TRYING) {
        give_up_trying(watch, state);
        return false;
    }
    const bool escapes = !stays && !lost && magnitude_less(radius, ball_least(state->z));
    if (!stays && !escapes && !lost)
        sensitivity_see(&watch->sensitivity, problem, tolerance, state);
    *enclosure = (struct enclosure){.fate = stays ? FATE_STAYS : FATE_UNKNOWN,
                                    .sensitive = watch->sensitivity.proved};
    if (escapes)
        enclose_escape(problem, state, enclosure);
    return true;
}
