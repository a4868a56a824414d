/* Frames drawn from strips of known patterns, against the patterns themselves. */
#include "../../support/test.h"

#include "base/view.h"
#include "jobs/video/resampler.h"

#include <math.h>
#include <stdlib.h>

/* `inward` is minus the logarithm of the radius, in pixels of the first frame. */
typedef struct rgb pattern(double angle, double inward);
typedef void frame_check(const struct strip *strip, double depth, const struct rgb *frame);

static void add_band(const struct strip *strip, struct pyramid *pyramid, pattern *paint)
{
    uint8_t *const codes = malloc((size_t)3 * strip->columns);
    assert_non_null(codes);
    for (uint32_t y = 0; y < strip->band; y++) {
        const double inward = -log(strip_radius(strip, 0, (double)pyramid->levels[0].rows + 0.5));
        for (size_t x = 0; x < strip->columns; x++) {
            const struct rgb light = paint(((double)x + 0.5) * strip->step, inward);
            codes[3 * x] = (uint8_t)lround(255 * srgb_from_linear(light.r));
            codes[3 * x + 1] = (uint8_t)lround(255 * srgb_from_linear(light.g));
            codes[3 * x + 2] = (uint8_t)lround(255 * srgb_from_linear(light.b));
        }
        pyramid_add(pyramid, codes);
    }
    free(codes);
}

/* Deep enough for every level to go round its ring. */
static void fly(uint32_t width, uint32_t height, pattern *paint, frame_check *check)
{
    enum {
        FRAMES = 24
    };
    const struct strip strip = strip_make(width, height, 14);
    struct pyramid pyramid = {0};
    struct resampler *resampler, *plain;
    const size_t pixels = (size_t)width * height;
    struct rgb *const frame = calloc(2 * pixels, sizeof *frame);
    assert_non_null(frame);
    assert_int_equal(pyramid_init(&pyramid, &strip, NULL), HADAL_OK);
    assert_int_equal(resampler_new(&strip, HADAL_ISA_AUTO, &resampler, NULL), HADAL_OK);
    assert_int_equal(resampler_new(&strip, HADAL_ISA_SCALAR, &plain, NULL), HADAL_OK);
    for (int i = 0; i <= FRAMES; i++) {
        const double depth = strip.depth * i / FRAMES;
        while (pyramid.levels[0].rows < strip_rows_needed(&strip, depth))
            add_band(&strip, &pyramid, paint);
        resampler_draw(resampler, &pyramid, depth, 2, frame);
        check(&strip, depth, frame);
        resampler_draw(plain, &pyramid, depth, 1, frame + pixels);
        assert_memory_equal(frame, frame + pixels, pixels * sizeof *frame);
    }
    assert_int_equal(pyramid.levels[0].rows, strip.rows);
    resampler_free(resampler);
    resampler_free(plain);
    pyramid_clear(&pyramid);
    free(frame);
}

static struct position position_of(const struct strip *strip, size_t pixel)
{
    const size_t x = pixel % strip->width, y = pixel / strip->width;
    return (struct position){(double)x - 0.5 * (strip->width - 1),
                             0.5 * (strip->height - 1) - (double)y};
}

/* No mirror or turn maps it to itself. */
static struct rgb spirals(double angle, double inward)
{
    return (struct rgb){(float)(0.5 + 0.4 * sin(angle + inward)),
                        (float)(0.5 + 0.4 * sin(2 * angle - 0.7 * inward + 1)),
                        (float)(0.5 + 0.4 * sin(1.9 * inward))};
}

static void check_spirals(const struct strip *strip, double depth, const struct rgb *frame)
{
    for (size_t i = 0; i < (size_t)strip->width * strip->height; i++) {
        const struct position at = position_of(strip, i);
        const double radius = fmax(hypot(at.u, at.v), STRIP_LEAST_RADIUS);
        const struct rgb wanted = spirals(atan2(at.v, at.u), depth - log(radius));
        /* Rounding to 8 bits, and the filter's blur where the pattern is tight. */
        const double allowed = 0.006 + fmin(0.15 / (radius * radius), 0.05);
        const float worst =
            fmaxf(fabsf(frame[i].r - wanted.r),
                  fmaxf(fabsf(frame[i].g - wanted.g), fabsf(frame[i].b - wanted.b)));
        if (!(worst <= allowed))
            fail_msg("%ux%u at depth %g: (%g, %g) is off by %g", strip->width, strip->height, depth,
                     at.u, at.v, worst);
    }
}

static void pixels_show_their_own_place(void **state)
{
    (void)state;
    static const uint32_t sizes[][2] = {{1, 1}, {2, 2}, {7, 3}, {3, 40}, {64, 36}, {121, 67}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        fly(sizes[i][0], sizes[i][1], spirals, check_spirals);
}

enum {
    SPOKES = 100
};

static struct rgb spokes(double angle, double inward)
{
    (void)inward;
    const float light = (float)(0.5 + 0.5 * sin(SPOKES * angle));
    return (struct rgb){light, light, light};
}

/* Spokes that are too fine for the pixels must go grey in linear light, where sampling would show
 * moire; those that are wide enough must keep their contrast. */
static void check_spokes(const struct strip *strip, double depth, const struct rgb *frame)
{
    (void)depth;
    double kept = 0, given = 0;
    for (size_t i = 0; i < (size_t)strip->width * strip->height; i++) {
        const struct position at = position_of(strip, i);
        const double period = 2 * M_PI * hypot(at.u, at.v) / SPOKES;
        const double wanted = spokes(atan2(at.v, at.u), 0).g - 0.5;
        if (period < 0.9 && fabs(frame[i].g - 0.5) > 0.04)
            fail_msg("(%g, %g) is %g, not grey", at.u, at.v, frame[i].g);
        if (period > 4) {
            kept += (frame[i].g - 0.5) * wanted;
            given += wanted * wanted;
        }
    }
    assert_true(kept / given > 0.8 && kept / given < 1);
}

static void the_filter_is_sharp_without_moire(void **state)
{
    (void)state;
    fly(160, 90, spokes, check_spokes);
}

static void memory_does_not_follow_the_depth(void **state)
{
    (void)state;
    const struct strip shallow = strip_make(1280, 720, 1), deep = strip_make(1280, 720, 2e6);
    assert_int_equal(pyramid_bytes(&shallow), pyramid_bytes(&deep));
    assert_true(strip_make(1000000, 1000000, 1).levels <= PYRAMID_MAX_LEVELS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(pixels_show_their_own_place),
                                       cmocka_unit_test(the_filter_is_sharp_without_moire),
                                       cmocka_unit_test(memory_does_not_follow_the_depth)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
