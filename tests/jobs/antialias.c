/* Anti-aliasing spreads its samples, averages light, and spends them where they matter. */
#include "jobs/antialias.h"
#include "../support/test.h"
#include "hadal.h"

enum {
    PIXELS = 96 * 72
};

struct shot {
    uint8_t rgb[3 * PIXELS];
    double points;
};

/* `keys` are pairs of key and value, ended by NULL. */
static void shoot(struct shot *shot, const char *zoom, const char *samples, const char *adaptive,
                  const char *const *keys)
{
    hadal_scene *scene = NULL;
    assert_int_equal(hadal_scene_new("-0.7436438870371", "0.1318259042053", zoom, &scene, NULL),
                     HADAL_OK);
    const char *const common[] = {"image.width",     "96",    "image.height",   "72",
                                  "image.samples",   samples, "image.adaptive", adaptive,
                                  "view.iterations", "600",   "colour.dither",  "false"};
    for (size_t i = 0; i < sizeof common / sizeof *common; i += 2)
        assert_int_equal(hadal_scene_set(scene, common[i], common[i + 1], NULL), HADAL_OK);
    for (; keys && *keys; keys += 2)
        assert_int_equal(hadal_scene_set(scene, keys[0], keys[1], NULL), HADAL_OK);
    hadal_render *render = NULL;
    hadal_job *job = hadal_job_new();
    assert_int_equal(hadal_render_new(scene, &render, NULL), HADAL_OK);
    hadal_render_set_rgb(render, shot->rgb, sizeof shot->rgb - 1);
    assert_int_equal(hadal_render_run(render, job, NULL), HADAL_BAD_INPUT);
    hadal_render_set_rgb(render, shot->rgb, sizeof shot->rgb);
    assert_int_equal(hadal_render_run(render, job, NULL), HADAL_OK);
    shot->points = hadal_render_fact(render, HADAL_FACT_SAMPLES);
    hadal_render_free(render);
    hadal_job_free(job);
    hadal_scene_free(scene);
}

/* Root mean square, in codes. */
static double difference(const struct shot *a, const struct shot *b)
{
    double sum = 0;
    for (size_t i = 0; i < sizeof a->rgb; i++)
        sum += pow(a->rgb[i] - b->rgb[i], 2);
    return sqrt(sum / sizeof a->rgb);
}

static void sixteen_samples_remove_most_noise(void **state)
{
    (void)state;
    static struct shot one, adaptive, all, truth;
    shoot(&one, "3e3", "1", "true", NULL);
    shoot(&adaptive, "3e3", "16", "true", NULL);
    shoot(&all, "3e3", "16", "false", NULL);
    shoot(&truth, "3e3", "100", "false", NULL);
    /* Pure noise falls to a quarter; with the tenth left in `truth`, to 0.27. */
    assert_true(difference(&all, &truth) < difference(&one, &truth) * 0.3);
    assert_true(difference(&adaptive, &all) < 1);
    assert_true(adaptive.points < all.points);
    assert_true(all.points - one.points == 15.0 * PIXELS);
}

/* In white and black, the mean of two samples is half the light: code 188, not 128. */
static void light_is_averaged_and_flat_parts_cost_nothing(void **state)
{
    (void)state;
    static const char *const keys[] = {
        "colour.method", "membership", "colour.inside", "#ffffff", "colour.outside",
        "#000000",       NULL};
    static struct shot shot;
    shoot(&shot, "2", "2", "true", keys);
    size_t halves = 0;
    for (size_t i = 0; i < sizeof shot.rgb; i++) {
        halves += shot.rgb[i] == 188;
        assert_true(shot.rgb[i] == 0 || shot.rgb[i] == 188 || shot.rgb[i] == 255);
    }
    assert_true(halves > 30);
    assert_true(shot.points < 1.3 * PIXELS);
}

static void samples_cover_the_pixel_evenly(void **state)
{
    (void)state;
    const struct view view = {.width = 1000, .height = 1000};
    for (uint32_t total = 16; total <= 4096; total = 2 * total + (total > 16)) {
        const uint32_t x = total % 1000, y = 7 * total % 1000;
        const struct position centre = view_position(&view, x, y);
        double quarters[4] = {0};
        static struct extras extras;
        extras_choose(&extras, (struct area){x, y, 1, 1}, total, NULL);
        for (uint32_t k = 1; k < total; k++) {
            struct position at;
            extras_locate(&extras, &view, k - 1, 1, &at);
            assert_true(fabs(at.u - centre.u) <= 0.5 && fabs(at.v - centre.v) <= 0.5);
            quarters[2 * (at.u > centre.u) + (at.v > centre.v)]++;
        }
        for (size_t i = 0; i < 4; i++)
            assert_true(fabs(quarters[i] - total / 4.0) <= log2(total) / 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sixteen_samples_remove_most_noise),
        cmocka_unit_test(light_is_averaged_and_flat_parts_cost_nothing),
        cmocka_unit_test(samples_cover_the_pixel_evenly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
