/* Searches under other formulas and for Misiurewicz points, held to plain iteration in MPFR. */
#include "../../support/test.h"
#include "base/formula.h"
#include "base/macros.h"
#include "base/random.h"
#include "scene/scene.h"

#include <complex.h>
#include <mpfr.h>
#include <stdio.h>
#include <stdlib.h>

#define BITS 1200

static hadal_scene *new_scene(const char *map, const char *real, const char *imag, const char *zoom)
{
    hadal_scene *scene = NULL;
    assert_int_equal(hadal_scene_new(real, imag, zoom, &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_scene_set(scene, "formula.map", map, NULL), HADAL_OK);
    return scene;
}

static hadal_status run(hadal_find *find)
{
    hadal_job *job = hadal_job_new();
    const hadal_status status = hadal_find_run(find, job, NULL);
    hadal_job_free(job);
    return status;
}

/* Frees the scene. With a zoom, it looks for a Misiurewicz point. */
static hadal_find *search(hadal_scene *scene, const char *zoom, hadal_status expected)
{
    hadal_find *find = NULL;
    assert_int_equal(hadal_find_new(scene, &find, NULL), HADAL_OK);
    hadal_scene_free(scene);
    if (zoom)
        assert_int_equal(hadal_find_set_misiurewicz(find, zoom, NULL), HADAL_OK);
    assert_int_equal(run(find), expected);
    return find;
}

static void multiply(mpfr_t *z, mpfr_t *by, mpfr_ptr scratch)
{
    mpfr_fmms(scratch, z[0], by[0], z[1], by[1], MPFR_RNDN);
    mpfr_fmma(z[1], z[0], by[1], z[1], by[0], MPFR_RNDN);
    mpfr_set(z[0], scratch, MPFR_RNDN);
}

/* log2 |z_n - z_k| as the real part of a complex logarithm, at (u, v) pixels from the centre. */
static double complex log_gap(const hadal_scene *scene, double u, double v, int64_t n, int64_t k)
{
    static struct formula formula;
    const struct view view = scene_view(scene);
    assert_int_equal(formula_parse(view.formula.map, &formula, NULL), HADAL_OK);
    mpfr_t c[2], z[2], by[2], kept[2], scratch;
    mpfr_inits2(BITS, c[0], c[1], z[0], z[1], by[0], by[1], kept[0], kept[1], scratch, (mpfr_ptr)0);
    for (size_t i = 0; i < 2; i++) {
        mpfr_set_str(c[i], i ? view.imag : view.real, 10, MPFR_RNDN);
        mpfr_set_d(scratch, view.spacing.mantissa * (view.matrix[i][0] * u + view.matrix[i][1] * v),
                   MPFR_RNDN);
        mpfr_mul_2si(scratch, scratch, view.spacing.exponent, MPFR_RNDN);
        mpfr_add(c[i], c[i], scratch, MPFR_RNDN);
        mpfr_set_zero(z[i], 1);
    }
    for (int64_t step = 0; step < n; step++) {
        const struct formula_line *line = formula_line_at(&formula, step);
        for (size_t i = 0; i < 2 && step == k; i++)
            mpfr_set(kept[i], z[i], MPFR_RNDN);
        for (const struct formula_word *word = line->words; word < line->words + line->count;
             word++) {
            mpfr_ptr part = z[word->op == FORMULA_ABSY || word->op == FORMULA_NEGY];
            mpfr_set(by[0], z[0], MPFR_RNDN);
            mpfr_set(by[1], z[1], MPFR_RNDN);
            if (word->op == FORMULA_TIMES) {
                mpfr_set_d(by[0], word->re, MPFR_RNDN);
                mpfr_set_d(by[1], word->im, MPFR_RNDN);
                multiply(z, by, scratch);
            } else if (word->op == FORMULA_POWER) {
                for (uint32_t power = 1; power < word->power; power++)
                    multiply(z, by, scratch);
            } else if (word->op >= FORMULA_NEGX || mpfr_sgn(part) < 0) {
                mpfr_neg(part, part, MPFR_RNDN);
            }
        }
        for (size_t i = 0; i < 2; i++)
            mpfr_add(z[i], z[i], c[i], MPFR_RNDN);
    }
    for (size_t i = 0; i < 2; i++)
        mpfr_sub(z[i], z[i], kept[i], MPFR_RNDN);
    mpfr_atan2(scratch, z[1], z[0], MPFR_RNDN);
    const double angle = mpfr_get_d(scratch, MPFR_RNDN);
    mpfr_hypot(scratch, z[0], z[1], MPFR_RNDN);
    mpfr_log2(scratch, scratch, MPFR_RNDN);
    const double size = fmax(mpfr_get_d(scratch, MPFR_RNDN), -2 * BITS);
    mpfr_clears(c[0], c[1], z[0], z[1], by[0], by[1], kept[0], kept[1], scratch, (mpfr_ptr)0);
    return size + I * angle;
}

/* The centre is a root to a thousandth of a pixel, and a square of pixels stays one at step n. */
static void assert_root_without_skew(const hadal_scene *scene, int64_t n, int64_t k)
{
    const double complex right = log_gap(scene, 0.01, 0, n, k), up = log_gap(scene, 0, 0.01, n, k);
    assert_true(creal(log_gap(scene, 0, 0, n, k)) < creal(right) - 10);
    assert_true(fabs(creal(right - up)) < 0.02);
    assert_true(fabs(cos(cimag(right - up))) < 0.02);
}

static void agrees_with_the_search_for_z_squared(void **state)
{
    (void)state;
    static const char *const places[][3] = {{"-1.75", "0", "20"},
                                            {"-0.16", "1.03", "20"},
                                            {"-0.7453", "0.1127", "1e3"},
                                            {"-1", "0", "4"}};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        hadal_find *finds[2];
        for (size_t k = 0; k < 2; k++)
            finds[k] = search(
                new_scene(k ? "negx negy ^2" : "^2", places[i][0], places[i][1], places[i][2]),
                NULL, HADAL_OK);
        assert_int_equal(hadal_find_period(finds[0]), hadal_find_period(finds[1]));
        assert_true(fabs(strtod(hadal_find_real(finds[0]), NULL) -
                         strtod(hadal_find_real(finds[1]), NULL)) < 1e-14);
        assert_string_equal(hadal_find_size(finds[0]), hadal_find_size(finds[1]));
        assert_true(fabs(hadal_find_angle(finds[0]) - hadal_find_angle(finds[1])) < 1e-5);
        hadal_find_free(finds[0]);
        hadal_find_free(finds[1]);
    }
}

