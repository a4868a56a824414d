/* Frames drawn from strips of known patterns, against the patterns themselves. */
#include "../../support/test.h"

#include "base/macros.h"
#include "jobs/video/frame.h"
#include "jobs/video/resampler.h"

#include <stdlib.h>

#define DEPTH 14 /* enough for every level to go round its ring */

typedef struct rgb pattern(double angle, double height);

struct trial {
    uint32_t width, height;
    pattern *paint;
    void (*check)(const struct trial *trial, const struct framing *framing,
                  const struct frame *frame);
    uint32_t columns; /* 0 for the strip's own */
    struct unskew unskew;
    bool wanders, fills_every_level;
    uint64_t skipped; /* cells that the pyramid acts as if it had before its own */
    struct pyramid pyramids[2];
};

static hadal_status fill(void *context, uint32_t thread, uint32_t level, struct rows rows,
                         hadal_error *error)
{
    (void)thread, (void)error;
    const struct trial *const trial = context;
    const struct pyramid *const pyramid = &trial->pyramids[0];
    const uint32_t columns = pyramid->levels[level].columns;
    struct rgb *const colours = calloc(columns, sizeof *colours);
    for (uint64_t y = rows.first; colours && y < rows.end; y++) {
        for (size_t x = 0; x < columns; x++)
            colours[x] =
                trial->paint(2 * M_PI * ((double)x + 0.5) / columns,
                             strip_height(&pyramid->strip, ldexp((double)y + 0.5, (int)level)));
        for (size_t i = 0; i < 2; i++)
            trial->pyramids[i].loops->pack(colours, columns, 0, (uint32_t)y,
                                           pyramid_row(&trial->pyramids[i], level, y));
    }
    free(colours);
    return HADAL_OK;
}

static void shift_cells(struct pyramid *pyramid, uint64_t count)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    pyramid->cells = (strip_cell *)((uintptr_t)pyramid->cells - count * sizeof(strip_cell));
    for (uint32_t i = 0; i < pyramid->count; i++)
        pyramid->levels[i].start += count;
}

static void check_codes(struct pyramid *pyramid, const struct framing *framing,
                        const struct frame *frame, struct code_format format)
{
    const size_t bytes = code_format_bytes(&format, frame->width, frame->height);
    struct coded_frame direct = {frame->width, frame->height, format, NULL}, encoded = direct;
    if (!resampler_can_code(&direct))
        return;
    direct.codes = calloc(bytes, 1);
    encoded.codes = calloc(bytes, 1);
    assert_true(direct.codes && encoded.codes);
    assert_int_equal(resampler_code(pyramid, framing, &direct, NULL), HADAL_OK);
    for (uint32_t y = 0; y < frame->height; y += 2)
        pyramid->loops->encode(frame, y, &encoded);
    assert_memory_equal(direct.codes, encoded.codes, bytes);
    free(direct.codes);
    free(encoded.codes);
}

/* Every instruction set must agree with the plain one. */
static void fly(struct trial trial)
{
    const double corner = 0.5 * hypot(trial.width, trial.height), reach = trial.wanders ? 0.5 : 0;
    struct strip strip = strip_make(corner, DEPTH + reach, 0);
    strip.columns = trial.columns ? trial.columns : strip.columns;
    strip.unskew = trial.unskew;
    const struct cell_source source = {fill, &trial, trial.fills_every_level, 0, FILTER_EVEN};
    struct frame frames[2];
    for (size_t i = 0; i < 2; i++) {
        trial.pyramids[i] =
            pyramid_plan(&strip, corner, reach, &source, i ? HADAL_ISA_SCALAR : HADAL_ISA_AUTO, 2);
        assert_int_equal(pyramid_allocate(&trial.pyramids[i], NULL), HADAL_OK);
        shift_cells(&trial.pyramids[i], trial.skipped);
        assert_int_equal(frame_init(&frames[i], trial.width, trial.height, NULL), HADAL_OK);
    }
    for (int step = 0; step <= 16; step++) {
        struct framing framing = {DEPTH * (1 - step / 16.0), reach, matrix_diagonal(1, 1), {0, 0}};
        if (trial.wanders)
            framing = (struct framing){DEPTH * (0.5 + 0.5 * cos(step * 0.4)),
                                       reach,
                                       matrix_turn(step),
                                       {0.3 * sin(step), 0.2}};
        for (size_t i = 0; i < 2; i++)
            assert_int_equal(
                resampler_draw(&trial.pyramids[i], &framing, &frames[i], 1, false, NULL), HADAL_OK);
        trial.check(&trial, &framing, frames);
        const struct code_format formats[] = {
            {8, false, true, true}, {10, false, true, false}, {16, .rgb = true}};
        for (size_t i = 0; i < 2; i++)
            check_codes(&trial.pyramids[i], &framing, &frames[i], formats[step % 3]);
        for (size_t y = 0; y < (size_t)3 * trial.height; y++)
            for (size_t at = y * frames->pitch; at < y * frames->pitch + trial.width; at++)
                assert_true(fabsf(frames[0].planes[0][at] - frames[1].planes[0][at]) < 0.002F);
    }
    for (size_t i = 0; i < 2; i++) {
        shift_cells(&trial.pyramids[i], -trial.skipped);
        pyramid_clear(&trial.pyramids[i]);
        frame_clear(&frames[i]);
    }
}

