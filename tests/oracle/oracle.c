/* The authority itself: against plain doubles, known points of the set, and its own slopes. */
#include "../support/test.h"
#include "base/random.h"
#include "oracle/judge.h"

#include <complex.h>

/* With pixels 2^-depth apart. */
static struct view view_at(const char *real, const char *imag, int64_t depth, int64_t iterations)
{
    return (struct view){real, imag,       floatexp_make(1, -depth), {{1, 0}, {0, 1}}, 64,
                         64,   iterations, .escape_radius = 256};
}

static struct oracle_point iterate(const struct view *view, double u, double v)
{
    struct oracle *exact;
    struct oracle_point point;
    assert_int_equal(oracle_new(view, NULL, &exact, NULL), HADAL_OK);
    assert_int_equal(oracle_iterate(exact, (struct position){u, v}, &point, NULL), HADAL_OK);
    oracle_free(exact);
    return point;
}

static double smooth(struct oracle_point point)
{
    return (double)point.sample.count + point.fraction;
}

static void agrees_with_doubles_where_they_suffice(void **state)
{
    (void)state;
    uint64_t random = 1;
    int escaped = 0, inside = 0;
    for (int i = 0; i < 3000; i++) {
        struct view view = view_at("-0.5", "0", 8, 300);
        view.escape_radius = i % 2 ? 2 : 1000;
        const double u = 768 * random_unit(&random) - 384, v = 600 * random_unit(&random) - 300;
        const double complex c = -0.5 + (u + v * I) / 256;
        double complex z = 0, derivative = 0;
        int64_t n = 0;
        for (; n < view.iterations && cabs(z) <= view.escape_radius; n++) {
            derivative = 2 * z * derivative + 1;
            z = z * z + c;
        }
        const struct oracle_point point = iterate(&view, u, v);
        if (cabs(derivative) > 1e8 * cabs(z))
            continue;
        assert_int_equal(sample_escaped(&point.sample), cabs(z) > view.escape_radius);
        inside += point.sample.count == SAMPLE_INSIDE;
        if (!sample_escaped(&point.sample))
            continue;
        escaped++;
        const double fraction = 1 - log2(log(cabs(z)) / log(view.escape_radius));
        const double complex away = 256 * z * log(cabs(z)) / derivative;
        assert_int_equal(point.sample.count, n);
        assert_true(fabs(point.fraction - fmax(fraction, 0)) < 1e-6);
        assert_true(fabs(remainder(point.sample.angle - carg(z) / (2 * M_PI), 1)) < 1e-5);
        assert_true(fabs(point.distance / cabs(away) - 1) < 1e-5);
        assert_true(cabs((point.sample.distance_u + point.sample.distance_v * I) / away - 1) <
                    1e-5);
    }
    assert_true(escaped > 1500 && inside > 400);
}

/* The smooth count falls by 1 / (distance ln 2) a pixel, whatever the matrix and the depth. */
static void the_distance_is_the_slope_of_the_count(void **state)
{
    (void)state;
    struct view view = view_at("0", "1", 3000, 100000);
    memcpy(view.matrix, (double[2][2]){{2, 7}, {1, 3}}, sizeof view.matrix);
    const struct oracle_point point = iterate(&view, 20, 9);
    const double step = 1e-5, scale = -M_LN2 * point.distance * point.distance / step;
    const double u = (smooth(iterate(&view, 20 + step, 9)) - smooth(point)) * scale;
    const double v = (smooth(iterate(&view, 20, 9 + step)) - smooth(point)) * scale;
    assert_true(hypot(u - point.sample.distance_u, v - point.sample.distance_v) <
                1e-2 * point.distance);
}

/* The same c, as the centre of a view so deep that its first precision is plenty. */
static void raises_its_precision_near_the_set(void **state)
{
    (void)state;
    const struct view shallow = view_at("-1.9", "1e-120", 8, 100000);
    const struct view deep = view_at("-1.9", "1e-120", 2000, 100000);
    const struct oracle_point raised = iterate(&shallow, 0, 0), plain = iterate(&deep, 0, 0);
    assert_true(raised.precision > 400 && iterate(&shallow, 0, 50).precision <= 128);
    assert_true(sample_escaped(&plain.sample) && plain.steps == plain.sample.count);
    assert_true(fabs(smooth(raised) - smooth(plain)) < 1e-9);
}

static void proves_cycles_but_nothing_that_escapes(void **state)
{
    (void)state;
    static const char *const inside[][2] = {{"0", "0"},        {"-1", "0"},
                                            {"0.2499", "0"},   {"-1.7548776662466927", "0"},
                                            {"-0.12", "0.74"}, {"-1.9", "0"}};
    for (size_t i = 0; i < sizeof inside / sizeof *inside; i++) {
        const struct view view = view_at(inside[i][0], inside[i][1], 100, ITERATIONS_MAX);
        assert_int_equal(iterate(&view, 0, 0).sample.count, SAMPLE_INSIDE);
    }
    /* These linger for about pi / sqrt(1e-8) and pi / 1e-4 steps, as if they had settled. */
    const struct view cusp = view_at("0.25000001", "0", 8, 100000);
    const struct view neck = view_at("-0.75", "0.0001", 8, 100000);
    assert_in_range(iterate(&cusp, 0, 0).sample.count, 31410, 31425);
    assert_in_range(iterate(&neck, 0, 0).sample.count, 31410, 31425);
}

