/* Searches against known nuclei, a census of low periods, and plain MPFR. */
#include "jobs/find/find.h"
#include "base/random.h"

#include "../../support/scratch.h"

#include <complex.h>
#include <math.h>
#include <mpfr.h>

static hadal_find *new_find(const char *real, const char *imag, const char *zoom,
                            const char *const *settings)
{
    hadal_scene *scene = NULL;
    hadal_find *find = NULL;
    assert_int_equal(hadal_scene_new(real, imag, zoom, &scene, NULL), HADAL_OK);
    for (; settings && *settings; settings += 2)
        assert_int_equal(hadal_scene_set(scene, settings[0], settings[1], NULL), HADAL_OK);
    assert_int_equal(hadal_find_new(scene, &find, NULL), HADAL_OK);
    hadal_scene_free(scene);
    return find;
}

static hadal_status run(hadal_find *find)
{
    hadal_job *job = hadal_job_new();
    const hadal_status status = hadal_find_run(find, job, NULL);
    hadal_job_free(job);
    return status;
}

static double complex nucleus_of(const hadal_find *find)
{
    return strtod(hadal_find_real(find), NULL) + I * strtod(hadal_find_imag(find), NULL);
}

static void finds_period_three(void **state)
{
    (void)state;
    hadal_find *find = new_find("-1.75", "0.01", "20", NULL);
    assert_int_equal(run(find), HADAL_OK);
    assert_int_equal(hadal_find_period(find), 3);
    assert_true(cabs(nucleus_of(find) + 1.7548776662466927) < 1e-15);
    assert_true(fabs(strtod(hadal_find_size(find), NULL) - 0.0190) < 0.00005);
    assert_true(hadal_find_angle(find) == 0);
    hadal_find_free(find);
}

#define CENSUS_PERIODS 8

struct census {
    double complex nuclei[256];
    int periods[256];
    size_t count;
};

/* The Newton step z / (dz/dc) at the period; `size` gets the component's. */
static double complex newton_step(double complex c, int period, double complex *size)
{
    double complex z = c, by_c = 1, by_z = 1;
    for (int n = 1; n < period; n++) {
        by_z *= 2 * z;
        by_c = 2 * z * by_c + 1;
        z = z * z + c;
    }
    *size = 1 / (by_c * by_z);
    return z / by_c;
}

static bool escapes(double complex c)
{
    double complex z = 0;
    for (int n = 0; n < 2000 && cabs(z) <= 2; n++)
        z = z * z + c;
    return cabs(z) > 2;
}

/* Takes every root of each period by Aberth's method. A minibrot has open water past its cusp,
 * where a bulb has its own inside. */
static void take_census(struct census *census)
{
    static const size_t minibrots_up_to[] = {0, 1, 1, 2, 5, 16, 36, 93, 201};
    census->count = 0;
    for (int period = 1; period <= CENSUS_PERIODS; period++) {
        const int count = 1 << (period - 1);
        double complex roots[1 << (CENSUS_PERIODS - 1)], size;
        for (int k = 0; k < count; k++)
            roots[k] = 2.1 * cexp(2 * M_PI * I * (k + 0.3) / count);
        for (int round = 0; round < 100 * count; round++) {
            const int k = round % count;
            double complex repulsion = 0;
            for (int other = 0; other < count; other++)
                repulsion += other == k ? 0 : 1 / (roots[k] - roots[other]);
            const double complex step = newton_step(roots[k], period, &size);
            roots[k] -= step / (1 - step * repulsion);
        }
        for (int k = 0; k < count; k++) {
            newton_step(roots[k], period, &size);
            if (cabs(size) <= 1 && escapes(roots[k] + (0.4 + 0.05 * I) * size)) {
                census->nuclei[census->count] = roots[k];
                census->periods[census->count++] = period;
            }
        }
        assert_int_equal(census->count, minibrots_up_to[period]);
    }
}

/* The pixel's offset from a view's centre, for a view that is turned, stretched and mirrored. */
static double complex to_pixels(double complex offset, double spacing, double stretch)
{
    const double complex turned = offset / spacing * cexp(-I * (30 + 20) * M_PI / 180);
    return conj((creal(turned) / stretch + I * cimag(turned) * stretch) *
                cexp(I * 20 * M_PI / 180));
}

