/* z is iterated as a ball in MPFR, with its derivative beside it in doubles. A point whose ball
 * grows too large starts again with more bits, and at the most bits keeps its answer. */
#include "oracle/oracle.h"

#include "base/error.h"
#include "base/macros.h"
#include "oracle/cycle.h"
#include "oracle/trap.h"

#include <float.h>
#include <stdlib.h>

/* Bits beyond those that tell one pixel from the next. */
#define FIRST_SPARE_BITS 64

/* The error allowed in z, as a power of two, relative to the larger of |z| and 1. */
#define ALLOWED_ERROR (-36)

struct oracle {
    struct problem *problem;
    struct magnitude gains[FORMULA_MOST_LINES]; /* at least |line(z)| / |z|^degree */
};

/* What is asked of a point beyond its sample. */
struct extra_results {
    bool wants_cycle;
    struct attracting_cycle cycle;
    struct ball c, last[ITERATES_MOST]; /* z_n is at n % ITERATES_MOST */
};

/* One try at one point. */
struct attempt {
    struct extra_results *extras; /* may be NULL */
    struct big_ball c, z;
    struct big_ball mark, moved; /* z where the trap starts, and room for z less that */
    struct ball_state state;     /* the derivative's columns are by u and by v */
    struct magnitude slope;      /* of those columns' centres */
    struct magnitude steepest;   /* the slope that gives the distance if there is no escape */
    bool sound, slope_sound;     /* the balls of z, and of the derivative, hold the true values */
};

enum outcome {
    OUTCOME_ESCAPED,
    OUTCOME_INSIDE,
    OUTCOME_AT_LIMIT,
    OUTCOME_IN_DOUBT,
    OUTCOME_STOPPED
};

static struct magnitude gain_of(const struct formula_line *line)
{
    struct ball gain = ball_of(1, 0, 0, 0);
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER)
            gain = ball_power(gain, word->power);
        else if (word->op == FORMULA_TIMES)
            gain = ball_mul(gain, ball_of_doubles(word->re, word->im));
    }
    return ball_most(gain);
}

hadal_status oracle_new(const struct view *view, const atomic_bool *stop, struct oracle **oracle,
                        hadal_error *error)
{
    *oracle = NULL;
    struct problem *problem;
    TRY(problem_new(view, stop, &problem, error));
    struct oracle *made = malloc(sizeof *made);
    if (!made) {
        problem_free(problem);
        return FAIL_MEMORY(error);
    }
    made->problem = problem;
    for (uint32_t i = 0; i < problem->formula.count; i++)
        made->gains[i] = gain_of(&problem->formula.lines[i]);
    *oracle = made;
    return HADAL_OK;
}

void oracle_free(struct oracle *oracle)
{
    if (oracle)
        problem_free(oracle->problem);
    free(oracle);
}

int64_t oracle_precision(const struct oracle *oracle)
{
    return whole_limbs(oracle->problem->depth + FIRST_SPARE_BITS);
}

double oracle_step_seconds(const struct oracle *oracle)
{
    const double squarings = log2(oracle->problem->degree);
    return 2e-7 * (2 + squarings * pow((double)oracle_precision(oracle) / 900, 1.5));
}

static void attempt_init(struct attempt *attempt, const struct problem *problem,
                         struct position position, mpfr_prec_t precision)
{
    struct big_ball *const balls[] = {&attempt->c, &attempt->z, &attempt->mark, &attempt->moved,
                                      NULL};
    for (size_t i = 0; balls[i]; i++)
        big_ball_init(balls[i], precision);
    problem_place(problem, position, problem->julia ? &attempt->z : &attempt->c);
    if (problem->julia)
        big_ball_set(&attempt->c, &problem->constant);
    struct ball_state *state = &attempt->state;
    *state = (struct ball_state){.z = big_ball_round(&attempt->z)};
    for (size_t i = 0; i < 2; i++)
        state->derivative[i] = problem->julia ? problem->axes[i] : ball_of(0, 0, 0, 0);
    attempt->steepest = magnitude_of(0, 0);
    attempt->sound = attempt->slope_sound = true;
}