static void repeated_dives_stay_undistorted(void **state)
{
    (void)state;
    static const char *const starts[][4] = {
        {"burning-ship", "0.93", "-1.39", "100"},
        {"mandelbar", "-1.3", "0.04", "100"},
        {"celtic", "-1.573", "-0.0015", "1e4"},
        {"^3", "0.22", "0.87", "100"},
        {"^2; absx absy ^2", "-0.562", "-0.662", "1e3"},
        {"negy ^3 times(0.8,0.7)", "0.9", "0.4", "2"},
    };
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        hadal_scene *scene = new_scene(starts[i][0], starts[i][1], starts[i][2], starts[i][3]);
        for (int dive = 0; dive < 2; dive++) {
            hadal_find *find = NULL;
            assert_int_equal(hadal_find_new(scene, &find, NULL), HADAL_OK);
            hadal_scene_free(scene);
            if (dive > 0) {
                hadal_find_set_pixel(find, 900, 200);
                hadal_find_set_radius(find, 250);
            }
            if (run(find) != HADAL_OK)
                fail_msg("dive %d in %s", dive, starts[i][0]);
            assert_int_equal(hadal_find_scene(find, 1, &scene, NULL), HADAL_OK);
            assert_root_without_skew(scene, hadal_find_period(find), 0);

            /* From any stretch, unskewing comes back to that one. */
            hadal_job *job = hadal_job_new();
            assert_int_equal(hadal_scene_set(scene, "view.stretch", "30", NULL), HADAL_OK);
            assert_int_equal(hadal_scene_unskew(scene, job, NULL), HADAL_OK);
            assert_root_without_skew(scene, hadal_find_period(find), 0);
            hadal_job_free(job);
            hadal_scene_free(scene);
            assert_int_equal(hadal_find_scene(find, 0.5, &scene, NULL), HADAL_OK);
            hadal_find_free(find);
        }
        hadal_scene_free(scene);
    }
}

