/* A tile comes back from its packed form bit for bit, and bad bytes are refused. */
#include "jobs/tile.h"

#include "../support/test.h"
#include "base/random.h"

static struct tile original, copy;

static void lay_out(struct tile *tile, channel_mask channels)
{
    static int64_t memory[2][TILE_PIXELS * (1 + PLANES)];
    static struct rgb colours[2][TILE_PIXELS];
    tile->samples = samples_in(memory[tile == &copy], channels, TILE_PIXELS);
    tile->colours = colours[tile == &copy];
}

static void fill(struct tile *tile, uint64_t seed)
{
    uint64_t state = seed;
    tile->area = (struct area){.width = 1 + (uint32_t)(random_next(&state) % TILE_SIZE),
                               .height = 1 + (uint32_t)(random_next(&state) % TILE_SIZE)};
    lay_out(tile, (seed & 1 ? CHANNELS_OF_SAMPLE : CHANNEL_SMOOTH) |
                      (seed & 8 ? CHANNEL_STRIPE | CHANNEL_PERIOD : 0));
    tile->colouring = seed & 2 ? random_next(&state) : 0;
    const uint64_t range = 1 + ((uint64_t)ITERATIONS_MAX >> seed % 50);
    for (size_t i = 0; i < area_pixels(tile->area); i++) {
        tile->samples.counts[i] = (int64_t)(random_next(&state) % range) + SAMPLE_INSIDE;
        for (enum plane plane = 0; plane < PLANES; plane++)
            if (tile->samples.planes[plane])
                tile->samples.planes[plane][i] = (float)random_unit(&state);
        tile->colours[i] = (struct rgb){(float)random_unit(&state), 0, (float)random_unit(&state)};
    }
}

static void tiles_survive_packing(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        fill(&original, seed);
        struct buffer bytes = {0};
        tile_pack(&original, &bytes);
        copy.area = original.area;
        lay_out(&copy, CHANNELS_OF_SAMPLE);
        assert_int_equal(tile_unpack(&copy, &bytes), seed & 1);
        lay_out(&copy, seed & 4 ? original.samples.channels : CHANNEL_SMOOTH);
        assert_true(tile_unpack(&copy, &bytes));
        const size_t pixels = area_pixels(copy.area);
        assert_int_equal(copy.colouring, original.colouring);
        assert_memory_equal(copy.samples.counts, original.samples.counts, pixels * sizeof(int64_t));
        for (enum plane plane = 0; plane < PLANES; plane++)
            if (copy.samples.planes[plane])
                assert_memory_equal(copy.samples.planes[plane], original.samples.planes[plane],
                                    pixels * sizeof(float));
        if (copy.colouring)
            assert_memory_equal(copy.colours, original.colours, pixels * sizeof *copy.colours);
        bytes.size--;
        assert_false(tile_unpack(&copy, &bytes));
        buffer_clear(&bytes);
    }
}

static void impossible_samples_are_refused(void **state)
{
    (void)state;
    const struct sample impossible[] = {
        {.count = -3}, {.count = INT64_MAX}, {.fraction = NAN}, {.angle = 2}, {.distance_v = NAN}};
    for (size_t i = 0; i < sizeof impossible / sizeof *impossible; i++) {
        fill(&original, 1);
        samples_set(&original.samples, 0, impossible[i]);
        struct buffer bytes = {0};
        tile_pack(&original, &bytes);
        assert_false(tile_unpack(&original, &bytes));
        buffer_clear(&bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(tiles_survive_packing),
                                       cmocka_unit_test(impossible_samples_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
