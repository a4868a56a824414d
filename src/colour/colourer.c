#include "colour/colourer.h"

#include "base/error.h"
#include "colour/layer.h"
#include "colour/shading.h"

#include <stdlib.h>

#define OCTAVES_PER_SCREEN 6 /* of a zoom, that get as much colour as a still picture */

struct colourer {
    channel_mask channels;
    struct rgb inside, outside;
    struct shading shading;
    const struct layer *lit; /* or NULL */
    size_t layer_count;
    struct layer layers[];
};

static inline void lay_ground(const struct colourer *colourer, struct block *block)
{
    const struct rgb inside = colourer->inside, outside = colourer->outside;
    VECTOR_FOR(i, block->count) {
        const bool escaped = block->escaped[i] > 0;
        block->light[0][i] = escaped ? outside.r : inside.r;
        block->light[1][i] = escaped ? outside.g : inside.g;
        block->light[2][i] = escaped ? outside.b : inside.b;
    }
}

static inline void interleave(const struct block *block, struct rgb *colours)
{
    VECTOR_FOR(i, block->count)
        colours[i] = (struct rgb){block->light[0][i], block->light[1][i], block->light[2][i]};
}

static inline void apply(const struct colourer *colourer, const struct colour_variation *variation,
                         const struct samples *samples, size_t count, struct rgb *colours)
{
    const struct bearing light = shading_bearing(&colourer->shading, variation->light);
    const struct colour_variation *const unvaried = &COLOUR_UNVARIED;
    struct block block;
    for (size_t first = 0; first < count; first += BLOCK) {
        block_load(&block, samples, first, count, colourer->channels);
        lay_ground(colourer, &block);
        for (size_t i = 0; i < colourer->layer_count; i++)
            layer_paint(&colourer->layers[i], i == 0 ? variation : unvaried, &block);
        shading_apply(&colourer->shading, light, &block);
        if (colourer->lit) {
            float slopes[2][BLOCK];
            layer_slopes(colourer->lit, colourer->lit == colourer->layers ? variation : unvaried,
                         &block, slopes);
            shading_light(&colourer->shading, light, slopes, &block);
        }
        struct rgb padded[BLOCK];
        const bool fits = block.count % VECTOR_GROUP == 0;
        interleave(&block, fits ? colours + first : padded);
        if (!fits)
            memcpy(colours + first, padded, block.count * sizeof *padded);
    }
}

VECTORISED(apply,
           (const struct colourer *colourer, const struct colour_variation *variation,
            const struct samples *samples, size_t count, struct rgb *colours),
           (colourer, variation, samples, count, colours))

void colourer_apply_varied(const struct colourer *colourer,
                           const struct colour_variation *variation, const struct samples *samples,
                           size_t count, struct rgb *colours)
{
    apply_vectorised(colourer, variation, samples, count, colours);
}

void colourer_apply(const struct colourer *colourer, const struct samples *samples, size_t count,
                    struct rgb *colours)
{
    apply_vectorised(colourer, &COLOUR_UNVARIED, samples, count, colours);
}

static struct survey_values survey_of(const struct samples *samples, size_t count, double octaves)
{
    return (struct survey_values){.samples = samples,
                                  .count = count,
                                  .screens = 1 + fmax(octaves, 0) / OCTAVES_PER_SCREEN,
                                  .scratch = calloc(count + 1, sizeof(double))};
}

hadal_status colourer_new(const struct colour_style *style, uint32_t width,
                          const struct samples *survey, size_t count, double octaves,
                          struct colourer **result, hadal_error *error)
{
    struct colourer *colourer =
        calloc(1, sizeof *colourer + style->layer_count * sizeof *colourer->layers);
    if (!colourer)
        return FAIL_MEMORY(error);
    colourer->channels = colour_style_channels(style);
    colourer->inside = rgb_from_codes(style->inside);
    colourer->outside = rgb_from_codes(style->outside);
    colourer->lit = style_lit_layer(style) ? &colourer->layers[style->height - 1] : NULL;
    colourer->layer_count = style->layer_count;
    shading_init(&colourer->shading, style, width);

    const struct survey_values values = survey_of(survey, count, octaves);
    hadal_status status = values.scratch ? HADAL_OK : FAIL_MEMORY(error);
    for (size_t i = 0; status == HADAL_OK && i < style->layer_count; i++)
        status = layer_init(&colourer->layers[i], style, i, width, &values, error);
    free(values.scratch);
    if (status == HADAL_OK)
        *result = colourer;
    else
        colourer_free(colourer);
    return status;
}

hadal_status colourer_extend(struct colourer *colourer, const struct samples *survey, size_t count,
                             double octaves, hadal_error *error)
{
    const struct survey_values values = survey_of(survey, count, octaves);
    hadal_status status = values.scratch ? HADAL_OK : FAIL_MEMORY(error);
    for (size_t i = 0; status == HADAL_OK && i < colourer->layer_count; i++)
        status = layer_extend(&colourer->layers[i], &values, error);
    free(values.scratch);
    return status;
}

hadal_status colourer_freeze(const struct colourer *colourer, struct colour_style *style,
                             hadal_error *error)
{
    for (size_t i = 0; i < colourer->layer_count; i++) {
        const struct layer *layer = &colourer->layers[i];
        TRY(scale_freeze(&layer->scale, &style->layers[i], error));
        if (layer->gauge.method == METHOD_DISTANCE)
            style->edge_width = fmax(layer->gauge.line_width, 1e-12);
    }
    return HADAL_OK;
}

void colourer_free(struct colourer *colourer)
{
    for (size_t i = 0; colourer && i < colourer->layer_count; i++)
        scale_clear(&colourer->layers[i].scale);
    free(colourer);
}
