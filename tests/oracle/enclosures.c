/* Every enclosure must hold the value from bare MPFR. Built with OMITTED_TERM, the same trials
 * must instead find one that does not. */
#include "../engine/locations.h"
#include "../support/test.h"
#include "base/macros.h"
#include "base/random.h"
#include "oracle/judge.h"
#include "oracle/prover.h"
#include "plain_mpfr.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_POINTS 24

static uint64_t seed = 1, misses;

static uint64_t tried, decided; /* under the settings that are really used */

static bool holds(const struct enclosure *enclosure, const struct plain_result *truth)
{
    if (enclosure->fate != FATE_ESCAPES)
        return enclosure->fate == FATE_UNKNOWN || truth->count < 0;
    /* The truth's own doubles are rounded, and its distance is from differences. */
    const double distance = truth->distance;
    return enclosure->count == truth->count && enclosure->fraction.low <= truth->fraction + 1e-14 &&
           enclosure->fraction.high >= truth->fraction - 1e-14 &&
           (distance < 1e-30 || distance > 1e30 ||
            (enclosure->distance.low <= distance * (1 + 1e-13) &&
             enclosure->distance.high >= distance * (1 - 1e-13)));
}

static void hold(const struct view *view, struct position position,
                 const struct enclosure *enclosure, const struct plain_result *truth,
                 const char *by)
{
    if (holds(enclosure, truth) || (misses++, OMITTED_TERM))
        return;
    fail_msg("%s, seed %" PRIu64 ": %s at %s %s, spacing 2^%" PRId64 ", position %g %g\n"
             "fate %d, count %" PRId64 " + [%.17g, %.17g], distance [%.17g, %.17g]\nMPFR: %" PRId64
             " + %.17g, distance %.17g",
             by, seed, view->formula.map ? view->formula.map : "^2", view->real, view->imag,
             view->spacing.exponent, position.u, position.v, (int)enclosure->fate, enclosure->count,
             enclosure->fraction.low, enclosure->fraction.high, enclosure->distance.low,
             enclosure->distance.high, truth->count, truth->fraction, truth->distance);
}

/* The real settings first. In the others, one kind of error in turn is by far the largest. */
static struct proof_settings settings_for(size_t trial)
{
    static const struct {
        int64_t remainder, spare_bits;
    } others[] = {{-16, 128}, {-52, 128}, {-52, -8}, {-52, -24}, {-52, -40}};
    struct proof_settings settings = proof_settings_for(1e-3);
    if (trial > 0) {
        settings.remainder = others[trial - 1].remainder;
        settings.spare_bits = others[trial - 1].spare_bits;
    }
    const hadal_isa isa = (hadal_isa)(trial % (HADAL_ISA_NEON + 1));
    settings.isa = hadal_isa_available(isa) ? isa : HADAL_ISA_AUTO;
    return settings;
}

#define SETTINGS 6

