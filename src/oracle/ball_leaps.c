/* One pass along the reference carries a Taylor model of where a pixel is after n iterations:
 *
 *     z_n = Z_n + A 2^top w(u, v),    u = U / 2^top,  v = (c - C) 2^(v_scale - top).
 *
 * Whenever the next step is too much for the model, it becomes a leap, and top falls. The choices
 * of when and how far are tuned for speed; the radii account for whatever they cause. */
#include "oracle/ball_leaps.h"

#include "base/error.h"
#include "base/macros.h"
#include "oracle/ball_orbit.h"

/* Of the linear terms, whose errors add up over the whole orbit. */
#define LINEAR_PRECISION 128

/* A leap is worth having if it is this long, or if plain steps would lose this many octaves. */
#define WORTHWHILE_LENGTH 24
#define WORTHWHILE_DEPTH 12

/* A step counts as linear if it bends by this many octaves less than the remainder. */
#define LINEAR_MARGIN 8

#define MOST_REACH 0x1p20

/* Covers the rounding of a derivative and its change by the error of T, relative to its terms. */
#define SLOPE_ROUNDING 0x1p-40

struct ball_leap_builder {
    struct ball_leaps *table;
    const struct proof_settings *settings;
    struct ball_orbit orbit;
    struct big_ball a, b;       /* A = dz_n/dU, and dz_n/dc or for a Julia set's centre dz_n/dz_0 */
    struct big_ball slope, one; /* of the step in hand; what c adds to b */
    struct ball rounded_a, rounded_b;
    struct taylor_model w;
    struct taylor_slopes higher; /* of w's terms of degree 2 and more */
    int64_t top, v_scale;
    int64_t fall; /* the next fall of top, if the model is to stay at this n */
    bool has_u, has_v;
};

uint32_t ball_leaps_power(const struct problem *problem)
{
    const struct formula_line *line = problem->formula.lines;
    for (uint32_t i = 0; i < line->count; i++)
        if (line->words[i].op != FORMULA_POWER)
            return 0;
    /* Plain steps are in doubles, and must not overflow. */
    const double widest = MAX(problem->view.escape_radius, 4);
    return problem->formula.count == 1 && line->degree * log2(widest) < 200 ? line->degree : 0;
}

/* ---- From the model to a leap ---------------------------------------------------------------- */

/* The coefficient of U^i T^j, as a multiple of 1. */
static struct ball coefficient(const struct ball_leap_builder *builder, int32_t i, int32_t j)
{
    const int64_t t_unit = builder->table->t_unit, top = builder->top;
    if (i + j == 0)
        return builder->orbit.rounded;
    if ((i > 0 && !builder->has_u) || (j > 0 && !builder->has_v) || j >= builder->w.rows)
        return ball_of(0, 0, 0, 0);
    if (i + j == 1)
        return i ? ball_shift(builder->rounded_a, top) : ball_shift(builder->rounded_b, t_unit);
    return ball_shift(ball_mul(builder->rounded_a, taylor_term_ball(builder->w.terms[j][i])),
                      top + j * (t_unit + builder->v_scale - top));
}

/* A term that is not kept is all radius. */
static void count_errors(struct ball_leap *leap, int32_t i, int32_t j, double length, double radius)
{
    const double halves = two_to(-j - MAX(i - 1, 0));
    const double rounding = ((4.5 * (i + j) + 4) * ROUNDOFF + 2 * j * OFFSET_ERROR) * length;
    *(i ? &leap->error.by_u : &leap->error.constant) += (radius + rounding) * halves;
    if (i + j == 0)
        return;
    /* By Cauchy's estimate, from the domain twice as wide. */
    leap->u_slope_error += 2 * radius + (i ? SLOPE_ROUNDING * length : 0);
    *(i ? &leap->t_slope_error.by_u : &leap->t_slope_error.constant) +=
        2 * radius + (j ? SLOPE_ROUNDING * length : 0);
    leap->curvature += i * (i - 1) * 2 * halves * length;
    leap->twist += i * j * 2 * halves * length;
}