struct cycle_figures {
    double period, distance;
    double complex multiplier;
};

static struct cycle_figures cycle_at(const struct view *view, double u)
{
    struct oracle *oracle;
    struct samples samples;
    assert_int_equal(oracle_new(view, NULL, &oracle, NULL), HADAL_OK);
    assert_int_equal(samples_new(&samples, CHANNEL_SMOOTH | CHANNELS_OF_CYCLE, 1, NULL), HADAL_OK);
    samples_blank(&samples, 1);
    assert_int_equal(
        oracle_iterate_batch(oracle, &(struct position){u, 0}, 1, &samples, 0, NULL, NULL),
        HADAL_OK);
    const struct cycle_figures figures = {
        samples_period(&samples, 0), *samples.planes[PLANE_INTERIOR_DISTANCE],
        *samples.planes[PLANE_MULTIPLIER_RE] + *samples.planes[PLANE_MULTIPLIER_IM] * I};
    samples_free(&samples);
    oracle_free(oracle);
    return figures;
}

static void measures_cycles(void **state)
{
    (void)state;
    /* Near the cardioid's root with period 2, the trap closes only after two turns. */
    const struct view fixed = view_at("-0.74", "0.01", 8, 100000),
                      two = view_at("-1.1", "0.2", 8, 100000);
    const double complex one_turn = 1 - csqrt(1 - 4 * (-0.74 + 0.01 * I)),
                         two_turns = 4 * (-0.1 + 0.2 * I);
    assert_true(cycle_at(&fixed, 0).period == 1 &&
                cabs(cycle_at(&fixed, 0).multiplier - one_turn) < 1e-6);
    assert_true(cycle_at(&two, 0).period == 2 &&
                cabs(cycle_at(&two, 0).multiplier - two_turns) < 1e-6);
    assert_true(fabs(cycle_at(&two, 0).distance - 256 * (1 - 0.8) / 4) < 1e-4);
    assert_true(isnan(cycle_at(&two, 300000).period));

    const struct view nucleus = view_at("-1", "0", 500, 100);
    assert_true(cycle_at(&nucleus, 0).period == 2 &&
                cabs(cycle_at(&nucleus, 0).multiplier) < 1e-30);

    /* The distance is (1 - |m|^2) / |dm/dc| for any polynomial map. */
    struct view hybrid = view_at("0.2", "0.3", 12, 100000);
    hybrid.formula.map = "^3 times(0.5,1); negx negy ^2";
    const struct cycle_figures here = cycle_at(&hybrid, 0);
    const double rate =
        cabs(cycle_at(&hybrid, 1).multiplier - cycle_at(&hybrid, -1).multiplier) / 2;
    assert_true(here.period == 2 &&
                fabs(here.distance * rate / (1 - pow(cabs(here.multiplier), 2)) - 1) < 1e-2);

    /* One turn mirrors, so the eigenvalues are |2z| and its negative, with z^2 + c = z on the axis.
     */
    struct view mirrored = view_at("0.09", "0", 8, 1000);
    mirrored.formula.map = "negy ^2";
    assert_true(cabs(cycle_at(&mirrored, 0).multiplier - 0.2) < 1e-6 &&
                isnan(cycle_at(&mirrored, 0).distance));
}

static void check_iterates(void *context, const struct iterates *iterates)
{
    for (size_t i = 0; i < iterates->count; i++) {
        const double complex c = iterates->c_re[i] + iterates->c_im[i] * I;
        assert_true(cabs(c - (0.3 + (double)(iterates->first + i) / 256)) < 1e-15);
        assert_true(hypot(iterates->re[0][i], iterates->im[0][i]) > 256 &&
                    fabs(iterates->re[1][i]) <= 256);
        for (uint32_t row = 1; row < iterates->depth; row++)
            assert_true(fabs((pow(iterates->re[row][i], 2) + creal(c)) / iterates->re[row - 1][i] -
                             1) < 1e-14);
        ++*(int *)context;
    }
}

static void gives_the_last_iterates(void **state)
{
    (void)state;
    const struct view view = view_at("0.3", "0", 8, 1000);
    struct position positions[40];
    for (int i = 0; i < 40; i++)
        positions[i] = (struct position){i, 0};
    struct oracle *oracle;
    struct samples samples;
    int seen = 0;
    assert_int_equal(oracle_new(&view, NULL, &oracle, NULL), HADAL_OK);
    assert_int_equal(samples_new(&samples, CHANNEL_SMOOTH, 40, NULL), HADAL_OK);
    assert_int_equal(oracle_iterate_batch(oracle, positions, 40, &samples, 8,
                                          &(struct iterates_sink){check_iterates, &seen}, NULL),
                     HADAL_OK);
    assert_int_equal(seen, 40);
    samples_free(&samples);
    oracle_free(oracle);
}