static void try_view(const struct view *view, size_t count, uint64_t *random)
{
    struct position positions[MOST_POINTS];
    struct plain_result truths[MOST_POINTS];
    double claims[MOST_POINTS];
    if (OMITTED_TERM && misses > 0)
        return;
    for (size_t i = 0; i < count; i++) {
        const double x = i == 0   ? 0
                         : i == 1 ? floor(view->width / 2.0)
                                  : floor(random_unit(random) * view->width);
        const double y = i == 0   ? 0
                         : i <= 2 ? floor(view->height / 2.0)
                                  : floor(random_unit(random) * view->height);
        positions[i] = view_position(view, x, y);
        truths[i] = plain_iterate(view, positions[i], true);
        claims[i] = truths[i].count < 0 ? INFINITY : (double)truths[i].count + truths[i].fraction;
    }
    const struct accuracy accuracy = accuracy_for(view, false);
    for (size_t trial = 0; trial < SETTINGS; trial++) {
        const struct proof_settings settings = settings_for(trial);
        struct prover *prover;
        struct enclosure enclosures[MOST_POINTS];
        assert_int_equal(prover_new(view, &settings, NULL, &prover, NULL), HADAL_OK);
        assert_int_equal(prover_enclose(prover, positions, claims, count, enclosures, NULL),
                         HADAL_OK);
        prover_free(prover);
        for (size_t i = 0; i < count; i++) {
            hold(view, positions[i], &enclosures[i], &truths[i], "the prover");
            const enum verdict verdict = judge_enclosure(&accuracy, &enclosures[i], claims[i]);
            tried += trial == 0;
            decided += trial == 0 && verdict != VERDICT_UNDECIDED;
            assert_true(OMITTED_TERM || verdict != VERDICT_WRONG);
            /* Nothing is excused that is well clear of the set. */
            assert_true(OMITTED_TERM || verdict != VERDICT_UNRESOLVED || truths[i].count < 0 ||
                        truths[i].distance < 2 * accuracy.tolerance);
        }
    }
    struct oracle *oracle;
    assert_int_equal(oracle_new(view, NULL, &oracle, NULL), HADAL_OK);
    for (size_t i = 0; i < MIN(count, (size_t)4); i++) {
        struct oracle_point point;
        assert_int_equal(oracle_iterate(oracle, positions[i], &point, NULL), HADAL_OK);
        hold(view, positions[i], &point.enclosure, &truths[i], "the oracle");
        assert_true(OMITTED_TERM || truths[i].count < 0 ||
                    (point.sample.count == truths[i].count &&
                     fabs(point.fraction - truths[i].fraction) < 1e-8));
        assert_true(OMITTED_TERM || truths[i].count < 0 || view_is_classic(view) ||
                    !(truths[i].distance > 1e-30 && truths[i].distance < 1e30) ||
                    point.enclosure.distance.high > 2 * point.enclosure.distance.low ||
                    fabs(point.distance / truths[i].distance - 1) < 1e-6);
    }
    oracle_free(oracle);
}

/* An enclosure that holds everything would pass otherwise. */
static void conclude(double least_decided)
{
    if (OMITTED_TERM)
        assert_true(misses > 0);
    else
        assert_true((double)decided >= least_decided * (double)tried);
    misses = tried = decided = 0;
}

static void random_locations(void **state)
{
    (void)state;
    static const struct {
        enum location_kind kind;
        double depth;
        size_t points;
    } cases[] = {{LOCATION_SPIRAL, 5, 24},  {LOCATION_SPIRAL, 30, 24},   {LOCATION_JULIA, 40, 16},
                 {LOCATION_MORPH, 60, 8},   {LOCATION_MINIBROT, 25, 12}, {LOCATION_SHORE, 20, 8},
                 {LOCATION_SPIRAL, 320, 4}, {LOCATION_SPIRAL, 1000, 2}};
    uint64_t random = seed;
    for (size_t i = 0; i < COUNT_OF(cases) && !(OMITTED_TERM && misses > 0); i++) {
        struct location location = location_find(cases[i].kind, cases[i].depth, &random);
        if (i % 2)
            location_distort(&location, &random);
        location.view.iterations = MIN(location.view.iterations, 20000);
        try_view(&location.view, cases[i].points, &random);
        location_clear(&location);
    }
    conclude(1);
}

static struct view view_at(const char *real, const char *imag, int64_t depth, int64_t iterations,
                           struct view_formula formula)
{
    return (struct view){.real = real,
                         .imag = imag,
                         .spacing = floatexp_make(1.25, -depth),
                         .matrix = {{1, 0}, {0, 1}},
                         .width = 321,
                         .height = 181,
                         .iterations = iterations,
                         .escape_radius = 256,
                         .formula = formula};
}

