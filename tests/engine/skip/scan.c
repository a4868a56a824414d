/* Resumed and threaded renders have the same bytes only if the leaps do not depend on how the
 * orbit's points arrive. */
#include "../../support/test.h"
#include "../locations.h"
#include "base/random.h"
#include "engine/skip/scan_thread.h"

#define LIMIT 300000

struct outcome {
    int64_t length;
    struct leap_table *table;
};

static struct orbit *start(const struct view *view, struct orbit_scan *scan)
{
    const struct orbit_settings settings = {
        .stepper = {.isa = HADAL_ISA_SCALAR, .bits = 72 - view->spacing.exponent, .threads = 1},
        .tapered = true,
        .escape_radius = view->escape_radius,
        .memory = UINT64_C(1) << 30};
    mpfr_t real, imag;
    mpfr_inits2(settings.stepper.bits + 8, real, imag, (mpfr_ptr)NULL);
    assert_int_equal(mpfr_set_str(real, view->real, 10, MPFR_RNDN), 0);
    assert_int_equal(mpfr_set_str(imag, view->imag, 10, MPFR_RNDN), 0);
    struct orbit *orbit = NULL;
    assert_int_equal(orbit_new(real, imag, &settings, &orbit, NULL), HADAL_OK);
    mpfr_clears(real, imag, (mpfr_ptr)NULL);

    const struct leap_settings leaps = {.radius = floatexp_scale(view->spacing, view->width),
                                        .pixel = view->spacing,
                                        .escape_radius = view->escape_radius,
                                        .loss = 11,
                                        .tolerance = -33};
    assert_true(orbit_scan_start(scan, &leaps));
    return orbit;
}

static struct outcome finish(struct orbit *orbit, struct orbit_scan *scan)
{
    orbit_free(orbit);
    const struct outcome outcome = {scan->termination.n, orbit_scan_finish(scan)};
    assert_non_null(outcome.table);
    return outcome;
}

static bool is_whole(const struct orbit *orbit)
{
    return orbit->escaped || orbit->length == LIMIT;
}

/* In pieces of up to `most` points. */
static struct outcome scan_in_pieces(const struct view *view, uint64_t most, uint64_t *random)
{
    struct orbit_scan scan;
    struct orbit *orbit = start(view, &scan);
    do {
        const int64_t wanted = scan.termination.n + 1 + (int64_t)(random_next(random) % most);
        while (orbit->length < wanted && !is_whole(orbit))
            assert_int_equal(orbit_grow(orbit, wanted < LIMIT ? wanted : LIMIT, NULL), HADAL_OK);
    } while (!orbit_scan_take(&scan, orbit, orbit->length, is_whole(orbit)));
    return finish(orbit, &scan);
}

static struct outcome scan_on_a_thread(const struct view *view)
{
    struct orbit_scan scan;
    struct orbit *orbit = start(view, &scan);
    struct scan_thread *scanner = scan_thread_start(&scan, orbit);
    assert_non_null(scanner);
    while (scan_thread_wants_more(scanner, orbit->length, is_whole(orbit)))
        assert_int_equal(orbit_grow(orbit, LIMIT, NULL), HADAL_OK);
    scan_thread_stop(scanner);
    return finish(orbit, &scan);
}

static void expect_same(struct outcome expected, struct outcome found)
{
    assert_int_equal(found.length, expected.length);
    assert_int_equal(found.table->bytes, expected.table->bytes);
    assert_int_equal(found.table->count, expected.table->count);
    for (size_t i = 0; i < found.table->count; i++) {
        const struct leap *a = &found.table->leaps[i], *b = &expected.table->leaps[i];
        assert_true(a->length == b->length && a->bottom == b->bottom);
        assert_memory_equal(a->error, b->error, sizeof a->error);
    }
    assert_memory_equal(found.table->terms, expected.table->terms,
                        found.table->start.first_term * sizeof(struct cdouble));
    leap_table_free(found.table);
}

static void check(struct location location, uint64_t *random)
{
    const struct outcome expected = scan_in_pieces(&location.view, 100000, random);
    expect_same(expected, scan_in_pieces(&location.view, 7, random));
    expect_same(expected, scan_on_a_thread(&location.view));
    leap_table_free(expected.table);
    location_clear(&location);
}

static void random_views_give_one_table(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (int i = 0; i < 8; i++)
        check(location_find((enum location_kind)(i % LOCATION_SHORE), 10 + 25 * i, &random),
              &random);
}

/* The orbit lingers at the neck until the limit, which is in its second segment. */
static void a_long_orbit_gives_one_table(void **state)
{
    (void)state;
    uint64_t random = 2;
    check(location_at("-0.75", "0.000005", 21, LIMIT), &random);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_views_give_one_table),
                                       cmocka_unit_test(a_long_orbit_gives_one_table)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
