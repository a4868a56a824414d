/* The ball operations against Arb, on points at the very edges of their operands. */
#include "config.h"

#include "../support/test.h"
#include "base/random.h"
#include "oracle/problem.h"
#include "oracle/taylor_model.h"

#ifdef HAVE_FLINT_ACB_H
#include <flint/acb.h>
#else
#include <acb.h>
#endif

#define BITS 3000
#define TRIALS 3000

static uint64_t random_state = 1;
static acb_t x, y, z, centre;
static arb_t gap, radius;

static double signed_unit(void)
{
    return 2 * random_unit(&random_state) - 1;
}

static int64_t below(uint64_t bound)
{
    return (int64_t)(random_next(&random_state) % bound);
}

/* Of all shapes: exact, wider than its centre, nearly real, and beyond the doubles' range. */
static struct ball random_ball(void)
{
    static const int64_t spreads[] = {1, 60, 2000};
    const double re = signed_unit(), im = ldexp(signed_unit(), below(2) ? 0 : (int)-below(900));
    const double width = below(2) ? 0 : ldexp(random_unit(&random_state), 2 - (int)below(70));
    return ball_of(re, im, width, below((uint64_t)spreads[below(3)]));
}

static void set_centre(acb_t point, struct ball ball)
{
    acb_set_d_d(point, ball.re, ball.im);
    acb_mul_2exp_si(point, point, ball.exponent);
}

static void set_magnitude(arb_t value, struct magnitude size)
{
    arb_set_d(value, size.mantissa);
    arb_mul_2exp_si(value, value, size.exponent);
}

/* Adds a point just inside the circle of this radius. */
static void move_to_edge(acb_t point, struct magnitude size)
{
    acb_set_d(centre, signed_unit());
    acb_exp_pi_i(centre, centre, 64);
    acb_get_mid(centre, centre);
    set_magnitude(radius, magnitude_of(size.mantissa * (1 - 0x1p-50), size.exponent));
    acb_addmul_arb(point, centre, radius, BITS);
}

static void pick(acb_t point, struct ball ball)
{
    set_centre(point, ball);
    move_to_edge(point, ball_radius(ball));
}

static void expect_near_centre(const acb_t point, struct magnitude size)
{
    acb_sub(centre, centre, point, BITS);
    acb_abs(gap, centre, 200);
    set_magnitude(radius, size);
    assert_true(arb_le(gap, radius));
}

static void expect_in(struct ball ball, const acb_t point)
{
    set_centre(centre, ball);
    expect_near_centre(point, ball_radius(ball));
}

static void expect_between(struct size_range range, const arb_t value)
{
    set_magnitude(radius, range.least);
    assert_true(arb_le(radius, value));
    set_magnitude(radius, range.most);
    assert_true(arb_ge(radius, value));
}

static void balls_hold_their_results(void **state)
{
    (void)state;
    for (int i = 0; i < TRIALS; i++) {
        const struct ball a = random_ball();
        const struct ball b = i % 8 ? random_ball() : ball_scale(a, -1 + 1e-15); /* cancelling */
        pick(x, a);
        pick(y, b);
        acb_add(z, x, y, BITS);
        expect_in(ball_add(a, b), z);
        acb_sub(z, x, y, BITS);
        expect_in(ball_sub(a, b), z);
        acb_mul(z, x, y, BITS);
        expect_in(ball_mul(a, b), z);
        acb_pow_ui(z, x, 7, BITS);
        expect_in(ball_power(a, 7), z);
        acb_mul_si(z, x, -719, BITS);
        expect_in(ball_scale(a, -719), z);
        acb_inv(z, x, BITS);
        if (ball_least(a).mantissa > 0)
            expect_in(ball_inverse(a), z);
        acb_abs(gap, x, 200);
        expect_between(ball_sizes(a), gap);
        move_to_edge(x, ball_most(b));
        expect_in(ball_widen(a, ball_most(b)), x);
    }
}

static void magnitudes_round_the_safe_way(void **state)
{
    (void)state;
    const struct magnitude zero = magnitude_of(0, 0);
    arb_ptr p = acb_realref(x), q = acb_imagref(x);
    for (int i = 0; i < TRIALS; i++) {
        const struct magnitude a = ball_most(random_ball()), b = ball_most(random_ball());
        set_magnitude(p, a);
        set_magnitude(q, b);
        arb_add(gap, p, q, BITS);
        expect_between((struct size_range){zero, magnitude_add(a, b)}, gap);
        arb_mul(gap, p, q, BITS);
        expect_between((struct size_range){zero, magnitude_mul(a, b)}, gap);
        arb_div(gap, p, q, BITS);
        expect_between((struct size_range){magnitude_div_down(a, b), magnitude_div(a, b)}, gap);
        arb_sub(gap, p, q, BITS);
        if (magnitude_less(b, a))
            expect_between((struct size_range){magnitude_sub_down(a, b), a}, gap);
        else
            assert_true(magnitude_sub_down(a, b).mantissa == 0);
    }
}

static void set_big_centre(acb_t point, const struct big_ball *ball)
{
    acb_zero(point);
    arf_set_mpfr(arb_midref(acb_realref(point)), ball->re);
    arf_set_mpfr(arb_midref(acb_imagref(point)), ball->im);
}