static void attempt_clear(struct attempt *attempt)
{
    struct big_ball *const balls[] = {&attempt->c, &attempt->z, &attempt->mark, &attempt->moved,
                                      NULL};
    for (size_t i = 0; balls[i]; i++)
        big_ball_clear(balls[i]);
}

static void step(const struct problem *problem, struct attempt *attempt)
{
    struct ball_state *state = &attempt->state;
    struct ball *columns = state->derivative;
    const struct formula_line *line = formula_line_at(&problem->formula, state->n++);
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER) {
            const struct ball z = word == line->words ? state->z : big_ball_round(&attempt->z);
            const struct ball slope = ball_scale(ball_power(z, word->power - 1), word->power);
            for (size_t i = 0; i < 2; i++)
                columns[i] = ball_mul(columns[i], slope);
        } else {
            columns_pass(columns, word, big_ball_coordinate(&attempt->z, word->op));
        }
        big_ball_apply(&attempt->z, word);
    }
    state->z = big_ball_add(&attempt->z, &attempt->c);
    for (size_t i = 0; i < 2 && !problem->julia; i++)
        columns[i] = ball_add(columns[i], problem->axes[i]);
}

/* The derivative's radius may outgrow it, and must not drive its centre into underflow. */
static void measure_slope(const struct problem *problem, struct attempt *attempt)
{
    struct ball *columns = attempt->state.derivative;
    const struct ball centres[2] = {ball_centre(columns[0]), ball_centre(columns[1])};
    attempt->slope = columns_norm(centres).most;
    attempt->steepest =
        problem->classic ? attempt->slope : magnitude_max(attempt->steepest, attempt->slope);
    if (attempt->slope.mantissa > 0 &&
        MAX(columns[0].exponent, columns[1].exponent) > attempt->slope.exponent + 64) {
        memcpy(columns, centres, sizeof centres);
        attempt->slope_sound = false;
    }
}

/* Doubles settle all but near ties. Around c = -2 those are the rule. */
static bool has_escaped(struct attempt *attempt, double radius, bool *certain)
{
    const struct size_range size = ball_sizes(attempt->state.z);
    const struct magnitude circle = magnitude_of(radius, 0);
    *certain = true;
    if (magnitude_less(size.most, circle) || magnitude_less(circle, size.least))
        return magnitude_less(circle, size.least);
    return big_ball_beyond(&attempt->z, radius, certain);
}

/* Most of these have no attracting cycle, and no precision would get them to a high limit. */
static bool is_real_member(const struct problem *problem, const struct big_ball *c)
{
    return problem->classic && mpfr_zero_p(c->im) && mpfr_cmp_d(c->re, -2) > 0 &&
           mpfr_cmp_d(c->re, 0.25) < 0;
}

static struct magnitude distance_from_mark(struct attempt *attempt)
{
    big_ball_set(&attempt->moved, &attempt->z);
    return ball_most(big_ball_sub(&attempt->moved, &attempt->mark));
}