static void finds_the_known_misiurewicz_points(void **state)
{
    (void)state;
    static const struct {
        const char *near[2], *exact[2], *multiplier[2], *zoom;
        int64_t period;
        double turn;
    } points[] = {
        {{"0.001", "1.002"}, {"0", "1"}, {"4", "4"}, "5.65685424949", 2, -45},
        {{"-1.999", "0.001"}, {"-2", "0"}, {"4", "0"}, "4", 1, 0},
    };
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        hadal_find *find = search(new_scene("^2", points[i].near[0], points[i].near[1], "100"),
                                  "1e2000", HADAL_OK);
        assert_int_equal(hadal_find_preperiod(find), 2);
        assert_int_equal(hadal_find_period(find), points[i].period);
        assert_string_equal(hadal_find_real(find), points[i].exact[0]);
        assert_string_equal(hadal_find_imag(find), points[i].exact[1]);
        assert_string_equal(hadal_find_multiplier_real(find), points[i].multiplier[0]);
        assert_string_equal(hadal_find_multiplier_imag(find), points[i].multiplier[1]);
        assert_string_equal(hadal_find_repeat_zoom(find), points[i].zoom);
        assert_true(hadal_find_repeat_turn(find) == points[i].turn);
        assert_null(hadal_find_size(find));
        hadal_find_free(find);
    }
}

/* A pixel of the later picture has the same orbit as in the earlier, some periods on. */
static void a_deep_spiral_repeats_as_reported(void **state)
{
    (void)state;
    static const char *const starts[][4] = {{"^2", "-0.77568377", "0.13646737", "1e6"},
                                            {"^3", "0.2204", "0.8715", "1e4"},
                                            {"mandelbar", "-1.303", "0.04", "1e3"}};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        hadal_find *find = search(new_scene(starts[i][0], starts[i][1], starts[i][2], starts[i][3]),
                                  "1e200", HADAL_OK);
        const int64_t q = hadal_find_preperiod(find), p = hadal_find_period(find);
        hadal_scene *scene;
        assert_int_equal(hadal_find_scene(find, 1, &scene, NULL), HADAL_OK);
        assert_true(creal(log_gap(scene, 0, 0, q + p, q)) <
                    creal(log_gap(scene, 1, 0, q + p, q)) - 60);
        assert_true(creal(log_gap(scene, 0, 0, q + p - 1, q - 1)) > -30);
        const double complex before = log_gap(scene, 30, 20, q + 2 * p, q);
        const double zoom = strtod(hadal_find_repeat_zoom(find), NULL);
        const double multiplier = hypot(strtod(hadal_find_multiplier_real(find), NULL),
                                        strtod(hadal_find_multiplier_imag(find), NULL));
        const int64_t rounds = lround(log(zoom) / log(multiplier));
        const double complex pixel =
            (30 + 20 * I) / zoom * cexp(I * hadal_find_repeat_turn(find) * M_PI / 180);
        const double complex after =
            log_gap(scene, creal(pixel), cimag(pixel), q + (2 + rounds) * p, q + rounds * p);
        assert_true(cabs(after - before) < 1e-5);
        hadal_scene_free(scene);
        hadal_find_free(find);
    }
}