static void expect_in_big(const struct big_ball *ball, const acb_t point)
{
    set_big_centre(centre, ball);
    expect_near_centre(point, ball->radius);
    expect_in(big_ball_round(ball), point);
}

static void big_balls_hold_their_results(void **state)
{
    (void)state;
    for (int i = 0; i < TRIALS / 4; i++) {
        struct big_ball a, b;
        big_ball_init(&a, 64 + 64 * below(3));
        big_ball_init(&b, 256);
        big_ball_set_doubles(&a, signed_unit(), signed_unit());
        a.radius = magnitude_of((double)below(2), -below(200));
        set_big_centre(x, &a);
        move_to_edge(x, a.radius);
        assert_true(big_ball_set_decimals(&b, "0.1", "-0.7"));
        acb_set_si_si(y, 1, -7);
        acb_div_ui(y, y, 10, BITS);

        const uint32_t power = 2 + (uint32_t)below(15);
        big_ball_power(&a, power);
        acb_pow_ui(x, x, power, BITS);
        expect_in_big(&a, x);
        big_ball_add(&a, &b);
        acb_add(x, x, y, BITS);
        expect_in_big(&a, x);
        big_ball_apply(&a, &(struct formula_word){.op = FORMULA_ABSY});
        arb_abs(acb_imagref(x), acb_imagref(x));
        big_ball_mul(&a, &b);
        acb_mul(x, x, y, BITS);
        expect_in_big(&a, x);
        big_ball_times(&a, 0.3, -1e-320);
        acb_set_d_d(z, 0.3, -1e-320);
        acb_mul(x, x, z, BITS);
        expect_in_big(&a, x);
        big_ball_set_precision(&a, 64);
        expect_in_big(&a, x);
        big_ball_clear(&a);
        big_ball_clear(&b);
    }
}

/* The point must be within the model's radii of its polynomial, at (u, v). */
static void expect_in_model(const struct taylor_model *model, double u, double v, const acb_t point)
{
    double width = 0;
    acb_zero(centre);
    for (int32_t j = 0; j < model->rows; j++) {
        for (int32_t i = 0; i + j <= TAYLOR_DEGREE; i++) {
            const double weight = pow(u, i) * pow(v, j); /* exact */
            acb_set_d_d(y, model->terms[j][i].re, model->terms[j][i].im);
            arb_set_d(gap, weight);
            acb_addmul_arb(centre, y, gap, BITS);
            width += model->terms[j][i].radius * fabs(weight);
        }
    }
    assert_true(width < 1e-3);
    expect_near_centre(point, magnitude_of(width * UPWARD, 0));
}

static void taylor_models_hold_their_functions(void **state)
{
    (void)state;
    for (int i = 0; i < 200; i++) {
        const double reach = ldexp(1, (int)-below(3) - (i % 2 ? 6 : 0));
        const double u = (double)(below(9) - 4) / 4, v = below(2) ? reach : -reach;
        struct taylor_model model = {.rows = i % 2 ? 3 : TAYLOR_DEGREE + 1, .reach = reach};
        model.terms[0][1].re = model.terms[1][0].im = 1;
        acb_set_d_d(x, u, v);
        for (int step = 0; step < 3; step++) {
            const uint32_t power = 2 + (uint32_t)below(5);
            const struct ball ratio =
                ball_of(signed_unit() / power, signed_unit() / power, 0, -2 - below(8));
            taylor_raise(&model, ratio, power);
            set_centre(z, ratio);
            acb_mul(x, x, z, BITS);
            acb_add_ui(x, x, 1, BITS);
            acb_pow_ui(x, x, power, BITS);
            acb_sub_ui(x, x, 1, BITS);
            acb_div(x, x, z, BITS);
            acb_div_ui(x, x, power, BITS);
            expect_in_model(&model, u, v, x);
        }
    }
}

/* The one thing that the proof takes on trust from the C library. */
static void the_logarithm_is_as_good_as_assumed(void **state)
{
    (void)state;
    for (int i = 0; i < 10 * TRIALS; i++) {
        const double value =
            i % 2 ? 1 + ldexp(signed_unit(), -1 - (int)below(40)) : exp(100 * signed_unit());
        acb_set_d(x, value);
        acb_log(x, x, 128);
        acb_set_d(centre, log(value));
        expect_near_centre(x, magnitude_of(fabs(log(value)), -44));
    }
}

int main(void)
{
    acb_ptr numbers[] = {x, y, z, centre};
    for (size_t i = 0; i < 4; i++)
        acb_init(numbers[i]);
    arb_init(gap);
    arb_init(radius);
    const struct CMUnitTest tests[] = {cmocka_unit_test(balls_hold_their_results),
                                       cmocka_unit_test(magnitudes_round_the_safe_way),
                                       cmocka_unit_test(big_balls_hold_their_results),
                                       cmocka_unit_test(taylor_models_hold_their_functions),
                                       cmocka_unit_test(the_logarithm_is_as_good_as_assumed)};
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    for (size_t i = 0; i < 4; i++)
        acb_clear(numbers[i]);
    arb_clear(gap);
    arb_clear(radius);
    flint_cleanup_master();
    return failures;
}