static void the_escape_test_is_exact(void **state)
{
    (void)state;
    struct view view = view_at("-2", "0", 300, 1000);
    view.escape_radius = 2;
    assert_int_equal(iterate(&view, -1, 0).sample.count, 1);
    assert_int_equal(iterate(&view, 0, 1).sample.count, 1);
    assert_true(iterate(&view, 1, 1).sample.count > 100);
    assert_int_equal(iterate(&view, 0, 0).sample.count, SAMPLE_UNDECIDED);
}

static void stops_when_asked(void **state)
{
    (void)state;
    const struct view view = view_at("0.25", "0", 8, ITERATIONS_MAX);
    const atomic_bool stop = true;
    struct oracle *exact;
    struct oracle_point point;
    assert_int_equal(oracle_new(&view, &stop, &exact, NULL), HADAL_OK);
    assert_int_equal(oracle_iterate(exact, (struct position){0, 0}, &point, NULL),
                     HADAL_INTERRUPTED);
    oracle_free(exact);
}

static struct judgement judge(const struct view *view, bool exact_mode, double u, double v,
                              double claim)
{
    const struct accuracy bound = accuracy_for(view, exact_mode);
    struct oracle *exact;
    struct judgement judgement;
    assert_int_equal(oracle_new(view, NULL, &exact, NULL), HADAL_OK);
    assert_int_equal(judge_point(exact, &bound, (struct position){u, v}, claim, &judgement, NULL),
                     HADAL_OK);
    oracle_free(exact);
    return judgement;
}

/* The count of a point some way down the slope is displaced by just that much. */
static void displacement_measures_a_move(void **state)
{
    (void)state;
    const struct view view = view_at("0", "1", 200, 10000);
    const struct oracle_point point = iterate(&view, 0.3, 0.1);
    static const struct {
        double move;
        enum verdict by_default, exactly;
    } cases[] = {{0, VERDICT_RIGHT, VERDICT_RIGHT},
                 {1e-9, VERDICT_RIGHT, VERDICT_RIGHT},
                 {1e-6, VERDICT_RIGHT, VERDICT_WRONG},
                 {8e-4, VERDICT_RIGHT, VERDICT_WRONG},
                 {2e-3, VERDICT_WRONG, VERDICT_WRONG}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const double share = cases[i].move / point.distance;
        const double claim = smooth(iterate(&view, 0.3 + share * point.sample.distance_u,
                                            0.1 + share * point.sample.distance_v));
        const struct judgement exactly = judge(&view, true, 0.3, 0.1, claim);
        assert_int_equal(judge(&view, false, 0.3, 0.1, claim).verdict, cases[i].by_default);
        assert_int_equal(exactly.verdict, cases[i].exactly);
        assert_true(fabs(exactly.displacement - cases[i].move) < 0.1 * cases[i].move + 1e-6);
    }
}

static void the_wrong_side_is_wrong_unless_unresolved(void **state)
{
    (void)state;
    const struct view view = view_at("0", "0", 4, 1000);
    assert_int_equal(judge(&view, false, 1, 1, INFINITY).verdict, VERDICT_RIGHT);
    assert_int_equal(judge(&view, false, 1, 1, 999).verdict, VERDICT_WRONG);
    assert_int_equal(judge(&view, false, 16, 0, INFINITY).verdict, VERDICT_WRONG);
    assert_int_equal(judge(&view, false, 1e-5, 16, INFINITY).verdict, VERDICT_UNRESOLVED);
    assert_int_equal(judge(&view, false, 1e-5, 16, NAN).verdict, VERDICT_WRONG);

    /* c = 2 is far from the set, but just where points start to escape within one step. */
    struct view edge = view_at("2", "0", 4, 1);
    edge.escape_radius = 2;
    assert_int_equal(judge(&edge, false, 1e-4, 0, INFINITY).verdict, VERDICT_UNRESOLVED);
    assert_int_equal(judge(&edge, false, -1e-4, 0, 2).verdict, VERDICT_UNRESOLVED);
    assert_int_equal(judge(&edge, false, 1e-2, 0, INFINITY).verdict, VERDICT_WRONG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_doubles_where_they_suffice),
        cmocka_unit_test(the_distance_is_the_slope_of_the_count),
        cmocka_unit_test(raises_its_precision_near_the_set),
        cmocka_unit_test(proves_cycles_but_nothing_that_escapes),
        cmocka_unit_test(measures_cycles),
        cmocka_unit_test(gives_the_last_iterates),
        cmocka_unit_test(the_escape_test_is_exact),
        cmocka_unit_test(stops_when_asked),
        cmocka_unit_test(displacement_measures_a_move),
        cmocka_unit_test(the_wrong_side_is_wrong_unless_unresolved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