static void the_period_is_the_lowest_within_the_radius(void **state)
{
    (void)state;
    struct census census;
    take_census(&census);
    uint64_t seed = 1;
    for (int trial = 0; trial < 150; trial++) {
        /* Some minibrot of the census is in reach, so the lowest is one of them too. */
        const double zoom = round(pow(300, random_unit(&seed))), spacing = 4 / (zoom * 720);
        const double stretch = 1 + 3 * (trial % 2), radius = 150;
        const double complex centre = census.nuclei[random_next(&seed) % census.count];
        const double complex at = 149 * random_unit(&seed) * cexp(7 * I * random_unit(&seed));
        char text[4][32];
        const double numbers[] = {creal(centre), cimag(centre), zoom, stretch};
        for (size_t k = 0; k < 4; k++)
            snprintf(text[k], sizeof text[k], "%.17g", numbers[k]);
        const char *const settings[] = {"view.rotate",  "30",          "view.stretch_angle",
                                        "20",           "view.mirror", "true",
                                        "view.stretch", text[3],       NULL};
        hadal_find *find = new_find(text[0], text[1], text[2], settings);
        hadal_find_set_pixel(find, 639.5 + creal(at), 359.5 - cimag(at));
        hadal_find_set_radius(find, radius);
        assert_int_equal(run(find), HADAL_OK);

        bool listed = false;
        for (size_t k = 0; k < census.count; k++) {
            if (cabs(to_pixels(census.nuclei[k] - centre, spacing, stretch) - at) > radius)
                continue;
            assert_true(hadal_find_period(find) <= census.periods[k]);
            listed |= cabs(census.nuclei[k] - nucleus_of(find)) < 1e-13 &&
                      hadal_find_period(find) == census.periods[k];
        }
        assert_true(listed);
        hadal_find_free(find);
    }
}

/* z <- 2 z w + add, or with z as its own w, z <- z^2 + add. */
static void multiply_add(mpfr_t z[2], mpfr_t w[2], mpfr_t add[2], mpfr_t scratch)
{
    mpfr_fmms(scratch, z[0], w[0], z[1], w[1], MPFR_RNDN);
    mpfr_fmma(z[1], z[0], w[1], z[1], w[0], MPFR_RNDN);
    mpfr_swap(z[0], scratch);
    for (int part = 0; part < 2; part++) {
        mpfr_mul_2ui(z[part], z[part], z != w, MPFR_RNDN);
        mpfr_add(z[part], z[part], add[part], MPFR_RNDN);
    }
}

/* |z_n / (dz_n/dc)| is the distance to a nucleus of period n. It must be under a billionth of the
 * size at the period, and over the size before it. */
static void assert_returns_to_zero(const hadal_find *find)
{
    mpfr_t c[2], z[2], by_c[2], one[2], scratch, size, distance, slope;
    const mpfr_prec_t bits = 4 * (mpfr_prec_t)strlen(hadal_find_real(find)) + 64;
    mpfr_inits2(bits, c[0], c[1], z[0], z[1], by_c[0], by_c[1], scratch, (mpfr_ptr)NULL);
    mpfr_inits2(64, one[0], one[1], size, distance, slope, (mpfr_ptr)NULL);
    assert_int_equal(mpfr_set_str(c[0], hadal_find_real(find), 10, MPFR_RNDN), 0);
    assert_int_equal(mpfr_set_str(c[1], hadal_find_imag(find), 10, MPFR_RNDN), 0);
    assert_int_equal(mpfr_set_str(size, hadal_find_size(find), 10, MPFR_RNDN), 0);
    for (int part = 0; part < 2; part++) {
        mpfr_set_zero(z[part], 1);
        mpfr_set_zero(by_c[part], 1);
        mpfr_set_si(one[part], 1 - part, MPFR_RNDN);
    }
    for (int64_t n = 1; n <= hadal_find_period(find); n++) {
        multiply_add(by_c, z, one, scratch);
        multiply_add(z, z, c, scratch);
        mpfr_hypot(distance, z[0], z[1], MPFR_RNDN);
        mpfr_hypot(slope, by_c[0], by_c[1], MPFR_RNDN);
        mpfr_div(distance, distance, slope, MPFR_RNDN);
        mpfr_div(distance, distance, size, MPFR_RNDN);
        if (n < hadal_find_period(find))
            assert_true(mpfr_cmp_d(distance, 1) > 0);
        else
            assert_true(mpfr_cmp_d(distance, 1e-9) < 0);
    }
    mpfr_clears(c[0], c[1], z[0], z[1], by_c[0], by_c[1], one[0], one[1], scratch, size, distance,
                slope, (mpfr_ptr)NULL);
}

/* Each dive starts beside the centre, part of the way to the last minibrot. */
static void deep_nuclei_return_to_zero_at_their_period(void **state)
{
    (void)state;
    hadal_find *find = new_find("0", "1", "1e100", NULL);
    int64_t last_period = 0;
    for (int dive = 0; dive < 3; dive++) {
        assert_int_equal(run(find), HADAL_OK);
        assert_true(hadal_find_period(find) > last_period);
        last_period = hadal_find_period(find);
        assert_returns_to_zero(find);

        hadal_scene *scene = NULL;
        assert_int_equal(hadal_find_scene(find, 0.7, &scene, NULL), HADAL_OK);
        hadal_find_free(find);
        assert_int_equal(hadal_find_new(scene, &find, NULL), HADAL_OK);
        hadal_scene_free(scene);
        hadal_find_set_pixel(find, 1000, 200);
        hadal_find_set_radius(find, 350);
    }
    hadal_find_free(find);
}