static void round_errors_up(struct ball_leap *leap)
{
    double *errors[] = {&leap->error.constant,
                        &leap->error.by_u,
                        &leap->t_slope_error.constant,
                        &leap->t_slope_error.by_u,
                        &leap->u_slope_error,
                        &leap->curvature,
                        &leap->twist};
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        *errors[i] = *errors[i] * (1 + 0x1p-40) + 100 * UNDERFLOW;
}

static struct ball_leap form_leap(struct ball_leap_builder *builder, bool start)
{
    struct buffer *terms = &builder->table->terms;
    const struct ball by_u = coefficient(builder, 1, 0), by_t = coefficient(builder, 0, 1);
    struct ball_leap leap = {
        .length = builder->orbit.n,
        .top = builder->top,
        .unit = MAX(MAX(by_u.exponent, by_t.exponent), builder->orbit.rounded.exponent),
        .u_degree = -1,
        .first_term = terms->size / sizeof(struct leap_term)};
    const int64_t remainder = builder->settings->remainder - 3;
    const int64_t t_floor =
        MAX(by_t.exponent, start ? EXPONENT_OF_ZERO : by_u.exponent - BALL_LEAP_SPAN);
    for (int32_t i = start ? 0 : TAYLOR_DEGREE; i >= 0; i--) {
        for (int32_t j = TAYLOR_DEGREE - i; j >= 0; j--) {
            const struct ball term = coefficient(builder, i, j);
            const double scale = two_to(term.exponent - leap.unit);
            const double length = ball_length(term) * scale, radius = term.radius * scale;
            const bool matters = term.exponent - i - j >= (i ? by_u.exponent : t_floor) + remainder;
            if (leap.t_terms[i] == 0 && i + j > 0 && !(matters && length > UNDERFLOW)) {
                count_errors(&leap, i, j, 0, COUNTED(TERM_REMAINDER, length) + radius);
                continue;
            }
            leap.u_degree = MAX(leap.u_degree, i);
            leap.t_terms[i]++;
            count_errors(&leap, i, j, length, radius);
            const struct leap_term kept = {term.re * scale, term.im * scale};
            buffer_append(terms, &kept, sizeof kept);
        }
    }
    round_errors_up(&leap);
    return leap;
}

/* ---- The model along the orbit --------------------------------------------------------------- */

/* Brings the linear terms and the domain up to date, with v scaled to have a term of about 1. */
static void refresh(struct ball_leap_builder *builder)
{
    struct taylor_model *w = &builder->w;
    struct ball by_v = ball_of(0, 0, 0, 0);
    if (builder->has_v && builder->has_u)
        by_v = ball_mul(builder->rounded_b, ball_inverse(builder->rounded_a));
    else if (builder->has_v)
        by_v = ball_of(1, 0, 0, 0);
    if (by_v.exponent > builder->v_scale + 4) {
        taylor_rescale(w, 0, 0, builder->v_scale - by_v.exponent);
        builder->v_scale = by_v.exponent;
        builder->higher.by_u = -1;
    }
    w->terms[0][1] = (struct taylor_term){builder->has_u, 0, 0};
    w->terms[1][0] = taylor_term_of(ball_shift(by_v, -builder->v_scale));
    if (builder->higher.by_u >= 0)
        return;
    const int64_t octaves = builder->table->t_unit + builder->v_scale - builder->top;
    const int64_t reach = builder->has_v ? MAX(octaves, -100) : -100;
    w->reach = two_to(reach);
    w->rows = (int32_t)MAX(
        w->rows, MIN(2 + (8 - builder->settings->remainder) / MAX(-reach, 1), TAYLOR_DEGREE + 1));
    builder->higher = taylor_slopes(w, 2);
}

static void mark_changed(struct ball_leap_builder *builder)
{
    builder->higher.by_u = -1;
    refresh(builder);
}

