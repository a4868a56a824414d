#include "colour/layer.h"

#include "base/error.h"

#include <stdlib.h>

#define LINE_WIDTH 0.3 /* pixels */

/* A wave is at half strength where it repeats this often across the image, and fades if finer. */
#define WAVES_ACROSS 150
/* Nearer to the set than this many thousandths of the width, the distance overstates how fast the
 * count changes from pixel to pixel. */
#define WAVE_DISTANCE_LEAST 0.02F

static int compare_doubles(const void *a, const void *b)
{
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Sorts the values that the survey has into its scratch space, and returns how many there are. */
static size_t rank(const struct gauge *gauge, const struct survey_values *survey)
{
    struct block block;
    double values[BLOCK];
    size_t found = 0;
    for (size_t first = 0; first < survey->count; first += BLOCK) {
        block_load(&block, survey->samples, first, survey->count,
                   quantity_of(gauge->method)->channels);
        gauge_read(gauge, &block, values);
        for (size_t i = 0; i < block.count; i++)
            if (isfinite(values[i]))
                survey->scratch[found++] = values[i];
    }
    qsort(survey->scratch, found, sizeof *values, compare_doubles);
    return found;
}

/* Lines are made thin enough to leave at least half of a dense picture light. */
static double line_width(const struct survey_values *survey)
{
    const struct gauge nearness = {.method = METHOD_NEARNESS, .width = NEARNESS_WIDTH};
    const size_t count = rank(&nearness, survey);
    return count ? fmin(0.5 / survey->scratch[count - 1 - count / 2], LINE_WIDTH) : LINE_WIDTH;
}

static struct rgba opaque(struct rgb colour)
{
    return (struct rgba){{colour.r, colour.g, colour.b, 1}};
}

static void draw_cycle(struct layer *layer, const struct colour_style *style,
                       const struct layer_style *keys)
{
    struct rgba *cycle = layer->cycle;
    if (keys->method == METHOD_DISTANCE || keys->method == METHOD_MEMBERSHIP) {
        const struct rgb from = rgb_from_codes(style->outside), to = rgb_from_codes(style->inside);
        for (size_t i = 0; i < CYCLE_STEPS; i++)
            cycle[i] = opaque(rgb_mix(from, to, (float)i / CYCLE_STEPS));
        cycle[CYCLE_STEPS] = opaque(to);
    } else {
        layer->stepped = keys->blend == BLEND_NONE;
        palette_draw_table(&keys->palette, keys->blend, layer->scale.repeats, CYCLE_STEPS, cycle);
    }
    cycle[CYCLE_STEPS + 1] = cycle[layer->scale.repeats ? 1 : CYCLE_STEPS];
    /* These modes turn on the middle grey of sRGB's codes. */
    if (layer->mode == MODE_OVERLAY || layer->mode == MODE_SOFT_LIGHT)
        for (size_t i = 0; i < CYCLE_STEPS + 2; i++)
            for (size_t channel = 0; channel < 3; channel++)
                cycle[i].at[channel] = (float)srgb_from_linear(cycle[i].at[channel]);
}

hadal_status layer_init(struct layer *layer, const struct colour_style *style, size_t index,
                        uint32_t width, const struct survey_values *survey, hadal_error *error)
{
    const struct layer_style *keys = &style->layers[index];
    layer->gauge = gauge_of(keys, width);
    if (keys->method == METHOD_DISTANCE)
        layer->gauge.line_width = isnan(style->edge_width) ? line_width(survey) : style->edge_width;
    layer->mode = keys->mode;
    layer->where = keys->where;
    layer->opacity = (float)keys->opacity;
    layer->reach = (float)(keys->reach * width / 1000);
    layer->phase = (float)keys->phase;
    layer->wave_depth = (float)keys->wave_depth;
    layer->wave_count = keys->waves.count;
    for (size_t i = 0; i < keys->waves.count; i++)
        layer->waves[i] = keys->waves.at[i];
    const size_t count = scale_needs_survey(keys) ? rank(&layer->gauge, survey) : 0;
    TRY(scale_init(&layer->scale, keys, survey->scratch, count, survey->screens, error));
    draw_cycle(layer, style, keys);
    return HADAL_OK;
}

hadal_status layer_extend(struct layer *layer, const struct survey_values *survey,
                          hadal_error *error)
{
    if (layer->gauge.method != METHOD_COUNT)
        return HADAL_OK;
    const size_t count = rank(&layer->gauge, survey);
    return scale_extend(&layer->scale, survey->scratch, count, survey->screens, error);
}

/* The count changes by 1 / (distance ln 2) a pixel, which gives each wave's length. */
static inline void add_waves(const struct layer *layer, const double *counts,
                             const struct block *block, double *places)
{
    const float least = WAVE_DISTANCE_LEAST * (float)layer->gauge.width / 1000;
    for (size_t wave = 0; wave < layer->wave_count; wave++) {
        const double frequency = 1 / layer->waves[wave];
        const float half_faded = (float)(layer->gauge.width * frequency / (WAVES_ACROSS * M_LN2));
        VECTOR_FOR(i, block->count) {
            const float fineness = half_faded / (block->distance[i] + least);
            const float depth = block->escaped[i] * layer->wave_depth / (1 + fineness * fineness);
            places[i] += depth * sine_of_turns((float)off_whole(counts[i] * frequency));
        }
    }
}

/* Turns values into places. `shares` is 1 where there was a value, and otherwise 0. */
static inline void place(const struct layer *layer, const struct colour_variation *variation,
                         const struct block *block, const double *counts, double *places,
                         float *shares)
{
    VECTOR_FOR(i, block->count) {
        const double value = places[i], share = fabs(value) < INFINITY ? 1 : 0;
        places[i] = fabs(value) < INFINITY ? value : 0;
        shares[i] = (float)share;
    }
    scale_apply(&layer->scale, variation, places, block->count);
    add_waves(layer, counts, block, places);
    if (layer->phase != 0)
        VECTOR_FOR(i, block->count)
            places[i] += layer->phase * block->planes[PLANE_ANGLE][i];
}

static inline void look_up(const struct layer *layer, double *places, size_t count,
                           struct rgba *colours)
{
    int32_t entries[BLOCK];
    float shares[BLOCK];
    const float blends = layer->stepped ? 0 : 1;
    if (layer->scale.repeats)
        VECTOR_FOR(i, count)
            places[i] = off_whole(places[i] - 0.5) + 0.5;
    VECTOR_FOR(i, count) {
        const double raised = places[i] > 0 ? places[i] : 0;
        places[i] = raised < 1 ? raised : 1;
    }
    VECTOR_FOR(i, count) {
        const double steps = CYCLE_STEPS * places[i];
        entries[i] = (int32_t)steps;
        shares[i] = blends * (float)(steps - entries[i]);
    }
    /* A place on a stop must not be rounded to the colour before it. */
    const struct rgba *cycle = layer->cycle + layer->stepped;
    for (size_t i = 0; i < count + -count % VECTOR_GROUP; i++) {
        const struct rgba from = cycle[entries[i]], to = layer->cycle[entries[i] + 1];
        for (size_t channel = 0; channel < 4; channel++)
            colours[i].at[channel] =
                from.at[channel] + shares[i] * (to.at[channel] - from.at[channel]);
    }
}

static inline void mask(const struct layer *layer, const struct block *block, float *shares)
{
    const float *escaped = block->escaped, reach = layer->reach;
    if (layer->where == WHERE_OUTSIDE || layer->where == WHERE_INSIDE) {
        const float inside = layer->where == WHERE_INSIDE ? 1 : 0;
        VECTOR_FOR(i, block->count)
            shares[i] *= fabsf(escaped[i] - inside);
    } else if (layer->where != WHERE_EVERYWHERE) {
        const bool interior = quantity_of(layer->gauge.method)->is_interior;
        const float *distances =
            interior ? block->planes[PLANE_INTERIOR_DISTANCE] : block->distance;
        const float inside = interior ? 1 : 0, far = layer->where == WHERE_FAR ? 1 : 0;
        VECTOR_FOR(i, block->count) {
            const float reaches = clamp(distances[i] / reach, 1e-9F, 1e9F);
            shares[i] *= fabsf(escaped[i] - inside) * fabsf(1 / (1 + reaches * reaches) - far);
        }
    }
}

/* The two modes that add contrast take `above` as an sRGB code, and the root of `below` for one. */
static inline float combine(enum mode mode, float below, float above)
{
    const float root = sqrtf(below);
    float code;
    switch (mode) {
    case MODE_MULTIPLY:
        return below * above;
    case MODE_SCREEN:
        return below + above - below * above;
    case MODE_OVERLAY:
        code = root < 0.5F ? 2 * root * above : 1 - 2 * (1 - root) * (1 - above);
        return code * code;
    case MODE_SOFT_LIGHT:
        code = root + (2 * above - 1) * root * (1 - root);
        return code * code;
    case MODE_ADD:
        return clamp(below + above, 0, 1);
    case MODE_DARKEN:
        return below < above ? below : above;
    case MODE_LIGHTEN:
        return below > above ? below : above;
    default:
        return above;
    }
}

static inline void lay_on(enum mode mode, const struct rgba *colours, const float *shares,
                          float opacity, struct block *block)
{
    VECTOR_FOR(i, block->count) {
        const float share = shares[i] * opacity * colours[i].at[3];
#pragma GCC unroll 3
        for (size_t channel = 0; channel < 3; channel++) {
            const float below = block->light[channel][i];
            block->light[channel][i] =
                share * combine(mode, below, colours[i].at[channel]) + (1 - share) * below;
        }
    }
}

static inline void paint(const struct layer *layer, const struct colour_variation *variation,
                         struct block *block)
{
    double places[BLOCK];
    float shares[BLOCK];
    struct rgba colours[BLOCK];
    gauge_read(&layer->gauge, block, places);
    place(layer, variation, block, block->smooth, places, shares);
    look_up(layer, places, block->count, colours);
    mask(layer, block, shares);
    /* Unrolled, so that each mode has a loop of its own. */
#pragma GCC unroll 8
    for (unsigned mode = 0; mode <= MODE_LIGHTEN; mode++)
        if (mode == layer->mode)
            lay_on(mode, colours, shares, layer->opacity, block);
}

VECTORISED(paint,
           (const struct layer *layer, const struct colour_variation *variation,
            struct block *block),
           (layer, variation, block))

void layer_paint(const struct layer *layer, const struct colour_variation *variation,
                 struct block *block)
{
    paint_vectorised(layer, variation, block);
}

/* Compares each place with that of a point SLOPE_STEP pixels on: away from the set if the method
 * follows the distance, and otherwise up its own gradient. */
static inline void find_slopes(const struct layer *layer, const struct colour_variation *variation,
                               const struct block *block, float slopes[2][BLOCK])
{
    const size_t count = block->count;
    const float step = SLOPE_STEP;
    double here[BLOCK], there[BLOCK];
    float shares[BLOCK];
    struct block moved;
    const double *counts = block->smooth;
    gauge_read(&layer->gauge, block, here);
    if (quantity_follows_distance(layer->gauge.method)) {
        moved.count = count;
        VECTOR_FOR(i, count) {
            const float distance = block->distance[i] + 1e-15F;
            slopes[0][i] = block->u[i] / distance;
            slopes[1][i] = block->v[i] / distance;
            moved.escaped[i] = block->escaped[i];
            moved.whole[i] = block->whole[i];
            moved.smooth[i] = block->smooth[i] - step / ((float)M_LN2 * (distance + step / 2));
            moved.planes[PLANE_DISTANCE_U][i] = distance + step;
            moved.planes[PLANE_DISTANCE_V][i] = 0;
        }
        gauge_read(&layer->gauge, &moved, there);
        counts = moved.smooth;
    } else {
        const bool is_length = layer->gauge.method == METHOD_INTERIOR_DISTANCE;
        const float unit = is_length ? SLOPE_WIDTH / (float)layer->gauge.width : 1;
        VECTOR_FOR(i, count) {
            const float u = clamp(block->planes[PLANE_SLOPE_U][i], -1e15F, 1e15F);
            const float v = clamp(block->planes[PLANE_SLOPE_V][i], -1e15F, 1e15F);
            const float steepness = sqrtf(u * u + v * v) + 1e-15F;
            slopes[0][i] = u / steepness;
            slopes[1][i] = v / steepness;
            there[i] = here[i] + unit * step * steepness;
        }
    }
    place(layer, variation, block, counts, there, shares);
    place(layer, variation, block, block->smooth, here, shares);
    mask(layer, block, shares);
    VECTOR_FOR(i, count) {
        const float rise = (float)(there[i] - here[i]);
        const float slope = shares[i] * (fabsf(rise) < 1e6F ? rise : 0) / step;
        slopes[0][i] *= slope;
        slopes[1][i] *= slope;
    }
}

VECTORISED(find_slopes,
           (const struct layer *layer, const struct colour_variation *variation,
            const struct block *block, float slopes[2][BLOCK]),
           (layer, variation, block, slopes))

void layer_slopes(const struct layer *layer, const struct colour_variation *variation,
                  const struct block *block, float slopes[2][BLOCK])
{
    find_slopes_vectorised(layer, variation, block, slopes);
}