static enum outcome run(const struct oracle *oracle, struct attempt *attempt, bool last_try)
{
    const struct problem *problem = oracle->problem;
    const struct view *view = &problem->view;
    struct ball_state *state = &attempt->state;
    struct trap trap = trap_start();
    for (int64_t marked = 0; !problem_stopped(problem); step(problem, attempt)) {
        bool certain;
        const bool escaped = has_escaped(attempt, view->escape_radius, &certain);
        if (!certain || attempt->z.radius.exponent > ALLOWED_ERROR + MAX(state->z.exponent, 0)) {
            attempt->sound = false;
            if (is_real_member(problem, &attempt->c))
                return OUTCOME_INSIDE;
            if (!last_try)
                return OUTCOME_IN_DOUBT;
            attempt->z.radius = magnitude_of(0, 0);
        }
        measure_slope(problem, attempt);
        if (attempt->extras)
            attempt->extras->last[state->n % ITERATES_MOST] = state->z;
        if (escaped)
            return OUTCOME_ESCAPED;
        if (state->n == view->iterations)
            return OUTCOME_AT_LIMIT;

        if (attempt->sound && marked > 0 && trap_contracts(&trap) &&
            (state->n - marked) % problem->formula.count == 0 &&
            trap_closes(&trap, distance_from_mark(attempt), view->escape_radius)) {
            if (attempt->extras && attempt->extras->wants_cycle)
                attempt->extras->cycle =
                    attracting_cycle_of(problem, &attempt->c, &attempt->z, state->n,
                                        state->n - marked, trap_radius(&trap));
            return problem_stopped(problem) ? OUTCOME_STOPPED : OUTCOME_INSIDE;
        }
        /* Brent's way to meet a cycle of any length: move the mark ever more rarely. */
        if (state->n >= 2 * marked) {
            big_ball_set(&attempt->mark, &attempt->z);
            trap = trap_start();
            marked = state->n;
        }
        /* Far more than the error is added so that the trap also closes on a nucleus, where z
         * is nothing but error. */
        const struct magnitude error =
            magnitude_max(attempt->z.radius, magnitude_of(1, -big_ball_precision(&attempt->z)));
        const int64_t line = state->n % problem->formula.count;
        trap_step(&trap, problem->formula.lines[line].degree, oracle->gains[line],
                  magnitude_add(attempt->z.size, magnitude_shift(error, 10)));
    }
    return OUTCOME_STOPPED;
}

static float to_float(double value)
{
    return (float)fmax(-FLT_MAX, fmin(value, FLT_MAX));
}

static void describe_escape(const struct problem *problem, const struct attempt *attempt,
                            struct oracle_point *point)
{
    const struct ball_state *state = &attempt->state;
    const struct ball z = state->z;
    const double length = ball_length(z), log_size = log(length) + M_LN2 * (double)z.exponent;
    const uint32_t degree =
        formula_line_at(&problem->formula, state->n + problem->formula.count - 1)->degree;
    point->fraction = fmax(0, fmin(1 - log(log_size / problem->log_radius) / log(degree), 1));
    point->sample.count = state->n;
    point->sample.fraction = (float)point->fraction;
    const double turns = atan2(z.im, z.re) / (2 * M_PI);
    const float angle = (float)(turns < 0 ? turns + 1 : turns);
    point->sample.angle = angle < 1 ? angle : 0;

    /* The distance points up the gradient of |z|. For z^2 + c the gradient's length is the slope,
     * which in a stretched view is less than the singular value. */
    const struct magnitude slope = attempt->slope;
    double gradient[2];
    for (size_t i = 0; i < 2; i++) {
        const struct ball column = ball_centre(state->derivative[i]);
        gradient[i] = (column.re * z.re + column.im * z.im) / length *
                      two_to(MIN(column.exponent - slope.exponent, 8));
    }
    const double steepness = hypot(gradient[0], gradient[1]);
    point->distance = length * log_size / (problem->classic ? steepness : slope.mantissa);
    if (isfinite(point->distance))
        point->distance *= two_to(z.exponent - slope.exponent);
    const double finite = fmin(point->distance, DBL_MAX);
    point->sample.distance_u = to_float(steepness > 0 ? gradient[0] / steepness * finite : finite);
    point->sample.distance_v = to_float(steepness > 0 ? gradient[1] / steepness * finite : 0);
}

static void describe(const struct problem *problem, struct attempt *attempt, enum outcome outcome,
                     struct oracle_point *point)
{
    if (outcome != OUTCOME_ESCAPED) {
        point->sample.count = outcome == OUTCOME_INSIDE ? SAMPLE_INSIDE : SAMPLE_UNDECIDED;
        point->distance = 1 / (attempt->steepest.mantissa * two_to(attempt->steepest.exponent));
        point->enclosure.fate = attempt->sound ? FATE_STAYS : FATE_UNKNOWN;
        return;
    }
    describe_escape(problem, attempt, point);
    attempt->state.slope =
        attempt->slope_sound ? columns_norm(attempt->state.derivative)
                             : (struct size_range){magnitude_of(0, 0), magnitude_of(1, INT32_MAX)};
    if (attempt->sound)
        enclose_escape(problem, &attempt->state, &point->enclosure);
}