static void a_framed_minibrot_is_found_again(void **state)
{
    (void)state;
    hadal_find *first = new_find("0", "1", "1e400", NULL), *second = NULL;
    hadal_scene *scene = NULL;
    assert_int_equal(run(first), HADAL_OK);
    assert_int_equal(hadal_find_scene(first, 1, &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_find_new(scene, &second, NULL), HADAL_OK);
    assert_int_equal(run(second), HADAL_OK);
    assert_string_equal(hadal_find_real(first), hadal_find_real(second));
    assert_string_equal(hadal_find_imag(first), hadal_find_imag(second));
    assert_string_equal(hadal_find_size(first), hadal_find_size(second));
    hadal_scene_free(scene);
    hadal_find_free(first);
    hadal_find_free(second);
}

static void count_warnings(void *count, hadal_message kind, const char *text)
{
    *(int *)count += kind == HADAL_MESSAGE_WARNING && strstr(text, "crowded");
}

/* Many rays cross this radius, each with minibrots of nearly the same period. */
static void a_crowded_radius_gives_a_minibrot_and_a_warning(void **state)
{
    (void)state;
    hadal_find *parent = new_find("0", "1", "1e60", NULL), *find = NULL;
    hadal_scene *scene = NULL;
    assert_int_equal(run(parent), HADAL_OK);
    assert_int_equal(hadal_find_scene(parent, 1, &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_find_new(scene, &find, NULL), HADAL_OK);
    hadal_find_set_pixel(find, 900, 200);
    find->patience = 0;
    hadal_job *job = hadal_job_new();
    int warnings = 0;
    hadal_job_on_message(job, count_warnings, &warnings);
    assert_int_equal(hadal_find_run(find, job, NULL), HADAL_OK);
    assert_int_equal(warnings, 1);
    assert_returns_to_zero(find);
    hadal_job_free(job);
    hadal_scene_free(scene);
    hadal_find_free(find);
    hadal_find_free(parent);
}

static void cancel_while_refining(void *job, const char *phase, double share)
{
    if (strcmp(phase, "nucleus") == 0 && share > 0)
        hadal_job_cancel(job);
}

static void keep_kept_steps(void *steps, hadal_message kind, const char *text)
{
    assert_int_equal(kind, HADAL_MESSAGE_NOTE);
    assert_non_null(strstr(text, "kept "));
    *(long *)steps = strtol(strstr(text, "kept ") + strlen("kept "), NULL, 10);
}

static void an_interrupted_search_goes_on_to_the_same_digits(void **state)
{
    (void)state;
    hadal_find *unbroken = new_find("0", "1", "1e1000", NULL);
    hadal_find *broken = new_find("0", "1", "1e1000", NULL);
    hadal_find *other = new_find("0", "1", "1e30", NULL);
    assert_int_equal(run(unbroken), HADAL_OK);
    assert_int_equal(hadal_find_set_output(broken, "out.toml", 1, NULL), HADAL_OK);
    assert_int_equal(hadal_find_set_output(other, "out.toml", 1, NULL), HADAL_OK);

    hadal_job *job = hadal_job_new();
    hadal_job_on_progress(job, cancel_while_refining, job);
    assert_int_equal(hadal_find_run(broken, job, NULL), HADAL_INTERRUPTED);
    hadal_job_free(job);
    assert_int_not_equal(access("out.toml", F_OK), 0);
    assert_int_equal(run(other), HADAL_BAD_INPUT);

    long kept = 0;
    job = hadal_job_new();
    hadal_job_on_message(job, keep_kept_steps, &kept);
    assert_int_equal(hadal_find_run(broken, job, NULL), HADAL_OK);
    hadal_job_free(job);
    assert_true(kept > hadal_find_period(broken));
    assert_string_equal(hadal_find_real(broken), hadal_find_real(unbroken));
    assert_string_equal(hadal_find_imag(broken), hadal_find_imag(unbroken));
    assert_int_equal(access("out.toml", F_OK), 0);
    assert_int_not_equal(access("out.toml.checkpoint", F_OK), 0);
    hadal_find_free(unbroken);
    hadal_find_free(broken);
    hadal_find_free(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_period_three),
        cmocka_unit_test(the_period_is_the_lowest_within_the_radius),
        cmocka_unit_test(deep_nuclei_return_to_zero_at_their_period),
        cmocka_unit_test(a_framed_minibrot_is_found_again),
        cmocka_unit_test(a_crowded_radius_gives_a_minibrot_and_a_warning),
        scratch_test(an_interrupted_search_goes_on_to_the_same_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
