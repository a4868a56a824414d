/* The classic scenes against a plain loop in doubles, on every pixel but the unresolved ones. */
#include "../support/test.h"

#include "hadal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define INSIDE 0
#define UNRESOLVED (-1)
#define LIMIT_MAX 1000
#define UNSEEN UINT32_MAX

struct classic {
    const char *name;
    size_t width, height;
    double left, right, top; /* the bottom is at -top */
    int limit;
    /* `colours` has the one colour of each count, or UNSEEN. */
    void (*check)(const uint32_t *colours, int limit);
};

static int plain_count(double re, double im, int limit, double tolerance)
{
    double x = 0, y = 0, dx = 0, dy = 0;
    for (int n = 1; n <= limit; n++) {
        const double next_dx = 2 * (x * dx - y * dy) + 1, next_x = x * x - y * y + re;
        dy = 2 * (x * dy + y * dx);
        y = 2 * x * y + im;
        dx = next_dx;
        x = next_x;
        if (x * x + y * y > 4)
            return hypot(x, y) * log(hypot(x, y)) / hypot(dx, dy) < tolerance ? UNRESOLVED : n;
    }
    return 1 / hypot(dx, dy) < tolerance ? UNRESOLVED : INSIDE;
}

static void white_on_black(const uint32_t *colours, int limit)
{
    assert_int_equal(colours[INSIDE], 0xFFFFFF);
    for (int n = 1; n <= limit; n++)
        assert_true(colours[n] == 0 || colours[n] == UNSEEN);
}

static void brighter_with_the_count(const uint32_t *colours, int limit)
{
    uint32_t before = 0;
    for (int n = 1; n <= limit; n++) {
        assert_true(colours[n] == UNSEEN || colours[n] >= before);
        before = colours[n] == UNSEEN ? before : colours[n];
    }
    assert_true(colours[2] < 0x404040 && before > 0xF0F0F0);
    assert_int_equal(colours[INSIDE], 0);
}

static void round_the_hue_wheel(const uint32_t *colours, int limit)
{
    assert_int_equal(colours[INSIDE], 0);
    for (int n = 1; n <= limit; n++) {
        for (int channel = 0; colours[n] != UNSEEN && channel < 3; channel++) {
            const double sector = fmod(5 - 2 * channel + 6.0 * n / limit, 6);
            const double expected = 255 * (1 - fmax(0, fmin(1, fmin(sector, 4 - sector))));
            assert_true(fabs((colours[n] >> (16 - 8 * channel) & 255) - expected) < 0.7);
        }
    }
}

static void all_different(const uint32_t *colours, int limit)
{
    for (int n = 1; n <= limit; n++)
        for (int other = 0; other < n; other++)
            assert_true(colours[n] == UNSEEN || colours[n] != colours[other]);
}

static void render(const struct classic *classic, double *counts, uint8_t *rgb)
{
    char path[4096];
    const char *source = getenv("HADAL_SOURCE");
    assert_non_null(source);
    (void)snprintf(path, sizeof path, "%s/scenes/classic-%s.toml", source, classic->name);
    hadal_scene *scene;
    hadal_render *picture;
    hadal_job *job = hadal_job_new();
    assert_int_equal(hadal_scene_load(path, &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_render_new(scene, &picture, NULL), HADAL_OK);
    hadal_render_set_counts(picture, counts, classic->width * classic->height);
    hadal_render_set_rgb(picture, rgb, 3 * classic->width * classic->height);
    assert_int_equal(hadal_render_run(picture, job, NULL), HADAL_OK);
    assert_true(hadal_render_fact(picture, HADAL_FACT_WIDTH) == (double)classic->width);
    assert_true(hadal_render_fact(picture, HADAL_FACT_HEIGHT) == (double)classic->height);
    hadal_render_free(picture);
    hadal_scene_free(scene);
    hadal_job_free(job);
}

static void matches_the_plain_loop(void **state)
{
    const struct classic *classic = *state;
    const size_t pixels = classic->width * classic->height;
    double *counts = test_calloc(pixels, sizeof *counts);
    uint8_t *rgb = test_calloc(pixels, 3);
    render(classic, counts, rgb);

    const double across = (classic->right - classic->left) / (double)classic->width;
    const double down = 2 * classic->top / (double)classic->height;
    uint32_t colours[LIMIT_MAX + 1];
    for (int n = 0; n <= LIMIT_MAX; n++)
        colours[n] = UNSEEN;
    size_t unresolved = 0;
    for (size_t i = 0; i < pixels; i++) {
        const size_t x = i % classic->width, y = i / classic->width;
        const int n = plain_count(classic->left + ((double)x + 0.5) * across,
                                  classic->top - ((double)y + 0.5) * down, classic->limit,
                                  1e-3 * fmin(across, down));
        unresolved += n == UNRESOLVED;
        if (n == UNRESOLVED)
            continue;
        const uint32_t colour = (uint32_t)(rgb[3 * i] << 16 | rgb[3 * i + 1] << 8 | rgb[3 * i + 2]);
        if (colours[n] == UNSEEN)
            colours[n] = colour;
        const bool right = n == INSIDE ? isinf(counts[i]) : counts[i] >= n && counts[i] <= n + 1;
        if (!right || colour != colours[n])
            fail_msg("(%zu, %zu) has %g and #%06x, for count %d", x, y, counts[i], colour, n);
    }
    assert_true(unresolved < pixels / 50);
    classic->check(colours, classic->limit);
    test_free(counts);
    test_free(rgb);
}

int main(void)
{
    static struct classic classics[] = {
        {"membership", 600, 500, -1.7, 0.7, 1, 200, white_on_black},
        {"skate", 600, 500, -1.7, 0.7, 1, 5, white_on_black},
        {"escape-time", 600, 500, -1.7, 0.7, 1, 200, brighter_with_the_count},
        {"hue-wheel", 600, 600, -2, 2, 2, 100, round_the_hue_wheel},
        {"bands", 480, 360, -2, 2, 1.5, 50, all_different},
        {"stretched", 300, 300, -1.5, 2, 1, 1000, white_on_black},
    };
    struct CMUnitTest tests[sizeof classics / sizeof *classics];
    for (size_t i = 0; i < sizeof classics / sizeof *classics; i++)
        tests[i] = (struct CMUnitTest){.name = classics[i].name,
                                       .test_func = matches_the_plain_loop,
                                       .initial_state = &classics[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