struct place {
    double angle, height;
    double radius; /* in pixels */
};

/* Finds the row by bisection, from the definition. */
static struct place place_of(const struct trial *trial, const struct framing *framing, size_t x,
                             size_t y)
{
    const double corner = trial->pyramids->corner;
    struct position at = matrix_apply(
        framing->matrix, (struct position){((double)x - 0.5 * (trial->width - 1)) / corner,
                                           (0.5 * (trial->height - 1) - (double)y) / corner});
    at = matrix_apply(unskew_at(&trial->unskew, framing->height),
                      (struct position){at.u + framing->centre.u, at.v + framing->centre.v});
    double low = log(STRIP_LEAST_RADIUS / corner), high = 1;
    struct position own = at;
    for (int i = 0; i < 20 && trial->unskew.slope > 0; i++) {
        const double middle = 0.5 * (low + high);
        own = matrix_apply(matrix_inverse(unskew_at(&trial->unskew, framing->height + middle)), at);
        *(hypot(own.u, own.v) > exp(middle) ? &low : &high) = middle;
    }
    const double radius = fmax(corner * hypot(own.u, own.v), STRIP_LEAST_RADIUS);
    return (struct place){atan2(own.v, own.u), framing->height + log(radius / corner), radius};
}

/* No mirror or turn maps it to itself. */
static struct rgb spirals(double angle, double height)
{
    return (struct rgb){(float)(0.5 + 0.4 * sin(angle + height)),
                        (float)(0.5 + 0.4 * sin(2 * angle - 0.7 * height + 1)),
                        (float)(0.5 + 0.4 * sin(1.9 * height))};
}

static void check_spirals(const struct trial *trial, const struct framing *framing,
                          const struct frame *frame)
{
    for (size_t i = 0; i < (size_t)trial->width * trial->height; i++) {
        const size_t x = i % trial->width, y = i / trial->width, at = y * frame->pitch + x;
        const struct place place = place_of(trial, framing, x, y);
        const struct rgb wanted = spirals(place.angle, place.height);
        /* Rounding, and the filter's blur where the pattern is tight. */
        const double allowed = 0.002 + fmin(0.15 / (place.radius * place.radius), 0.05);
        const float worst = fmaxf(
            fabsf(frame->planes[0][at] - wanted.r),
            fmaxf(fabsf(frame->planes[1][at] - wanted.g), fabsf(frame->planes[2][at] - wanted.b)));
        if (!(worst <= allowed) && place.radius > STRIP_LEAST_RADIUS)
            fail_msg("%ux%u at height %g: (%zu, %zu) is off by %g", trial->width, trial->height,
                     framing->height, x, y, worst);
    }
}

static void pixels_show_their_own_place(void **state)
{
    (void)state;
    static const uint32_t sizes[][2] = {{1, 1},   {2, 2},    {7, 3},   {3, 40},
                                        {64, 36}, {121, 67}, {72, 244}};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        fly((struct trial){sizes[i][0], sizes[i][1], spirals, check_spirals, .wanders = false});
}

static void the_camera_may_turn_shift_and_back_out(void **state)
{
    (void)state;
    fly((struct trial){70, 40, spirals, check_spirals, .wanders = true});
    fly((struct trial){70, 40, spirals, check_spirals, .wanders = true, .fills_every_level = true});
}

static void a_strip_may_have_any_width_and_undo_a_stretch(void **state)
{
    (void)state;
    fly((struct trial){70, 40, spirals, check_spirals, .columns = 271, .wanders = true});
    fly((struct trial){70, 40, spirals, check_spirals, .unskew = {0.6, 0.25, 11, 0},
                       .wanders = true});
}

/* As those of a frame 40,000 pixels across do. */
static void cells_may_lie_past_32_bits(void **state)
{
    (void)state;
    fly((struct trial){70, 40, spirals, check_spirals, .skipped = UINT64_C(9) << 32});
}

#define SPOKES 100

static struct rgb spokes(double angle, double height)
{
    (void)height;
    const float light = (float)(0.5 + 0.5 * sin(SPOKES * angle));
    return (struct rgb){light, light, light};
}

/* Of a wave, through a Gaussian blur. */
static double contrast_after(double variance, double period)
{
    return exp(-2 * M_PI * M_PI * variance / (period * period));
}

