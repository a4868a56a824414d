/* The averages and traps against MPFR: from exact iterates, and from whole renders. */
#include "../support/test.h"

#include "base/macros.h"
#include "base/random.h"
#include "base/vector_math.h"
#include "definitions.h"

static void the_vector_functions_are_accurate(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 100000; i++) {
        const double size = exp2(800 * random_unit(&seed) - 400), angle = random_unit(&seed) - 0.5;
        const double x = size * cos(2 * M_PI * angle), y = size * sin(2 * M_PI * angle);
        const float turns = (float)(200 * angle), positive = (float)exp2(120 * angle * fabs(angle));
        assert_true(fabs(turns_of(x, y) - angle) < 2e-7);
        assert_true(fabs(sine_of_turns(turns) - sin(2 * M_PI * turns)) < 1e-6);
        assert_true(fabs(logarithm(positive) - log((double)positive)) <=
                    3e-7 * fabs(log((double)positive)));
    }
    assert_true(fabsf(turns_of(0, 0)) < 1e-7 && fabsf(turns_of(-1, 0) - 0.5F) < 1e-7);
}

static void check_point(struct exact_orbit *orbit, const struct measures *measures, size_t column)
{
    static struct iterates iterates;
    int64_t memory[(1 + PLANES) * ITERATES_POINTS] = {0};
    const struct samples samples = samples_in(memory, CHANNELS_OF_ITERATES, ITERATES_POINTS + 1);
    iterates = (struct iterates){.first = 1, .count = column + 1};
    iterates.depth = measures_depth(measures, samples.channels);
    iterates.c_re[column] = mpfr_get_d(orbit->c_re, MPFR_RNDN);
    iterates.c_im[column] = mpfr_get_d(orbit->c_im, MPFR_RNDN);
    for (int64_t row = 0; row < iterates.depth; row++) {
        const int64_t i = (orbit->count - row) % ITERATES_MOST;
        iterates.re[row][column] = i < 0 ? 7 : mpfr_get_d(orbit->re[i], MPFR_RNDN);
        iterates.im[row][column] = i < 0 ? -3 : mpfr_get_d(orbit->im[i], MPFR_RNDN);
    }
    samples_set(&samples, 1 + column,
                (struct sample){.count = orbit->count, (float)orbit->fraction});
    measures_take(measures, &iterates, &samples);
    for (enum plane plane = PLANE_STRIPE; plane <= PLANE_TRAP_CROSS; plane++) {
        const double got = samples.planes[plane][1 + column];
        const double wanted = orbit->count < 0 ? NAN : exact_quantity(orbit, measures, plane);
        if (isnan(wanted) ? !isnan(got) : !(fabs(got - wanted) < 2e-5 * fmax(1, wanted)))
            fail_msg("plane %d at %.17g %+.17g i, K = %u: %.9g, not %.9g", plane,
                     iterates.c_re[column], iterates.c_im[column], measures->last, got, wanted);
    }
}

static void each_quantity_follows_its_definition(void **state)
{
    (void)state;
    static const uint32_t lasts[] = {1, 2, 16, MEASURES_LAST_MAX};
    struct exact_orbit orbit;
    exact_orbit_init(&orbit, 256);
    uint64_t seed = 2;
    int long_orbits = 0;
    for (size_t i = 0; i < 1500; i++) {
        const struct measures measures = {.last = lasts[i % 4],
                                          .stripes = i % 5 ? 20 * random_unit(&seed) : 5,
                                          .trap_real = random_unit(&seed) - 0.5,
                                          .trap_imag = random_unit(&seed) - 0.5,
                                          .trap_radius = 2 * random_unit(&seed),
                                          .trap_angle = 360 * random_unit(&seed)};
        const double reach = i % 25 ? 2 : 1000;
        mpfr_set_d(orbit.c_re, reach * (random_unit(&seed) - 0.7), MPFR_RNDN);
        mpfr_set_d(orbit.c_im, reach * (random_unit(&seed) - 0.5), MPFR_RNDN);
        exact_orbit_run(&orbit, i % 3 == 1 ? 3 : 1, i % 3 == 2, 200);
        long_orbits += orbit.count > 20;
        check_point(&orbit, &measures, i % ITERATES_POINTS);
    }
    assert_true(long_orbits > 30);
    exact_orbit_clear(&orbit);
}

enum {
    SIDE = 16,
    PIXELS = SIDE * SIDE,
    QUANTITIES = PLANE_TRAP_CROSS - PLANE_STRIPE + 1
};

