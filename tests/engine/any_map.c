/* The back end for any map, held to MPFR on seeded random maps and views, and at the edges.
 * $HADAL_TEST_ROUNDS makes a longer hunt. */
#include "base/macros.h"
#include "base/random.h"
#include "map_locations.h"
#include "trial.h"

#include <stdlib.h>

static int rounds(int usual)
{
    const char *text = getenv("HADAL_TEST_ROUNDS");
    return text ? (int)strtol(text, NULL, 10) : usual;
}

static void copy_shading(struct sample *to, const struct sample *from)
{
    *to = (struct sample){to->count, to->fraction, from->angle, from->distance_u, from->distance_v};
}

/* Returns how many points, at most, needed an orbit of their own. */
static double hold_to_mpfr(const struct map_location *place, uint64_t *random)
{
    struct trial *trial = trial_new(&place->location, random);
    double alone = 0;
    for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++) {
        for (int exact = 0; exact < 2 && hadal_isa_available(isa); exact++) {
            struct sample plain[TRIAL_POINTS], samples[TRIAL_POINTS];
            struct engine_options options = trial_options();
            options.isa = isa;
            options.exact = exact;
            trial_run(trial, &options, plain);
            options.channels = CHANNELS_OF_SAMPLE;
            alone = fmax(alone, trial_run(trial, &options, samples).references);
            for (size_t i = TRIAL_TRUTHS; i < 2 * (size_t)TRIAL_TRUTHS; i++)
                trial_truth(trial, i);
            /* A point on one of the view's axes or diagonals may lie on a fold, where either side's
             * slope will do. */
            for (size_t i = 0; i < TRIAL_TRUTHS; i++)
                if (trial->positions[i].u * trial->positions[i].v == 0 ||
                    fabs(trial->positions[i].u) == fabs(trial->positions[i].v))
                    copy_shading(&samples[i], &trial_truth(trial, i)->sample);
            if (trial_find_wrong(trial, &options, samples) < TRIAL_POINTS)
                map_location_print(place, stderr);
            trial_expect_right(trial, &options, samples);
            for (size_t i = 0; i < TRIAL_POINTS; i++)
                assert_true(sample_smooth(&plain[i]) == sample_smooth(&samples[i]));
        }
    }
    trial_free(trial);
    return alone;
}

/* A point's own orbit is right by construction, so the kernel must answer nearly all. */
static void expect_kernel_right(struct map_location *place, uint64_t *random)
{
    const double alone = hold_to_mpfr(place, random);
    if (alone > TRIAL_POINTS / 10.0) {
        map_location_print(place, stderr);
        location_print(&place->location, stderr);
        fail_msg("%g points needed their own orbits", alone);
    }
    map_location_clear(place);
}

static double random_depth(uint64_t *random)
{
    return exp2(1 + 6 * random_unit(random));
}

static void mandelbrot_sets_are_right(void **state)
{
    (void)state;
    uint64_t random = trial_seed(1);
    for (int round = rounds(10); round > 0; round--) {
        char *map = map_at_random(&random);
        struct map_location place = map_location_at(map, NULL, "0", "0", 0, 500);
        if (round % 3 == 0)
            place.location.view.escape_radius = exp2(1 + 8 * random_unit(&random));
        map_location_descend(&place, random_depth(&random), false, &random);
        if (round % 4 == 0)
            location_distort(&place.location, &random);
        expect_kernel_right(&place, &random);
        free(map);
    }
}

/* Turning z round before it is squared changes nothing but the back end. */
static void dives_past_minibrots_are_right(void **state)
{
    (void)state;
    uint64_t random = trial_seed(9);
    for (int round = rounds(5); round > 0; round--) {
        struct map_location place = {.location =
                                         location_find((enum location_kind)(round % 5),
                                                       20 + 20 * random_unit(&random), &random),
                                     .map = strdup("negx negy ^2")};
        place.location.view.formula.map = place.map;
        expect_kernel_right(&place, &random);
    }
}

/* The constant is from the edge of the Mandelbrot set, and the view at 0, at c or on the edge. */
static void julia_sets_are_right(void **state)
{
    (void)state;
    uint64_t random = trial_seed(2);
    for (int round = rounds(6); round > 0; round--) {
        char *map = map_at_random(&random);
        const double depth = random_depth(&random) / 2;
        struct map_location edge = map_location_at(map, NULL, "0", "0", 0, 500);
        map_location_descend(&edge, depth, false, &random);
        const char *const c[] = {edge.location.real, edge.location.imag};
        struct map_location place =
            map_location_at(map, c, round % 3 == 1 ? c[0] : "0", round % 3 == 1 ? c[1] : "0",
                            round % 3 * depth / 4, edge.location.view.iterations);
        if (round % 3 == 0)
            map_location_descend(&place, random_depth(&random), false, &random);
        expect_kernel_right(&place, &random);
        map_location_clear(&edge);
        free(map);
    }
}