/* Every root of low order in a seeded disc, by Newton's method in doubles from a grid. */
static int64_t least_order(double complex centre, double radius)
{
    for (int n = 3; n <= 9; n++) {
        for (int trial = 0; trial < 49 * (n - 2); trial++) {
            const int q = 2 + trial / 49, row = trial % 49 / 7;
            double complex c = centre + radius / 3 * (trial % 7 - 3.0 + I * (row - 3.0)),
                           z[10] = {0}, by_c[10] = {0};
            for (int round = 0; round < 30; round++) {
                for (int k = 0; k < n; k++) {
                    by_c[k + 1] = 2 * z[k] * by_c[k] + 1;
                    z[k + 1] = z[k] * z[k] + c;
                }
                c -= (z[n - 1] + z[q - 1]) / (by_c[n - 1] + by_c[q - 1]);
            }
            if (cabs(c - centre) < radius && cabs(z[n - 1] + z[q - 1]) < 1e-10 &&
                cabs(z[q - 1]) > 1e-4)
                return n;
        }
    }
    return 0;
}

static void the_order_is_the_least(void **state)
{
    (void)state;
    uint64_t seed = 7;
    for (int compared = 0; compared < 12;) {
        const double x = (double)(random_next(&seed) % 2500) / 1000 - 2,
                     y = (double)(random_next(&seed) % 1200) / 1000;
        const int64_t least = least_order(x + I * y, 0.05);
        if (least == 0)
            continue;
        char real[32], imag[32];
        snprintf(real, sizeof real, "%.3f", x);
        snprintf(imag, sizeof imag, "%.3f", y);
        hadal_find *find = search(new_scene("^2", real, imag, "40"), "40", HADAL_OK);
        assert_int_equal(hadal_find_preperiod(find) + hadal_find_period(find), least);
        hadal_find_free(find);
        compared++;
    }
}

static void reaches_the_tip_of_a_tiny_minibrot(void **state)
{
    (void)state;
    hadal_find *minibrot = search(new_scene("^2", "0", "1", "1e30"), NULL, HADAL_OK);
    hadal_scene *scene;
    assert_int_equal(hadal_find_scene(minibrot, 0.9, &scene, NULL), HADAL_OK);
    hadal_find *tip = search(scene, "1e100", HADAL_OK);
    assert_int_equal(hadal_find_period(tip), hadal_find_period(minibrot));
    assert_int_equal(hadal_find_preperiod(tip), hadal_find_period(minibrot) + 1);
    assert_string_equal(hadal_find_repeat_zoom(tip), "4");
    hadal_find_free(tip);
    hadal_find_free(minibrot);
}

static void says_where_there_is_nothing(void **state)
{
    (void)state;
    hadal_find_free(search(new_scene("^2", "0", "0", "100"), "1", HADAL_FAILED));
    hadal_find_free(search(new_scene("^2", "3", "0", "100"), "1", HADAL_FAILED));
    hadal_find_free(search(new_scene("burning-ship", "3", "0", "100"), NULL, HADAL_FAILED));
    hadal_scene *julia = new_scene("^2", "0", "0", "1");
    assert_int_equal(hadal_scene_set(julia, "formula.julia", "true", NULL), HADAL_OK);
    hadal_find_free(search(julia, NULL, HADAL_BAD_INPUT));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_the_search_for_z_squared),
        cmocka_unit_test(repeated_dives_stay_undistorted),
        cmocka_unit_test(finds_the_known_misiurewicz_points),
        cmocka_unit_test(a_deep_spiral_repeats_as_reported),
        cmocka_unit_test(the_order_is_the_least),
        cmocka_unit_test(reaches_the_tip_of_a_tiny_minibrot),
        cmocka_unit_test(says_where_there_is_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
