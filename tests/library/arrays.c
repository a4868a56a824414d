/* Results in memory: channels, colours, tiles as they finish, and colouring one's own arrays. */
#include "../support/test.h"
#include "hadal.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define WIDTH 150
#define HEIGHT 90
#define PIXELS ((size_t)WIDTH * HEIGHT)
#define LIMIT 60
#define CHANNELS (HADAL_CHANNEL_ANGLE + 1)

static struct {
    hadal_scene *scene;
    hadal_job *job;
    hadal_arrays *arrays;
    double values[CHANNELS][PIXELS];
    float linear[3 * PIXELS];
    uint8_t rgb[3 * PIXELS];
    uint8_t seen[3 * PIXELS]; /* the colours, as they were when their tile was told */
    size_t told;
} picture;

static void copy_tile(void *context, uint32_t x, uint32_t y, uint32_t width, uint32_t height)
{
    (void)context;
    for (size_t row = y; row < y + height; row++)
        memcpy(picture.seen + 3 * (row * WIDTH + x), picture.rgb + 3 * (row * WIDTH + x),
               (size_t)3 * width);
    picture.told += (size_t)width * height;
}

static int render(void **state)
{
    (void)state;
    static const char text[] =
        "[view]\nreal = '-0.5'\nimag = '0.1'\nzoom = '1.5'\niterations = 60\n"
        "[image]\nwidth = 150\nheight = 90\nsamples = 1\n";
    assert_int_equal(hadal_scene_parse(text, strlen(text), "test", &picture.scene, NULL), HADAL_OK);
    picture.job = hadal_job_new();
    picture.arrays = hadal_arrays_new();
    for (hadal_channel channel = 0; channel < CHANNELS; channel++)
        assert_int_equal(
            hadal_arrays_set(picture.arrays, channel, picture.values[channel], PIXELS, NULL),
            HADAL_OK);
    hadal_arrays_set_rgb(picture.arrays, picture.rgb, 3 * PIXELS);
    hadal_arrays_set_linear(picture.arrays, picture.linear, 3 * PIXELS);
    hadal_render *made = NULL;
    assert_int_equal(hadal_render_new(picture.scene, &made, NULL), HADAL_OK);
    hadal_render_set_arrays(made, picture.arrays);
    hadal_render_on_tile(made, copy_tile, NULL);
    assert_int_equal(hadal_render_run(made, picture.job, NULL), HADAL_OK);
    hadal_render_free(made);
    return 0;
}

static int clear(void **state)
{
    (void)state;
    hadal_arrays_free(picture.arrays);
    hadal_job_free(picture.job);
    hadal_scene_free(picture.scene);
    return 0;
}

static void assert_same_turn(double ours, double radians)
{
    assert_true(ours >= 0 && ours <= 1);
    assert_true(fabs(remainder(ours - radians / (2 * acos(-1)), 1)) < 2e-3);
}

static void channels_are_those_of_plain_iteration(void **state)
{
    (void)state;
    const double spacing = 4 / (1.5 * HEIGHT);
    size_t states[3] = {0};
    for (size_t i = 0; i < PIXELS; i++) {
        const size_t x = i % WIDTH, y = i / WIDTH;
        const double complex c =
            -0.5 + 0.1 * I +
            spacing * (((double)x + 0.5 - WIDTH / 2.0) + (HEIGHT / 2.0 - (double)y - 0.5) * I);
        double complex z = 0, dz = 0;
        for (int n = 0; n < LIMIT && cabs(z) <= 256; n++) {
            dz = 2 * z * dz + 1;
            z = z * z + c;
        }
        const hadal_state ours = (hadal_state)picture.values[HADAL_CHANNEL_STATE][i];
        states[ours]++;
        assert_int_equal(ours == HADAL_STATE_ESCAPED, cabs(z) > 256);
        const double distance = cabs(z) * log(cabs(z)) / cabs(dz) / spacing;
        if (ours != HADAL_STATE_ESCAPED) {
            assert_true(isinf(picture.values[HADAL_CHANNEL_COUNT][i]));
            assert_true(isnan(picture.values[HADAL_CHANNEL_DISTANCE][i]));
            assert_true(isnan(picture.values[HADAL_CHANNEL_ANGLE][i]));
        } else if (distance > 0.5) {
            assert_true(fabs(picture.values[HADAL_CHANNEL_DISTANCE][i] / distance - 1) < 1e-2);
            assert_same_turn(picture.values[HADAL_CHANNEL_NORMAL][i], carg(z / dz));
            assert_same_turn(picture.values[HADAL_CHANNEL_ANGLE][i], carg(z));
        }
    }
    assert_true(states[HADAL_STATE_INSIDE] > 0 && states[HADAL_STATE_UNDECIDED] > 0);
}