/* Spokes that are too fine for the pixels must go grey in linear light, where sampling would show
 * moire; those that are wide enough must keep the contrast that the filter's blur leaves. */
static void check_spokes(const struct trial *trial, const struct framing *framing,
                         const struct frame *frame)
{
    double kept = 0, given = 0, softest = 0, sharpest = 0;
    for (size_t i = 0; i < (size_t)trial->width * trial->height; i++) {
        const size_t x = i % trial->width, y = i / trial->width;
        const struct place place = place_of(trial, framing, x, y);
        const double period = 2 * M_PI * place.radius / SPOKES,
                     wanted = spokes(place.angle, 0).g - 0.5;
        const double seen = frame->planes[1][y * frame->pitch + x] - 0.5;
        /* A still's box filter leaves up to 0.11. */
        if (period < 0.9 && fabs(seen) > 0.09)
            fail_msg("(%zu, %zu) is %g from grey", x, y, seen);
        if (period > 4) {
            kept += seen * wanted;
            given += wanted * wanted;
            softest += wanted * wanted * contrast_after(FILTER_EVEN.sparse_variance, period);
            sharpest += wanted * wanted * contrast_after(FILTER_EVEN.variance, period);
        }
    }
    assert_true(kept / given > 0.8 && kept / given < 1);
    assert_true(kept > 0.99 * softest && kept < sharpest);
}

static void the_filter_is_sharp_without_moire(void **state)
{
    (void)state;
    fly((struct trial){160, 90, spokes, check_spokes, .wanders = false});
}

static void memory_does_not_follow_the_depth(void **state)
{
    (void)state;
    const struct strip shallow = strip_make(734, 1, 0), deep = strip_make(734, 2e6, 0);
    const struct cell_source source = {0};
    const struct pyramid small = pyramid_plan(&shallow, 734, 0, &source, HADAL_ISA_AUTO, 2);
    const struct pyramid large = pyramid_plan(&deep, 734, 0, &source, HADAL_ISA_AUTO, 2);
    assert_true(fabs((double)pyramid_bytes(&large) / (double)pyramid_bytes(&small) - 1) < 0.06);
    assert_true(strip_levels(strip_make(hypot(5e5, 5e5), 1, 0).columns) <= MOST_LEVELS);
}

static void codes_follow_srgb_and_bt709(void **state)
{
    (void)state;
    enum {
        WIDTH = 1030
    };
    struct frame frame;
    assert_int_equal(frame_init(&frame, WIDTH, 2, NULL), HADAL_OK);
    for (size_t x = 0; x < WIDTH; x++) {
        frame.planes[0][x] = frame.planes[0][frame.pitch + x] = 1.5F;
        frame.planes[1][x] = (float)pow((double)x / (WIDTH - 1), 3);
    }
    for (hadal_isa isa = HADAL_ISA_AUTO; isa <= HADAL_ISA_SCALAR; isa++) {
        uint16_t codes[3][2][WIDTH];
        pixel_loops_for(isa)->encode(
            &frame, 0, &(struct coded_frame){WIDTH, 2, {16, .rgb = true}, (uint8_t *)codes});
        for (size_t x = 0; x < WIDTH; x++) {
            assert_true(fabs(codes[0][0][x] - 65535 * srgb_from_linear(frame.planes[1][x])) < 0.8);
            assert_true(codes[1][1][x] == 0 && codes[2][1][x] == 65535);
        }
        uint8_t bytes[3][2][WIDTH];
        pixel_loops_for(isa)->encode(
            &frame, 0, &(struct coded_frame){WIDTH, 2, {.bits = 8}, (uint8_t *)bytes});
        for (size_t x = 0; x < WIDTH; x++) {
            const double luma = 0.2126 + 0.7152 * srgb_from_linear(frame.planes[1][x]);
            assert_true(fabs(bytes[0][0][x] - (16 + 219 * luma)) < 0.53);
        }
        /* Pure red, as the standard's tables have it. */
        pixel_loops_for(isa)->encode(
            &frame, 0, &(struct coded_frame){WIDTH, 2, {10, false, true, true}, (uint8_t *)codes});
        assert_true(codes[0][1][0] == 250 && codes[1][0][0] == 409 &&
                    codes[1][0][WIDTH / 2] == 960);
    }
    frame_clear(&frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pixels_show_their_own_place),
        cmocka_unit_test(the_camera_may_turn_shift_and_back_out),
        cmocka_unit_test(a_strip_may_have_any_width_and_undo_a_stretch),
        cmocka_unit_test(cells_may_lie_past_32_bits),
        cmocka_unit_test(the_filter_is_sharp_without_moire),
        cmocka_unit_test(memory_does_not_follow_the_depth),
        cmocka_unit_test(codes_follow_srgb_and_bt709)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