/* `values` gets the averages and traps, and then the distances. */
static void render(const char *const view[3], double values[QUANTITIES + 1][PIXELS])
{
    static const char *const keys[][2] = {{"image.width", "16"},
                                          {"image.height", "16"},
                                          {"view.iterations", "5000"},
                                          {"colour.trap_real", "0.25"},
                                          {"colour.trap_angle", "30"}};
    hadal_scene *scene;
    hadal_render *picture;
    hadal_job *job = hadal_job_new();
    hadal_arrays *arrays = hadal_arrays_new();
    assert_int_equal(hadal_scene_new(view[0], view[1], view[2], &scene, NULL), HADAL_OK);
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        assert_int_equal(hadal_scene_set(scene, keys[i][0], keys[i][1], NULL), HADAL_OK);
    for (unsigned i = 0; i <= QUANTITIES; i++) {
        const hadal_channel channel =
            i < QUANTITIES ? HADAL_CHANNEL_STRIPE + i : HADAL_CHANNEL_DISTANCE;
        assert_int_equal(hadal_arrays_set(arrays, channel, values[i], PIXELS, NULL), HADAL_OK);
    }
    assert_int_equal(hadal_render_new(scene, &picture, NULL), HADAL_OK);
    hadal_render_set_arrays(picture, arrays);
    assert_int_equal(hadal_render_run(picture, job, NULL), HADAL_OK);
    hadal_render_free(picture);
    hadal_arrays_free(arrays);
    hadal_job_free(job);
    hadal_scene_free(scene);
}

static void set_coordinate(mpfr_ptr c, mpfr_ptr scratch, const char *centre, const char *zoom,
                           double pixels)
{
    mpfr_set_str(scratch, zoom, 10, MPFR_RNDN);
    mpfr_d_div(scratch, 4 * pixels / SIDE, scratch, MPFR_RNDN);
    mpfr_set_str(c, centre, 10, MPFR_RNDN);
    mpfr_add(c, c, scratch, MPFR_RNDN);
}

/* To 1e-3, at pixels over a tenth of a pixel from the set. */
static void renders_agree_at_any_depth(void **state)
{
    (void)state;
    static const char *const views[][3] = {{"-0.5", "0.1", "1"},
                                           {"-0.77568377", "0.13646737", "1e7"},
                                           {"0", "1", "1e60"},
                                           {"-2", "0", "1e400"}};
    const struct measures measures = {
        .last = 16, .stripes = 5, .trap_real = 0.25, .trap_radius = 1, .trap_angle = 30};
    struct exact_orbit orbit;
    exact_orbit_init(&orbit, 1536);
    for (size_t view = 0; view < COUNT_OF(views); view++) {
        static double values[QUANTITIES + 1][PIXELS];
        const char *const *place = views[view];
        render(place, values);
        int checked = 0;
        for (size_t i = 0; i < PIXELS; i += 7) {
            const size_t x = i % SIDE, y = i / SIDE;
            if (!(values[QUANTITIES][i] > 0.1))
                continue;
            set_coordinate(orbit.c_re, orbit.scratch[0], place[0], place[2],
                           (double)x + 0.5 - SIDE / 2.0);
            set_coordinate(orbit.c_im, orbit.scratch[0], place[1], place[2],
                           SIDE / 2.0 - (double)y - 0.5);
            exact_orbit_run(&orbit, 1, false, 5000);
            for (unsigned j = 0; j < QUANTITIES; j++) {
                const double wanted = exact_quantity(&orbit, &measures, PLANE_STRIPE + j);
                if (!(fabs(values[j][i] - wanted) < 1e-3))
                    fail_msg("zoom %s, pixel %zu, quantity %u: %g, not %g", place[2], i, j,
                             values[j][i], wanted);
            }
            checked++;
        }
        assert_true(checked > 10);
    }
    exact_orbit_clear(&orbit);
}

static void a_change_of_keys_spoils_only_its_own_channels(void **state)
{
    (void)state;
    const struct measures first = {.last = 16, .stripes = 5, .trap_radius = 1};
    struct measures second = first;
    assert_int_equal(~measures_agreement(&first, &second), 0);
    second.trap_radius = 2;
    assert_int_equal(~measures_agreement(&first, &second), CHANNEL_TRAP_CIRCLE | CHANNEL_SLOPE);
    second.last = 15;
    assert_int_equal(~measures_agreement(&first, &second), CHANNELS_OF_ITERATES | CHANNEL_SLOPE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_vector_functions_are_accurate),
        cmocka_unit_test(each_quantity_follows_its_definition),
        cmocka_unit_test(renders_agree_at_any_depth),
        cmocka_unit_test(a_change_of_keys_spoils_only_its_own_channels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