static struct taylor_slopes slopes_of(const struct ball_leap_builder *builder)
{
    const struct taylor_term by_v = builder->w.terms[1][0];
    return (struct taylor_slopes){
        (builder->has_u + builder->higher.by_u) * UPWARD,
        (sqrt(by_v.re * by_v.re + by_v.im * by_v.im) + by_v.radius + builder->higher.by_v) *
            UPWARD};
}

/* For a step that changes w by no more than `bend` w^2. */
static void absorb(struct ball_leap_builder *builder, struct taylor_slopes slopes, double bend)
{
    const double uu = bend * slopes.by_u * slopes.by_u, uv = 2 * bend * slopes.by_u * slopes.by_v,
                 vv = bend * slopes.by_v * slopes.by_v, reach = builder->w.reach;
    double *sums[] = {&builder->w.terms[0][2].radius, &builder->w.terms[1][1].radius,
                      &builder->w.terms[2][0].radius, &builder->higher.by_u, &builder->higher.by_v};
    const double more[] = {uu, uv, vv, uu + uv * reach, vv * reach};
    for (size_t i = 0; i < COUNT_OF(sums); i++)
        *sums[i] = (*sums[i] + COUNTED(TERM_REMAINDER, more[i])) * UPWARD + UNDERFLOW;
}

/* Takes w through the next step and returns 0, or says by how many octaves it is too large. */
static int64_t try_step(struct ball_leap_builder *builder)
{
    const struct ball z = builder->orbit.rounded;
    /* A and Z are divisors. And if v outweighs u this much, the orbit has been attracted. */
    if (z.radius > 0x1p-8 || builder->rounded_a.radius > 0x1p-4 || builder->w.reach > MOST_REACH)
        return INT64_MAX;
    const uint32_t power = builder->table->power;
    const struct taylor_slopes slopes = slopes_of(builder);
    const double size = (slopes.by_u + slopes.by_v * builder->w.reach) * UPWARD;
    const struct magnitude unit = magnitude_shift(ball_most(builder->rounded_a), builder->top);
    const struct magnitude room = magnitude_sub_down(
        magnitude_of(builder->orbit.problem->view.escape_radius, 0), ball_most(z));
    const struct magnitude furthest = magnitude_scale(unit, size);
    if (!magnitude_less(furthest, room))
        return 1 + magnitude_div(furthest, room).exponent;

    const struct magnitude bend = magnitude_div(magnitude_scale(unit, power - 1), ball_least(z));
    const int64_t octaves = magnitude_scale(bend, size).exponent;
    if (octaves >= -1)
        return octaves + 2;
    if (octaves < builder->settings->remainder - LINEAR_MARGIN) {
        absorb(builder, slopes, magnitude_in(bend, 0));
        return 0;
    }
    struct taylor_model next = builder->w;
    taylor_raise(&next, ball_shift(ball_mul(builder->rounded_a, ball_inverse(z)), builder->top),
                 power);
    if (!(taylor_truncation(&next) <= size * two_to(builder->settings->remainder + TAYLOR_DEGREE)))
        return 1;
    builder->w = next;
    builder->higher = taylor_slopes(&next, 2);
    return 0;
}

static hadal_status advance(struct ball_leap_builder *builder, hadal_error *error)
{
    const uint32_t power = builder->table->power;
    big_ball_set(&builder->slope, &builder->orbit.z);
    big_ball_power(&builder->slope, power - 1);
    if (power == 2)
        big_ball_shift(&builder->slope, 1);
    else
        big_ball_times(&builder->slope, power, 0);
    big_ball_mul(&builder->a, &builder->slope);
    builder->rounded_b = builder->rounded_a = big_ball_round(&builder->a);
    if (builder->has_u && builder->has_v) {
        big_ball_mul(&builder->b, &builder->slope);
        builder->rounded_b = big_ball_add(&builder->b, &builder->one);
    }
    builder->fall = WORTHWHILE_DEPTH;
    return ball_orbit_step(&builder->orbit, NULL, error);
}