/* There the reference is at or near a fold in every step. */
static void views_along_an_axis_are_right(void **state)
{
    (void)state;
    static const char *const maps[] = {"burning-ship", "perpendicular",    "^2 absy",
                                       "buffalo",      "absy ^2; ^2 absy", "absy ^2 absx ^2"};
    static const char *const heights[] = {"0", "-1e-7", "3e-15", "-1e-30"};
    uint64_t random = trial_seed(3);
    for (int round = rounds(6); round > 0; round--) {
        struct map_location place =
            map_location_at(maps[(size_t)round % COUNT_OF(maps)], NULL, "-1",
                            heights[random_next(&random) % COUNT_OF(heights)], 0, 500);
        const double depth = random_depth(&random) / 2;
        map_location_descend(&place, depth / 2, true, &random);
        map_location_descend(&place, depth, false, &random);
        expect_kernel_right(&place, &random);
    }
}

struct edge {
    const char *map, *c[2], *real, *imag;
    double depth;
    int64_t iterations;
    double escape_radius;
};

static struct map_location edge_location(const struct edge *edge)
{
    struct map_location place = map_location_at(edge->map, edge->c[0] ? edge->c : NULL, edge->real,
                                                edge->imag, edge->depth, edge->iterations);
    place.location.view.escape_radius = edge->escape_radius;
    return place;
}

static void edges_are_right(void **state)
{
    (void)state;
    static const struct edge edges[] = {
        {"burning-ship", {0}, "-2", "0", 330, 1000, 256},
        {"burning-ship", {0}, "-2", "-1e-320", 330, 1000, 256},
        /* After lingering on a repelling cycle, the orbit passes near 0 and goes back there. */
        {"negx negy ^2",
         {0},
         "0.0000000000000000000000000000000000000000308665756564320077848127712855543383",
         "1.0000000000000000000000000000000000000000103166423412602407055828324203912870",
         130,
         2000,
         256},
        {"^2 absx", {0}, "0", "0", 400, 300, 256},
        {"^3", {0}, "0.1", "0.2", 50, 300, 256},
        {"^16 ^4", {0}, "0", "0", 0, 100, 256},
        {"^16 absy ^4; ^2", {0}, "0", "0", 0, 100, 1e300},
        {"mandelbar", {0}, "-1", "0", 0, 200, 2},
        {"celtic", {0}, "1000", "-3", 20, 10, 256},
        {"celtic", {0}, "0", "0", -6, 1, 256},
        {"^2 times(0.001,0.002)", {0}, "0", "0", -3, 100, 1e6},
        {"^2", {"0", "1"}, "0", "0", 350, 2500, 256},
        {"^2", {"0", "0"}, "1", "0", 320, 1200, 256},
        {"^2", {"0", "0"}, "0.5", "0", 100, 100, 256},
        {"^2", {"-1", "0"}, "0", "0", 0, 200, 256},
        {"^2", {"-1", "0"}, "0", "0", 40, 200, 256},
        {"^2", {"0.25", "0"}, "0.5", "0", 3, 3000, 256},
        {"^2", {"-2", "0"}, "0", "0", 30, 300, 256},
        {"^5; absx ^2", {"0.3", "0.4"}, "0", "0", -3, 100, 256},
        {"^2", {"900", "0"}, "0", "30", 0, 100, 256},
    };
    uint64_t random = trial_seed(4);
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        struct map_location place = edge_location(&edges[i]);
        expect_kernel_right(&place, &random);
    }
}

/* A factor that doubles cannot carry through a line, and a view that the escape circle cuts. */
static void what_the_kernel_cannot_do_is_right(void **state)
{
    (void)state;
    static const struct edge edges[] = {
        {"times(1e100,0) absx ^2 times(1e-200,0)", {0}, "-0.5", "0", 0, 50, 256},
        {"burning-ship", {0}, "-2", "0", 30, 100, 2},
    };
    uint64_t random = trial_seed(5);
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        struct map_location place = edge_location(&edges[i]);
        assert_true(hold_to_mpfr(&place, &random) > 0);
        map_location_clear(&place);
    }
}

static size_t count_samples(const struct sample *samples, int64_t count)
{
    size_t found = 0;
    for (size_t i = 0; i < TRIAL_POINTS; i++)
        found += samples[i].count == count;
    return found;
}