static void edge_cases(void **state)
{
    (void)state;
    static const struct {
        const char *real, *imag;
        int64_t depth, iterations;
        double radius;
        struct view_formula formula;
    } cases[] = {{"0", "0", 6, 300, 2, {0}},
                 {"0", "0", -14, 50, 256, {0}},
                 {"-0.5", "0", 6, 1, 256, {0}},
                 {"-1", "0", 400, 300, 256, {0}},     /* on a nucleus */
                 {"0.1", "0.1", 200, 300, 256, {0}},  /* all inside */
                 {"1", "1", 1200, 100, 1e30, {0}},    /* all outside */
                 {"0.2501", "0", 22, 2000, 256, {0}}, /* lingering */
                 {"-2", "0", 300, 1000, 256, {0}},
                 {"-2", "0", 30, 100, 2, {0}}, /* along the escape circle */
                 {"-1.7548776662466927", "0", 13, 600, 256, {0}},
                 {"0", "1", 1025, 900, 256, {0}}, /* where doubles end */
                 {"0", "1", 100, 84, 256, {0}},   /* a limit that cuts through the picture */
                 {"0", "1", 500, 1000, 256, {NULL, "0", "1"}},
                 {"0", "0", 150, 1000, 256, {NULL, "0", "1"}}, /* on the critical point */
                 {"0", "0", 6, 200, 2, {NULL, "0", "0"}},
                 {"0", "0", 2, 200, 4, {"^3", "-0.1", "0.75"}}, /* with counts of 0 */
                 {"0", "0", 6, 100, 1e30, {"^16 ^4", NULL, NULL}},
                 {"-2", "0", 200, 500, 256, {"absx absy ^2", NULL, NULL}}, /* along a fold */
                 {"0", "-1", 120, 500, 256, {"absx absy ^2", NULL, NULL}},
                 {"0", "0", 6, 100, 3, {"^2 times(0.3,0.1); negy ^3", NULL, NULL}}};
    uint64_t random = seed;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct view view = view_at(cases[i].real, cases[i].imag, cases[i].depth,
                                   cases[i].iterations, cases[i].formula);
        view.escape_radius = cases[i].radius;
        try_view(&view, 12, &random);
    }
    conclude(0.95);
}

static void random_map(uint64_t *random, char text[200])
{
    static const char *const words[] = {"absx", "absy", "negx", "negy", "times(0.9,-0.3)",
                                        "",     "",     ""};
    static const char *const powers[] = {"^2", "^2", "^2", "^3", "^5", "^2 absx ^2"};
    int size = 0;
    for (uint64_t lines = 1 + random_next(random) % 5 / 3; lines > 0; lines--) {
        const char *before = words[random_next(random) % COUNT_OF(words)];
        const char *power = powers[random_next(random) % COUNT_OF(powers)];
        size += snprintf(text + size, 50, "%s %s %s%s", before, power,
                         words[random_next(random) % COUNT_OF(words)], lines > 1 ? "; " : "");
    }
}

/* Again and again towards the slowest of some points that escape. */
static void dive(struct view *view, int64_t depth, uint64_t *random, char text[2][400])
{
    while (-view->spacing.exponent < depth) {
        struct position best = {0, 0};
        int64_t highest = -1;
        for (int i = 0; i < 10; i++) {
            const double u = i ? (random_unit(random) - 0.5) * view->width : 0;
            const struct position position = {u,
                                              i ? (random_unit(random) - 0.5) * view->height : 0};
            const int64_t count = plain_iterate(view, position, false).count;
            best = count > highest ? position : best;
            highest = MAX(highest, count);
        }
        plain_dive(view, best, 2, text);
        view->iterations = MIN(MAX(view->iterations, highest + 40), 400);
    }
}

static void try_maps(const char *const *maps, size_t count)
{
    uint64_t random = seed;
    for (size_t i = 0; i < count && !(OMITTED_TERM && misses > 0); i++) {
        char map[200], text[2][400];
        random_map(&random, map);
        const bool julia = i % 3 == 2;
        struct view view =
            view_at("0", "0", 7, 40,
                    (struct view_formula){maps ? maps[i] : map, julia ? "-0.6" : NULL,
                                          julia ? "0.55" : NULL});
        dive(&view, i % 2 ? 30 : 70, &random, text);
        if (i % 4 == 1)
            memcpy(view.matrix, (double[2][2]){{2, 7}, {1, 3}}, sizeof view.matrix);
        try_view(&view, 12, &random);
    }
    conclude(0.95);
}

static void powers(void **state)
{
    (void)state;
    try_maps((const char *[]){"^3", "^2 ^2", NULL, "^7", "^3", "^3"}, 6);
}

static void random_maps(void **state)
{
    (void)state;
    try_maps(NULL, 14);
}

int main(void)
{
    const char *chosen = getenv("HADAL_TEST_SEED");
    if (chosen && !OMITTED_TERM)
        seed = strtoull(chosen, NULL, 10);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_locations),
        cmocka_unit_test(random_maps),
#if !OMITTED_TERM
        cmocka_unit_test(powers),
        cmocka_unit_test(edge_cases)
#endif
    };
    (void)powers, (void)edge_cases;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