static void add_leap(struct ball_leap_builder *builder)
{
    if (builder->orbit.n < WORTHWHILE_LENGTH && builder->top > -WORTHWHILE_DEPTH &&
        builder->table->leaps.size == 0)
        return;
    const struct ball_leap leap = form_leap(builder, false);
    buffer_append(&builder->table->leaps, &leap, sizeof leap);
}

/* Keeps the model as a leap, and lowers the top by `wanted` octaves or fewer. Refuses once the
 * pixels' own spread is most of the model's domain. */
static bool lower_top(struct ball_leap_builder *builder, int64_t wanted)
{
    const int64_t lowest =
        builder->has_v ? builder->table->t_unit + builder->v_scale - 2 : builder->orbit.finest;
    if (!builder->has_u || builder->top <= lowest)
        return false;
    add_leap(builder);
    /* Far below the last top, a leap needs fewer terms. */
    const int64_t fall = MIN(MIN(MAX(wanted, 2), builder->fall), builder->top - lowest);
    builder->fall = MIN(3 * builder->fall, BALL_LEAP_SPAN - 4);
    builder->top -= fall;
    taylor_rescale(&builder->w, fall, -fall, -fall);
    mark_changed(builder);
    return true;
}

static hadal_status follow_orbit(struct ball_leap_builder *builder, hadal_error *error)
{
    if (builder->has_u)
        TRY(ball_orbit_step(&builder->orbit, NULL, error));
    mark_changed(builder);
    for (;;) {
        const int64_t excess = ball_orbit_is_spent(&builder->orbit) ? INT64_MAX : try_step(builder);
        if (excess == 0) {
            TRY(advance(builder, error));
            refresh(builder);
        } else if (!lower_top(builder, excess)) {
            break;
        }
    }
    if (builder->has_u)
        add_leap(builder);
    if (builder->has_v)
        builder->table->start = form_leap(builder, true);
    return HADAL_OK;
}

static hadal_status build_from(struct ball_leaps *table, const struct problem *problem,
                               const struct proof_settings *settings, int64_t start,
                               hadal_error *error)
{
    struct ball_leap_builder builder = {.table = table,
                                        .settings = settings,
                                        .rounded_a = ball_of(1, 0, 0, 0),
                                        .rounded_b = ball_of(1, 0, 0, 0),
                                        .w = {.rows = 3},
                                        .top = start == FROM_CENTRE ? table->t_unit : 0,
                                        .fall = WORTHWHILE_DEPTH,
                                        .has_u = start != FROM_CENTRE,
                                        .has_v = start == FROM_CENTRE || !problem->julia};
    ball_orbit_init(&builder.orbit, problem, settings, start);
    struct big_ball *const balls[] = {&builder.a, &builder.b, &builder.slope, &builder.one, NULL};
    for (size_t i = 0; balls[i]; i++) {
        big_ball_init(balls[i], LINEAR_PRECISION);
        big_ball_set_doubles(balls[i], 1, 0);
    }
    const hadal_status status = follow_orbit(&builder, error);
    for (size_t i = 0; balls[i]; i++)
        big_ball_clear(balls[i]);
    ball_orbit_clear(&builder.orbit);
    return status;
}

hadal_status ball_leaps_build(struct ball_leaps *table, const struct problem *problem,
                              const struct proof_settings *settings, hadal_error *error)
{
    *table = (struct ball_leaps){.power = ball_leaps_power(problem),
                                 .t_unit = magnitude_scale(problem->reach, 1.001).exponent + 2};
    if (problem->julia)
        TRY(build_from(table, problem, settings, FROM_CENTRE, error));
    TRY(build_from(table, problem, settings, 0, error));
    return table->leaps.failed || table->terms.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

void ball_leaps_clear(struct ball_leaps *table)
{
    buffer_clear(&table->leaps);
    buffer_clear(&table->terms);
}
