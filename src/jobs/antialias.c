#include "jobs/antialias.h"

#include "base/macros.h"
#include "base/random.h"

#define COLOURS_AT_ONCE 256u

/* Sample `k` of `total` in pixel (x, y), for k from 1; sample 0 is the pixel's centre.
 *
 * The points are the golden lattice (k / total, k / phi), which is well spread for any total. One
 * pattern in every pixel would make moire of its own, so each pixel turns and mirrors it, and each
 * point moves within its own 1 / total. */
static struct position sample_position(const struct view *view, uint32_t x, uint32_t y, uint32_t k,
                                       uint32_t total)
{
    uint64_t pixel_state = (uint64_t)y << 32 | x;
    const uint64_t turn = random_next(&pixel_state);
    uint64_t state = turn + k;
    double a = (k + random_unit(&state) - 0.5) / total;
    double b = k * 0.6180339887498949 + (random_unit(&state) - 0.5) / total;
    a = (turn & 1 ? -1 : 1) * (a - (double)(int64_t)(a + 0.5));
    b = (turn & 2 ? -1 : 1) * (b - (double)(int64_t)(b + 0.5));
    return view_position(view, x + (turn & 4 ? a : b), y + (turn & 4 ? b : a));
}

/* Square roots stand in for sRGB's curve. The limit is an error of about two codes. */
static bool bends(float before, float centre, float after)
{
    return fabsf(sqrtf(before) + sqrtf(after) - 2 * sqrtf(centre)) > 4.0F / 255;
}

/* `centre` is in a grid of colours with `stride` to a row, and has all eight neighbours. Where
 * colour changes evenly the centre is already the pixel's mean, so only a bend calls for more. */
static bool needs_more(const struct rgb *centre, size_t stride)
{
    const size_t steps[] = {1, stride - 1, stride, stride + 1};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        const struct rgb *before = centre - steps[i], *after = centre + steps[i];
        if (bends(before->r, centre->r, after->r) || bends(before->g, centre->g, after->g) ||
            bends(before->b, centre->b, after->b))
            return true;
    }
    return false;
}

void antialias_add(const struct colourer *colourer, const struct samples *samples, size_t count,
                   const uint16_t *owners, float weight, struct rgb *sums)
{
    for (size_t first = 0; first < count; first += COLOURS_AT_ONCE) {
        struct rgb colours[COLOURS_AT_ONCE];
        const struct samples part = samples_from(samples, first);
        const size_t length = MIN(count - first, COLOURS_AT_ONCE);
        colourer_apply(colourer, &part, length, colours);
        for (size_t i = 0; i < length; i++) {
            struct rgb *sum = &sums[owners ? owners[first + i] : first + i];
            sum->r += weight * colours[i].r;
            sum->g += weight * colours[i].g;
            sum->b += weight * colours[i].b;
        }
    }
}

size_t extras_choose(struct extras *extras, struct area area, uint32_t total,
                     const struct rgb *framed)
{
    const size_t stride = area.width + 2;
    size_t count = 0;
    uint16_t pixel = 0;
    for (size_t y = 1; y <= area.height; y++)
        for (size_t x = 1; x <= area.width; x++, pixel++)
            if (!framed || needs_more(&framed[y * stride + x], stride))
                extras->chosen[count++] = pixel;
    extras->area = area;
    extras->total = total;
    return extras->count = count * (total - 1);
}

void extras_locate(const struct extras *extras, const struct view *view, size_t first, size_t count,
                   struct position *positions)
{
    const struct area area = extras->area;
    const uint32_t each = extras->total - 1;
    for (uint32_t number = (uint32_t)first; number < first + count; number++) {
        const uint32_t pixel = extras->chosen[number / each];
        *positions++ =
            sample_position(view, area.x + pixel % area.width, area.y + pixel / area.width,
                            1 + number % each, extras->total);
    }
}

void extras_blend(const struct extras *extras, const struct colourer *colourer,
                  const struct samples *samples, size_t first, size_t count, struct rgb *colours)
{
    const uint32_t each = extras->total - 1;
    uint16_t owners[ENGINE_BATCH];
    for (uint32_t i = 0; i < count; i++)
        owners[i] = extras->chosen[((uint32_t)first + i) / each];
    antialias_add(colourer, samples, count, owners, 1, colours);

    const float total = (float)extras->total;
    for (size_t i = first / each; i < (first + count) / each; i++) {
        struct rgb *sum = &colours[extras->chosen[i]];
        *sum = (struct rgb){sum->r / total, sum->g / total, sum->b / total};
    }
}
