/* The two halves of verify's sample: the search for trouble, and the bound from the rest. */
#include "../../support/test.h"
#include "jobs/verify/audit.h"
#include "jobs/verify/claim.h"

#include <stdlib.h>

enum {
    WIDTH = 320,
    HEIGHT = 180,
    SMALLEST_SAMPLE = 8 /* the suspects among 16 pixels */
};

static double counts[HEIGHT][WIDTH];
static uint32_t rebases[HEIGHT][WIDTH];

/* A smooth slope with a true lake of black, to which the counts climb. */
static int paint_landscape(void **state)
{
    (void)state;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            const double from_shore = hypot(x - 60, y - 60) - 30;
            counts[y][x] = from_shore > 0 ? 100 + 1000 / (1 + from_shore) : INFINITY;
            rebases[y][x] = 1;
        }
    }
    return 0;
}

static void paint_square(int left, int top, int side, double count)
{
    for (int y = top; y < top + side; y++)
        for (int x = left; x < left + side; x++)
            counts[y][x] = count;
}

static bool square_is_suspected(uint64_t left, uint64_t top, uint64_t side)
{
    const struct claim claim = {.view = {.width = WIDTH, .height = HEIGHT},
                                .counts = &counts[0][0],
                                .rebases = &rebases[0][0],
                                .reference = {100.5, 50.5}};
    uint64_t *pixels;
    size_t count;
    assert_int_equal(suspects_find(&claim, INFINITY, 0, &pixels, &count, NULL), HADAL_OK);
    assert_true(count >= SMALLEST_SAMPLE);
    bool found = false;
    for (size_t i = 0; i < SMALLEST_SAMPLE; i++)
        found |= pixels[i] % WIDTH - left < side && pixels[i] / WIDTH - top < side;
    free(pixels);
    return found;
}

static void finds_blobs(void **state)
{
    (void)state;
    assert_false(square_is_suspected(201, 133, 12));
    paint_square(201, 133, 12, counts[139][207]);
    assert_true(square_is_suspected(201, 133, 12));
    paint_square(201, 133, 12, INFINITY);
    assert_true(square_is_suspected(201, 133, 12));
}

static void finds_single_pixels(void **state)
{
    (void)state;
    assert_true(square_is_suspected(260, 39, 1));
    counts[100][250] -= 50;
    counts[20][150] = 1e6;
    rebases[170][30] = 9;
    assert_true(square_is_suspected(150, 20, 1));
    assert_true(square_is_suspected(30, 170, 1));
    counts[20][150] = counts[20][151];
    assert_true(square_is_suspected(250, 100, 1));
}

static void expect_bound(uint64_t bad, uint64_t drawn, double expected)
{
    assert_true(fabs(confidence_bound(bad, drawn, UINT64_C(1) << 40) / expected - 1) < 1e-3);
}

static void bounds_match_closed_forms(void **state)
{
    (void)state;
    expect_bound(0, 8, 1 - pow(0.05, 1.0 / 8));
    expect_bound(0, 100000, 1 - pow(0.05, 1e-5));
    expect_bound(19, 20, pow(0.95, 1.0 / 20));
    expect_bound(20, 20, 1);
    /* Poisson's limit, and the normal one. */
    expect_bound(1, 1000000, 4.744e-6);
    expect_bound(500000, 1000000, 0.5 + 1.645 * 0.0005);
    assert_true(confidence_bound(0, 100, 100) == 0);
    assert_true(confidence_bound(5, 100, 100) == 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(finds_blobs, paint_landscape),
        cmocka_unit_test_setup(finds_single_pixels, paint_landscape),
        cmocka_unit_test(bounds_match_closed_forms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
