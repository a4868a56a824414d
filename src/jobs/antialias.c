#include "jobs/antialias.h"

#include "base/macros.h"
#include "jobs/pattern.h"

#define COLOURS_AT_ONCE 256u

void antialias_add(const struct colourer *colourer, const struct samples *samples, size_t count,
                   const uint16_t *owners, float weight, struct rgb *sums)
{
    for (size_t first = 0; first < count; first += COLOURS_AT_ONCE) {
        struct rgb colours[COLOURS_AT_ONCE];
        const struct samples part = samples_from(samples, first);
        const size_t length = MIN(count - first, COLOURS_AT_ONCE);
        colourer_apply_planes(colourer, &part, length, colours);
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
            if (!framed || pattern_needs_more(&framed[y * stride + x], stride))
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
            pattern_position(view, area.x + pixel % area.width, area.y + pixel / area.width,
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
