#include "colour/colourer.h"

#include "base/error.h"
#include "colour/scale.h"
#include "colour/shading.h"

#include <stdlib.h>

#define CYCLE_STEPS 4096 /* a power of two */
#define CHUNK 256        /* samples that go through each stage together */

#define STILL_CYCLES 1.5
#define OCTAVES_PER_CYCLE 6

/* Kalles Fraktaler's units, which "nearness" and "mixed" share. */
#define NEARNESS_WIDTH 640.0
#define NEARNESS_CAP 1024.0

struct colourer {
    enum method method;
    bool smooth, uses_palette, stepped;
    double nearness_unit, mixed_limit;
    struct rgb inside, outside;
    struct scale scale;
    struct shading shading;
    struct rgb cycle[CYCLE_STEPS + 1];
};

static inline double count_of(const struct colourer *colourer, const struct sample *sample)
{
    return (double)sample->count + (colourer->smooth ? fraction_below_one(sample) : 0);
}

static double nearness_of(const struct colourer *colourer, const struct sample *sample)
{
    const double nearness = colourer->nearness_unit / fmax(sample_distance(sample), 1e-30);
    switch (colourer->scale.transfer) {
    case TRANSFER_LINEAR:
        return fmin(nearness, NEARNESS_CAP);
    case TRANSFER_SQRT:
        return fmin(nearness, NEARNESS_CAP * NEARNESS_CAP);
    case TRANSFER_LOG:
        return 1 + nearness;
    default:
        return nearness;
    }
}

static inline double value_of(const struct colourer *colourer, const struct sample *sample)
{
    if (!sample_escaped(sample))
        return 0;
    if (colourer->method == METHOD_COUNT)
        return count_of(colourer, sample);
    const double nearness = nearness_of(colourer, sample);
    if (colourer->method == METHOD_NEARNESS || nearness <= colourer->mixed_limit)
        return nearness;
    /* Under the square root that this method goes with, the plain count. */
    return count_of(colourer, sample) * count_of(colourer, sample);
}

static inline struct rgb cycle_at(const struct colourer *colourer, double place)
{
    /* A place on a stop must not be rounded to the colour before it. */
    const double steps = place * CYCLE_STEPS + (colourer->stepped ? 1 : 0);
    const double bounded = fabs(steps) < 0x1p62 ? steps : 0;
    const int64_t truncated = (int64_t)bounded, whole = truncated - (bounded < (double)truncated);
    const struct rgb *near = &colourer->cycle[whole & (CYCLE_STEPS - 1)];
    return colourer->stepped ? *near : rgb_mix(near[0], near[1], (float)(bounded - (double)whole));
}

static void apply_chunk(const struct colourer *colourer, const struct sample *samples, size_t count,
                        struct rgb *colours)
{
    if (colourer->uses_palette) {
        double places[CHUNK];
        for (size_t i = 0; i < count; i++)
            places[i] = value_of(colourer, &samples[i]);
        scale_apply(&colourer->scale, places, count);
        for (size_t i = 0; i < count; i++)
            colours[i] = cycle_at(colourer, places[i]);
    } else {
        for (size_t i = 0; i < count; i++)
            colours[i] = colourer->outside;
    }
    shading_apply(&colourer->shading, samples, count, colours);
    for (size_t i = 0; i < count; i++)
        if (!sample_escaped(&samples[i]))
            colours[i] = colourer->inside;
}

void colourer_apply(const struct colourer *colourer, const struct sample *samples, size_t count,
                    struct rgb *colours)
{
    for (size_t done = 0; done < count; done += CHUNK)
        apply_chunk(colourer, samples + done, count - done < CHUNK ? count - done : CHUNK,
                    colours + done);
}

static int compare_doubles(const void *a, const void *b)
{
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static double distance_of(const struct colourer *colourer, const struct sample *sample)
{
    (void)colourer;
    return sample_distance(sample);
}

/* Measures the survey's escaped points, sorts the results, and returns how many there are. */
static size_t rank(const struct colourer *colourer,
                   double (*measure)(const struct colourer *, const struct sample *),
                   const struct sample *survey, size_t count, double *values)
{
    size_t escaped = 0;
    for (size_t i = 0; i < count; i++)
        if (sample_escaped(&survey[i]))
            values[escaped++] = measure(colourer, &survey[i]);
    qsort(values, escaped, sizeof *values, compare_doubles);
    return escaped;
}

static hadal_status create(const struct colour_style *style, uint32_t width, uint32_t height,
                           const struct sample *survey, size_t count, double cycles,
                           struct colourer **result, hadal_error *error)
{
    struct colourer *colourer = calloc(1, sizeof *colourer);
    double *values = calloc(count + 1, sizeof *values);
    if (!colourer || !values) {
        free(colourer);
        free(values);
        return FAIL_MEMORY(error);
    }
    colourer->method = style->method;
    colourer->smooth = style->smooth;
    colourer->uses_palette = style_uses_palette(style);
    colourer->stepped = style->blend == BLEND_NONE;
    colourer->nearness_unit = width / NEARNESS_WIDTH;
    colourer->mixed_limit = isnan(style->period) ? 1 : pow(style->period / NEARNESS_CAP, 2);
    colourer->inside = rgb_from_codes(style->inside);
    colourer->outside = rgb_from_codes(style->outside);
    colourer->scale.transfer = style->transfer;
    palette_draw(&style->palette, style->blend, CYCLE_STEPS, colourer->cycle);
    colourer->cycle[CYCLE_STEPS] = colourer->cycle[0];

    size_t escaped = rank(colourer, distance_of, survey, count, values);
    shading_init(&colourer->shading, style, width / NEARNESS_WIDTH, height, values, escaped);
    escaped = rank(colourer, value_of, survey, count, values);
    const hadal_status status = scale_init(&colourer->scale, style, values, escaped, cycles, error);
    free(values);
    if (status == HADAL_OK)
        *result = colourer;
    else
        colourer_free(colourer);
    return status;
}

hadal_status colourer_new(const struct colour_style *style, uint32_t width, uint32_t height,
                          const struct sample *survey, size_t count, struct colourer **colourer,
                          hadal_error *error)
{
    return create(style, width, height, survey, count, STILL_CYCLES, colourer, error);
}

hadal_status colourer_new_for_zoom(const struct colour_style *style, uint32_t width,
                                   uint32_t height, const struct sample *survey, size_t count,
                                   double octaves, struct colourer **colourer, hadal_error *error)
{
    const double cycles = STILL_CYCLES + octaves / OCTAVES_PER_CYCLE;
    return create(style, width, height, survey, count, cycles, colourer, error);
}

void colourer_free(struct colourer *colourer)
{
    if (colourer)
        scale_clear(&colourer->scale);
    free(colourer);
}