static hadal_status iterate(const struct oracle *oracle, struct position position,
                            struct oracle_point *point, struct extra_results *extras,
                            hadal_error *error)
{
    const struct problem *problem = oracle->problem;
    *point = (struct oracle_point){0};
    enum outcome outcome = OUTCOME_IN_DOUBT;
    for (int64_t spare = FIRST_SPARE_BITS; outcome == OUTCOME_IN_DOUBT; spare *= 4) {
        point->precision = whole_limbs(problem->depth + MIN(spare, problem->most_spare_bits));
        struct attempt attempt;
        attempt_init(&attempt, problem, position, point->precision);
        attempt.extras = extras;
        if (extras)
            extras->c = big_ball_round(&attempt.c);
        outcome = run(oracle, &attempt, spare >= problem->most_spare_bits);
        point->steps += attempt.state.n;
        if (outcome != OUTCOME_IN_DOUBT && outcome != OUTCOME_STOPPED)
            describe(problem, &attempt, outcome, point);
        attempt_clear(&attempt);
    }
    return outcome == OUTCOME_STOPPED ? FAIL_INTERRUPTED(error) : HADAL_OK;
}

hadal_status oracle_iterate(const struct oracle *oracle, struct position position,
                            struct oracle_point *point, hadal_error *error)
{
    return iterate(oracle, position, point, NULL, error);
}

static void set_cycle(const struct samples *samples, size_t i, const struct attracting_cycle *cycle)
{
    if (samples->channels & CHANNEL_PERIOD)
        samples_set_period(samples, i, (double)cycle->period);
    if (samples->channels & CHANNEL_MULTIPLIER) {
        samples->planes[PLANE_MULTIPLIER_RE][i] = (float)cycle->multiplier_re;
        samples->planes[PLANE_MULTIPLIER_IM][i] = (float)cycle->multiplier_im;
    }
    if (samples->channels & CHANNEL_INTERIOR_DISTANCE && !isnan(cycle->distance))
        samples->planes[PLANE_INTERIOR_DISTANCE][i] = to_float(cycle->distance);
}

static void add_column(struct iterates *iterates, const struct extra_results *extras, int64_t count)
{
    const size_t column = iterates->count++;
    iterates->c_re[column] = extras->c.re * two_to(extras->c.exponent);
    iterates->c_im[column] = extras->c.im * two_to(extras->c.exponent);
    for (int64_t row = 0; row < iterates->depth && row <= count; row++) {
        const struct ball z = extras->last[(count - row) % ITERATES_MOST];
        iterates->re[row][column] = z.re * two_to(MIN(z.exponent, 128));
        iterates->im[row][column] = z.im * two_to(MIN(z.exponent, 128));
    }
}

hadal_status oracle_iterate_batch(const struct oracle *oracle, const struct position *positions,
                                  size_t count, const struct samples *samples, uint32_t depth,
                                  const struct iterates_sink *sink, hadal_error *error)
{
    struct iterates iterates = {.depth = depth};
    for (size_t i = 0; i < count; i++) {
        struct oracle_point point;
        struct extra_results extras = {.wants_cycle = samples->channels & CHANNELS_OF_CYCLE};
        TRY(iterate(oracle, positions[i], &point, &extras, error));
        samples_set(samples, i, point.sample);
        if (extras.cycle.period > 0)
            set_cycle(samples, i, &extras.cycle);
        add_column(&iterates, &extras, point.sample.count);
        if (iterates.count < ITERATES_POINTS && i + 1 < count)
            continue;
        if (depth > 0)
            sink->take(sink->context, &iterates);
        iterates.first = i + 1;
        iterates.count = 0;
    }
    return HADAL_OK;
}