static void codes_are_the_linear_light_and_tiles_are_told_when_final(void **state)
{
    (void)state;
    for (size_t i = 0; i < 3 * PIXELS; i++) {
        const double light = picture.linear[i];
        const double code =
            light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
        assert_true(fabs(255 * code - picture.rgb[i]) < 1.01);
    }
    assert_int_equal(picture.told, PIXELS);
    assert_memory_equal(picture.seen, picture.rgb, sizeof picture.rgb);
}

/* Returns the mean difference from the render's light. */
static double colour_again(const hadal_arrays *arrays)
{
    static float linear[3 * PIXELS];
    hadal_data *data = NULL;
    hadal_arrays *result = hadal_arrays_new();
    hadal_arrays_set_linear(result, linear, 3 * PIXELS);
    assert_int_equal(hadal_data_new(arrays, WIDTH, HEIGHT, &data, NULL), HADAL_OK);
    assert_int_equal(hadal_data_read(data, picture.scene, result, picture.job, NULL), HADAL_OK);
    hadal_data_free(data);
    hadal_arrays_free(result);
    double sum = 0;
    for (size_t i = 0; i < 3 * PIXELS; i++)
        sum += fabsf(linear[i] - picture.linear[i]);
    return sum / (3 * PIXELS);
}

static void own_arrays_get_the_colours_of_the_render(void **state)
{
    (void)state;
    assert_true(colour_again(picture.arrays) < 1e-5);
    hadal_arrays *fewer = hadal_arrays_new();
    hadal_arrays_set(fewer, HADAL_CHANNEL_COUNT, picture.values[HADAL_CHANNEL_COUNT], PIXELS, NULL);
    hadal_arrays_set(fewer, HADAL_CHANNEL_DISTANCE, picture.values[HADAL_CHANNEL_DISTANCE], PIXELS,
                     NULL);
    /* Normals from the counts' slope must light it far better than ones that all point one way. */
    static double rightward[PIXELS];
    const double derived = colour_again(fewer);
    hadal_arrays_set(fewer, HADAL_CHANNEL_NORMAL, rightward, PIXELS, NULL);
    assert_true(derived < colour_again(fewer) / 4);
    hadal_arrays_free(fewer);
}

/* In black and white, a shrunk pixel is the share of its area that is inside. */
static void shrinking_averages_areas(void **state)
{
    (void)state;
    double counts[3 * 3] = {INFINITY, 1, NAN, 1, -1, 1, 1, 1, 1};
    const float expected[] = {1.25F / 2.25F, 1.25F / 2.25F, 0.25F / 2.25F, 0.25F / 2.25F};
    float linear[3 * 2 * 2];
    hadal_arrays *source = hadal_arrays_new(), *result = hadal_arrays_new();
    hadal_arrays_set(source, HADAL_CHANNEL_COUNT, counts, 9, NULL);
    hadal_arrays_set_linear(result, linear, 12);
    hadal_scene *colours = NULL;
    static const char text[] = "[view]\nreal = '0'\nimag = '0'\nzoom = '1'\n[colour]\n"
                               "method = 'membership'\ninside = '#ffffff'\noutside = '#000000'\n";
    assert_int_equal(hadal_scene_parse(text, strlen(text), "test", &colours, NULL), HADAL_OK);
    hadal_data *data = NULL;
    assert_int_equal(hadal_data_new(source, 3, 4, &data, NULL), HADAL_BAD_INPUT);
    assert_int_equal(hadal_data_new(source, 3, 3, &data, NULL), HADAL_OK);
    assert_false(hadal_data_has(data, HADAL_CHANNEL_DISTANCE));
    assert_int_equal(hadal_data_read(data, colours, result, picture.job, NULL), HADAL_BAD_INPUT);
    assert_int_equal(hadal_data_set_size(data, 3, 1, NULL), HADAL_BAD_INPUT);
    assert_int_equal(hadal_data_set_size(data, 4, 4, NULL), HADAL_BAD_INPUT);
    assert_int_equal(hadal_data_set_size(data, 2, 2, NULL), HADAL_OK);
    assert_int_equal(hadal_data_read(data, colours, result, picture.job, NULL), HADAL_OK);
    for (size_t i = 0; i < 12; i++)
        assert_true(fabsf(linear[i] - expected[i / 3]) < 1e-6F);
    hadal_data_free(data);
    hadal_scene_free(colours);
    hadal_arrays_free(source);
    hadal_arrays_free(result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(channels_are_those_of_plain_iteration),
        cmocka_unit_test(codes_are_the_linear_light_and_tiles_are_told_when_final),
        cmocka_unit_test(own_arrays_get_the_colours_of_the_render),
        cmocka_unit_test(shrinking_averages_areas)};
    return cmocka_run_group_tests(tests, render, clear);
}