static void attracting_cycles_end_the_work(void **state)
{
    (void)state;
    static const struct edge edges[] = {
        {"burning-ship", {0}, "-1.7548", "0", 4, 0, 256},
        {"mandelbar", {0}, "-1", "0.01", 80, 0, 256},
        {"^3; ^2 absx", {0}, "0", "0", 2, 0, 256},
        {"^2", {"-1", "0"}, "0", "0", 1.5, 0, 256},
        {"^2", {"-0.12", "0.74"}, "0.1", "0.1", 30, 0, 256},
    };
    uint64_t random = trial_seed(6);
    const struct engine_options options = trial_options();
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        struct map_location place = edge_location(&edges[i]);
        place.location.view.iterations = ITERATIONS_MAX;
        struct trial *trial = trial_new(&place.location, &random);
        struct sample samples[TRIAL_POINTS];
        assert_true(trial_run(trial, &options, samples).steps < 1000.0 * TRIAL_POINTS);
        assert_int_equal(count_samples(samples, SAMPLE_INSIDE), TRIAL_POINTS);
        trial_free(trial);
        map_location_clear(&place);
    }
}

static void the_automatic_limit_leaves_chaos_alone(void **state)
{
    (void)state;
    struct map_location place =
        map_location_at("burning-ship", NULL, "-0.4", "-0.5", 0, ITERATIONS_AUTO);
    const struct engine_options options = trial_options();
    struct engine *engine = trial_engine(&place.location.view, &options);
    trial_prepare(engine);
    assert_in_range(engine_facts(engine).iterations, 2000, 100000);
    engine_free(engine);
    map_location_clear(&place);
}

static void a_point_depends_on_no_other(void **state)
{
    (void)state;
    uint64_t random = trial_seed(7);
    struct map_location place = map_location_at("absx absy ^2; ^3", NULL, "0", "0", 0, 500);
    map_location_descend(&place, 20, false, &random);
    struct trial *trial = trial_new(&place.location, &random);
    struct engine_options options = trial_options();
    options.channels = CHANNELS_OF_SAMPLE;
    struct sample all[TRIAL_POINTS], few[TRIAL_POINTS];
    trial_run(trial, &options, all);
    trial->count = 37;
    for (size_t i = 0; i < trial->count; i++)
        trial->positions[i] = trial->positions[7 * i];
    trial_run(trial, &options, few);
    for (size_t i = 0; i < trial->count; i++)
        assert_memory_equal(&few[i], &all[7 * i], sizeof *few);
    trial_free(trial);
    map_location_clear(&place);
}

static void orbits_are_lent_within_a_formula(void **state)
{
    (void)state;
    static const char *const constant[] = {"0", "1"};
    uint64_t random = trial_seed(8);
    const struct engine_options options = trial_options();
    for (int julia = 0; julia < 2; julia++) {
        struct map_location place = map_location_at(julia ? "^2" : "^2; absx ^2",
                                                    julia ? constant : NULL, "0", "0", 0, 500);
        map_location_descend(&place, 25, false, &random);
        struct view view = place.location.view;
        view.iterations = 20;
        struct engine *lender = trial_engine(&view, &options);
        trial_prepare(lender);
        view.formula.map = "^3";
        struct engine *other = trial_engine(&view, &options);
        assert_false(engine_borrow_orbit(other, lender));

        map_location_descend(&place, -floatexp_log2(view.spacing) * log10(2) - 1.9, false, &random);
        place.location.view.spacing = view.spacing;
        struct engine *borrower = trial_engine(&place.location.view, &options);
        assert_true(engine_borrow_orbit(borrower, lender));
        engine_free(lender);
        trial_prepare(borrower);
        struct trial *trial = trial_new(&place.location, &random);
        struct sample samples[TRIAL_POINTS];
        assert_true(trial_iterate(trial, borrower, samples).references == 0);
        trial_expect_right(trial, &options, samples);
        trial_free(trial);
        engine_free(other);
        engine_free(borrower);
        map_location_clear(&place);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mandelbrot_sets_are_right),
        cmocka_unit_test(dives_past_minibrots_are_right),
        cmocka_unit_test(julia_sets_are_right),
        cmocka_unit_test(views_along_an_axis_are_right),
        cmocka_unit_test(edges_are_right),
        cmocka_unit_test(what_the_kernel_cannot_do_is_right),
        cmocka_unit_test(attracting_cycles_end_the_work),
        cmocka_unit_test(the_automatic_limit_leaves_chaos_alone),
        cmocka_unit_test(a_point_depends_on_no_other),
        cmocka_unit_test(orbits_are_lent_within_a_formula),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
