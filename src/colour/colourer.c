#include "colour/colourer.h"

#include "base/error.h"
#include "base/macros.h"
#include "colour/scale.h"
#include "colour/shading.h"

#include <stdlib.h>

#define CYCLE_STEPS 4096 /* a power of two */
#define CHUNK 256        /* samples that go through each stage together */

#define LINE_WIDTH 0.3       /* pixels */
#define OCTAVES_PER_SCREEN 6 /* of a zoom, that get as much colour as a still picture */

/* Kalles Fraktaler's units, which "nearness" and "mixed" share. */
#define NEARNESS_WIDTH 640.0
#define NEARNESS_CAP 1024.0

struct colourer {
    enum method method;
    bool smooth, uses_palette, stepped;
    double nearness_unit, mixed_limit, line_width;
    struct rgb inside, outside;
    struct scale scale;
    struct shading shading;
    struct rgb cycle[CYCLE_STEPS + 1];
};

static inline double count_of(const struct colourer *colourer, const struct sample *sample)
{
    return (double)sample->count + (colourer->smooth ? fraction_below_one(sample->fraction) : 0);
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

static struct rgb line_colour(const struct colourer *colourer, const struct sample *sample)
{
    const double widths = sample_distance(sample) / colourer->line_width;
    return rgb_mix(colourer->outside, colourer->inside, (float)(1 / (1 + widths * widths)));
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
            colours[i] = colourer->method == METHOD_DISTANCE ? line_colour(colourer, &samples[i])
                                                             : colourer->outside;
    }
    shading_apply(&colourer->shading, samples, count, colours);
    for (size_t i = 0; i < count; i++)
        if (!sample_escaped(&samples[i]))
            colours[i] = colourer->inside;
}

void colourer_apply(const struct colourer *colourer, const struct samples *samples, size_t count,
                    struct rgb *colours)
{
    struct sample chunk[CHUNK];
    for (size_t done = 0; done < count; done += CHUNK) {
        const size_t size = MIN(count - done, CHUNK);
        for (size_t i = 0; i < size; i++)
            chunk[i] = samples_get(samples, done + i);
        apply_chunk(colourer, chunk, size, colours + done);
    }
}

static int compare_doubles(const void *a, const void *b)
{
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Measures the survey's escaped points, sorts the results, and returns how many there are. */
static size_t rank(const struct colourer *colourer,
                   double (*measure)(const struct colourer *, const struct sample *),
                   const struct samples *survey, size_t count, double *values)
{
    size_t escaped = 0;
    for (size_t i = 0; i < count; i++) {
        const struct sample sample = samples_get(survey, i);
        if (sample_escaped(&sample))
            values[escaped++] = measure(colourer, &sample);
    }
    qsort(values, escaped, sizeof *values, compare_doubles);
    return escaped;
}

static double distance_of(const struct colourer *colourer, const struct sample *sample)
{
    (void)colourer;
    return sample_distance(sample);
}

/* Lines are made thin enough to leave at least half of a dense picture light. */
static double line_width(const struct colour_style *style, const struct samples *survey,
                         size_t count, double *scratch)
{
    if (!isnan(style->edge_width))
        return style->edge_width;
    const size_t escaped = rank(NULL, distance_of, survey, count, scratch);
    return escaped ? fmax(fmin(scratch[escaped / 2] / 2, LINE_WIDTH), 1e-30) : LINE_WIDTH;
}

hadal_status colourer_new(const struct colour_style *style, uint32_t width,
                          const struct samples *survey, size_t count, double octaves,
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
    colourer->scale.transfer = style_transfer(style);
    palette_draw(&style->palette, style->blend, CYCLE_STEPS, colourer->cycle);
    colourer->cycle[CYCLE_STEPS] = colourer->cycle[0];

    shading_init(&colourer->shading, style, colourer->nearness_unit);
    if (style->method == METHOD_DISTANCE)
        colourer->line_width = line_width(style, survey, count, values);
    const size_t escaped = rank(colourer, value_of, survey, count, values);
    const double screens = 1 + fmax(octaves, 0) / OCTAVES_PER_SCREEN;
    const hadal_status status =
        scale_init(&colourer->scale, style, values, escaped, screens, error);
    free(values);
    if (status == HADAL_OK)
        *result = colourer;
    else
        colourer_free(colourer);
    return status;
}

void colourer_free(struct colourer *colourer)
{
    if (colourer)
        scale_clear(&colourer->scale);
    free(colourer);
}
