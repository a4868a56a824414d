/* Linear light to sRGB codes. */
#include "../support/test.h"

#include "base/random.h"
#include "colour/rgb.h"

#include <math.h>

static void sixteen_bits_follow_the_curve(void **state)
{
    (void)state;
    struct srgb_table table;
    srgb_table_init(&table);
    assert_true(fabs(srgb_from_linear(0.5) - 0.735357) < 1e-6);
    uint64_t seed = 1;
    for (int i = 0; i < 100000; i++) {
        const float light = (float)exp2(-14 * random_unit(&seed));
        uint8_t codes[6];
        srgb_encode_16(&table, &(struct rgb){.g = light}, 1, codes);
        if (fabs(codes[2] * 256 + codes[3] - 65535 * srgb_from_linear(light)) > 0.5 + 1.0 / 3)
            fail_msg("light %a", light);
    }
}

static void dither_keeps_the_mean_between_two_codes(void **state)
{
    (void)state;
    struct srgb_table table;
    srgb_table_init(&table);
    struct rgb row[64];
    for (int tenths = 1000; tenths <= 1010; tenths++) {
        for (size_t x = 0; x < 64; x++)
            row[x] = (struct rgb){.r = (float)srgb_to_linear(tenths / 2550.0)};
        for (int dither = 0; dither <= 1; dither++) {
            double mean = 0;
            for (uint32_t y = 0; y < 64; y++) {
                uint8_t codes[3 * 64];
                srgb_encode_8(&table, row, 64, y, dither, codes);
                for (size_t x = 0; x < 64; x++) {
                    assert_in_range(codes[3 * x], 100, 101);
                    mean += codes[3 * x] / 4096.0;
                }
            }
            assert_true(dither ? fabs(mean - tenths / 10.0) < 0.02 : mean == round(mean));
        }
    }
}

static void light_out_of_range_is_clipped(void **state)
{
    (void)state;
    struct srgb_table table;
    srgb_table_init(&table);
    uint8_t codes[6];
    srgb_encode_8(&table, (struct rgb[]){{-1, NAN, 2}, {INFINITY, 1, 0}}, 2, 0, true, codes);
    assert_memory_equal(codes, ((uint8_t[]){0, 0, 255, 255, 255, 0}), sizeof codes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sixteen_bits_follow_the_curve),
        cmocka_unit_test(dither_keeps_the_mean_between_two_codes),
        cmocka_unit_test(light_out_of_range_is_clipped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
